import * as v from 'valibot';
import { listWaiting, wholeSaveOf } from '../archive/catalog.js';
import { rebuildSession } from '../archive/rebuild.js';
import type { Stored } from '../archive/recovery.js';
import { asCopy, type Copy } from '../archive/stored.js';
import { messageOf } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { withoutKeep } from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { reconcile } from '../reconciler/reconcile.js';
import { focusedOn, socketOf, type Context, type Server } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import type { Replayed } from '../workspace/build/history.js';
import { buildServicesFor } from '../workspace/build/services.js';
import { bringBack, destinationOf, reportRestored, startGuards } from './bring-back.js';

/** One lost session, and how it comes back. */
export interface Recovery {
  stored: Stored;
  server: Server;
  /** Absent unless its own name is taken. */
  newName: string | undefined;
}

export async function planRecovery(context: Context, inventory: Inventory): Promise<Recovery[]> {
  const lost = await listWaiting(context, inventory);
  const keyOf = (server: Server, name: string): string => `${socketOf(server)} ${name}`;
  // A kept session holds its plain name too, or `unkeep` would collide.
  const taken = new Set(
    inventory.sessions.flatMap(({ server, name }) =>
      [name, withoutKeep(name)].map((one) => keyOf(server, one)),
    ),
  );
  const claim = (server: Server, name: string): boolean =>
    !taken.has(keyOf(server, name)) && Boolean(taken.add(keyOf(server, name)));
  return lost
    .map((stored) => {
      const server = destinationOf(context, inventory, stored, stored.snapshot.name);
      return { stored, server, hasOwnName: claim(server, stored.snapshot.name) };
    })
    .map(({ stored, server, hasOwnName }) => {
      const free = (number: number): string => {
        const name = `${stored.snapshot.name}-restored${number > 1 ? `-${number}` : ''}`;
        return claim(server, name) ? name : free(number + 1);
      };
      return { stored, server, newName: hasOwnName ? undefined : free(1) };
    });
}

const AT_ONCE = 50;

interface Lost {
  copy: Copy;
  newName: string | undefined;
}

/** Splits them into rounds in which no two share a window, since the second must find the first. */
function inRounds(lost: readonly Lost[]): Lost[][] {
  const roundOfWindow = new Map<string, number>();
  const rounds = groupBy(lost, ({ copy: { run = '', snapshot } }) => {
    const windows = snapshot.windows.map(({ id }) => run + id);
    const round = Math.max(...windows.map((key) => roundOfWindow.get(key) ?? -1)) + 1;
    for (const key of windows) roundOfWindow.set(key, round);
    return round;
  });
  return [...rounds.values()];
}

/** Brings one server's sessions back side by side, sharing their calls to tmux. */
export const recoverOnto = teamJob(
  'recover',
  v.boolean(),
  async (context, { lost, onDone }: { lost: Lost[]; onDone: () => void }) => {
    const { server } = context;
    const services = buildServicesFor(server.tmux, context.ui);
    const starting: Replayed[] = [];
    let isComplete = true;
    const bring = async (inventory: Inventory, { copy, newName }: Lost): Promise<void> => {
      try {
        const whole = await wholeSaveOf(context, { ...copy, server });
        const restored = await rebuildSession(context, inventory, whole, services, {
          newName,
          recovering: true,
        });
        starting.push(...restored.starting);
        reportRestored(context, whole, restored);
      } catch (error) {
        context.ui.warn(`${copy.snapshot.name}: ${messageOf(error)}`);
        isComplete = false;
      }
      onDone();
    };
    for (const round of inRounds(lost))
      for (let inventory: Inventory | undefined; round.length > 0;) {
        inventory ??= await takeInventory(context);
        const seen = inventory;
        // The first session starts the server, alone.
        if (!seen.readings[0]?.state) inventory = undefined;
        await Promise.all(round.splice(0, inventory ? AT_ONCE : 1).map((one) => bring(seen, one)));
      }
    startGuards(context, starting);
    await reconcile(context, server);
    await refreshLoginNotices(context, server);
    return isComplete;
  },
);

/** One's failure stops no other. Returns whether all came back. */
export async function recover(
  context: Context,
  recoveries: readonly Recovery[],
  onProgress: (done: number, total: number) => void = () => undefined,
): Promise<boolean> {
  let [done, isComplete] = [0, true];
  const onDone = (): void => onProgress((done += 1), recoveries.length);
  const moving = recoveries.filter(({ stored, server }) => stored.server !== server);
  for (const [server, theirs] of groupBy(
    recoveries.filter((one) => !moving.includes(one)),
    (one) => one.server,
  )) {
    const lost = theirs.map(({ stored, newName }) => ({ copy: asCopy(stored), newName }));
    if (!(await recoverOnto(focusedOn(context, server), { lost, onDone }))) isComplete = false;
  }
  for (const { stored, newName } of moving) {
    try {
      await bringBack(context, await wholeSaveOf(context, stored), { newName, recovering: true });
    } catch (error) {
      context.ui.warn(`${stored.snapshot.name}: ${messageOf(error)}`);
      isComplete = false;
    }
    onDone();
  }
  return isComplete;
}
