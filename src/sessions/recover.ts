// `teamux restore --all`: restores every session that was lost with its server. archive/recovery.ts
// decides which those are.
import * as v from 'valibot';
import { listLost, undamagedSaveOf } from '../archive/catalog.js';
import { rebuildSession } from '../archive/rebuild.js';
import {
  fromMessage,
  toMessage,
  type StoredSession,
  type StoredSessionMessage,
} from '../archive/stored-session.js';
import { messageOf } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { withoutKeep } from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { reconcile } from '../reconciler/reconcile.js';
import { onlyServer, socketOf, type Context, type Server } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import type { PaneWithHistory } from '../workspace/build/history.js';
import { buildServicesFor } from '../workspace/build/services.js';
import { destinationOf, repairHistoriesInBackground, reportRestored, restoreSession } from './restore.js';

/** One lost session, and how it comes back. */
export interface Recovery {
  stored: StoredSession;
  server: Server;
  /** Absent unless its own name is taken. */
  newName: string | undefined;
}

/** Chooses a server and a free name for each lost session. */
export async function planRecovery(context: Context, inventory: Inventory): Promise<Recovery[]> {
  const lost = await listLost(context, inventory);
  const keyOf = (server: Server, name: string): string => `${socketOf(server)} ${name}`;
  // `keep-NAME` also counts as having NAME, since `unkeep` would otherwise collide.
  const taken = new Set(
    inventory.sessions.flatMap(({ server, name }) =>
      [name, withoutKeep(name)].map((one) => keyOf(server, one)),
    ),
  );
  const reserve = (server: Server, name: string): boolean => {
    if (taken.has(keyOf(server, name))) return false;
    taken.add(keyOf(server, name));
    return true;
  };
  const reserveNewName = (server: Server, name: string): string => {
    let newName = `${name}-restored`;
    for (let number = 2; !reserve(server, newName); number += 1) newName = `${name}-restored-${number}`;
    return newName;
  };
  // Reserve every session's own name first, so that no invented name takes one of them.
  return lost
    .map((stored) => {
      const server = destinationOf(context, inventory, stored, stored.snapshot.name);
      return { stored, server, hasOwnName: reserve(server, stored.snapshot.name) };
    })
    .map(({ stored, server, hasOwnName }) => ({
      stored,
      server,
      newName: hasOwnName ? undefined : reserveNewName(server, stored.snapshot.name),
    }));
}

const AT_ONCE = 50;

/** A `Recovery` as it travels over the relay. */
interface RecoveryMessage {
  copy: StoredSessionMessage;
  newName: string | undefined;
}

/**
 * Splits the sessions into rounds in which no two share a window. A session can link to a shared
 * window only after an earlier round has built it.
 */
function inRounds(lost: readonly RecoveryMessage[]): RecoveryMessage[][] {
  const roundOfWindow = new Map<string, number>();
  const rounds = groupBy(lost, ({ copy: { run: instanceName = '', snapshot } }) => {
    const windows = snapshot.windows.map(({ id }) => instanceName + id);
    const round = Math.max(...windows.map((key) => roundOfWindow.get(key) ?? -1)) + 1;
    for (const key of windows) roundOfWindow.set(key, round);
    return round;
  });
  return [...rounds.values()];
}

/**
 * Restores one server's sessions side by side, so that they share their calls to tmux. Returns
 * whether all came back.
 */
export const recoverJob = teamJob(
  'recover',
  v.boolean(),
  async (context, { lost, onDone }: { lost: RecoveryMessage[]; onDone: () => void }) => {
    const { server } = context;
    const services = buildServicesFor(server.tmux, context.ui);
    const starting: PaneWithHistory[] = [];
    let isComplete = true;
    const restore = async (inventory: Inventory, { copy, newName }: RecoveryMessage): Promise<void> => {
      try {
        const undamaged = await undamagedSaveOf(context, fromMessage(server, copy));
        const restored = await rebuildSession(context, inventory, undamaged, services, {
          newName,
          recovering: true,
        });
        starting.push(...restored.starting);
        reportRestored(context, undamaged, restored);
      } catch (error) {
        context.ui.warn(`${copy.snapshot.name}: ${messageOf(error)}`);
        isComplete = false;
      }
      onDone();
    };
    for (const round of inRounds(lost)) {
      let inventory = await takeInventory(context);
      // While the server is down, restore one session alone, since that is what starts the server.
      while (!inventory.readings[0]?.state && round.length > 1) {
        await restore(inventory, round.shift() as RecoveryMessage);
        inventory = await takeInventory(context);
      }
      while (round.length > 0)
        await Promise.all(round.splice(0, AT_ONCE).map((one) => restore(inventory, one)));
    }
    repairHistoriesInBackground(context, starting);
    await reconcile(context, server);
    await refreshLoginNotices(context, server);
    return isComplete;
  },
);

/** Returns whether all came back. One session's failure doesn't stop the others. */
export async function recover(
  context: Context,
  recoveries: readonly Recovery[],
  onProgress: (done: number, total: number) => void = () => undefined,
): Promise<boolean> {
  let [done, isComplete] = [0, true];
  const onDone = (): void => onProgress((done += 1), recoveries.length);
  // These go from the team's server to the viewer's own, and are copied over one at a time.
  const moving = recoveries.filter(({ stored, server }) => stored.server !== server);
  for (const [server, theirs] of groupBy(
    recoveries.filter((one) => !moving.includes(one)),
    (one) => one.server,
  )) {
    const lost = theirs.map(({ stored, newName }) => ({ copy: toMessage(stored), newName }));
    if (!(await recoverJob(onlyServer(context, server), { lost, onDone }))) isComplete = false;
  }
  for (const { stored, newName } of moving) {
    try {
      await restoreSession(context, await undamagedSaveOf(context, stored), { newName, recovering: true });
    } catch (error) {
      context.ui.warn(`${stored.snapshot.name}: ${messageOf(error)}`);
      isComplete = false;
    }
    onDone();
  }
  return isComplete;
}
