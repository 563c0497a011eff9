import { spawn } from 'node:child_process';
import { reconcile } from '../access/reconcile.js';
import { wholeSaveOf } from '../archive/catalog.js';
import { recoverable, type Stored } from '../archive/recovery.js';
import { rebuildSession, type Restored, type RestoreOptions } from '../archive/rebuild.js';
import { messageOf } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { selfCommand } from '../base/package.js';
import { count } from '../base/text.js';
import { formatTime } from '../convention/durations.js';
import { parseName, withoutKeep } from '../convention/names.js';
import { contextFlags, focusedOn, type Context, type Server } from '../inventory/context.js';
import type { Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { refreshLoginNotices } from '../notices/login.js';
import type { Replayed } from '../workspace/build/history.js';
import { workshopOn } from '../workspace/build/workshop.js';
import { newlyMade } from './create.js';
import { placedIfMine } from './server-for.js';

function serverFor(
  context: Context,
  { people }: Inventory,
  { server, snapshot }: Stored,
  name: string,
): Server {
  const wanted = parseName(name, { recorded: snapshot.facts.owner, people });
  return server === context.server ? placedIfMine(context, wanted).server : server;
}

function report({ ui }: Context, { snapshot, bundle }: Stored, { name, waiting, withheld }: Restored): void {
  const what = name === snapshot.name ? name : `${snapshot.name}, named ${name},`;
  ui.say(`Restored ${what} as it was at ${formatTime(new Date(bundle.savedAt))}`);
  for (const command of waiting) ui.say(`  typed, but not run: ${command}`);
  if (waiting.length > 0)
    ui.say(
      '  Check before you press Enter: variables set for a command, and the rest of its line, are not kept.',
    );
  if (withheld > 0) ui.say(`  ${count(withheld, 'command')} typed, but left for its owner to run`);
}

const PANES_PER_GUARD = 300;

/** Nobody waits for a slow shell with nothing to type, so another process sees to its history. */
function startGuards(context: Context, server: Server, panes: readonly Replayed[]): void {
  const [node, ...words] = [...selfCommand(), ...contextFlags(focusedOn(context, server)), 'hook', 'history'];
  for (let at = 0; at < panes.length; at += PANES_PER_GUARD)
    spawn(node, [...words, JSON.stringify(panes.slice(at, at + PANES_PER_GUARD))], {
      detached: true,
      stdio: 'ignore',
    })
      .on('error', () => undefined)
      .unref();
}

/** Restores a session, gives it its status line, and says what was left for a person to run. */
export async function bringBack(
  context: Context,
  stored: Stored,
  options: RestoreOptions = {},
): Promise<Target | undefined> {
  const inventory = await takeInventory(context);
  const server = serverFor(context, inventory, stored, options.newName ?? stored.snapshot.name);
  const workshop = workshopOn(server.tmux, context.ui);
  const restored = await rebuildSession(context, inventory, stored, { server, workshop }, options);
  startGuards(context, server, restored.starting);
  report(context, stored, restored);
  if (stored.kind === 'save') await refreshLoginNotices(context, stored.server);
  return newlyMade(context, server, restored.id);
}

/** One lost session, and how it comes back. */
export interface Recovery {
  stored: Stored;
  server: Server;
  /** Absent unless its own name is taken. */
  newName: string | undefined;
}

export function planRecovery(context: Context, inventory: Inventory): Recovery[] {
  const lost = inventory.views.flatMap((view) => recoverable(view, (text) => context.ui.warn(text)));
  const keyOf = (server: Server, name: string): string => `${server.tmux.address.socket} ${name}`;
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
      const server = serverFor(context, inventory, stored, stored.snapshot.name);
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

/** Splits them into rounds in which no two share a window, since the second must find the first. */
function inRounds(recoveries: readonly Recovery[]): Recovery[][] {
  const roundOfWindow = new Map<string, number>();
  const rounds = groupBy(recoveries, ({ stored: { run = '', snapshot } }) => {
    const windows = snapshot.windows.map(({ id }) => run + id);
    const round = Math.max(...windows.map((key) => roundOfWindow.get(key) ?? -1)) + 1;
    for (const key of windows) roundOfWindow.set(key, round);
    return round;
  });
  return [...rounds.values()];
}

/** Brings them back side by side, sharing their calls to tmux. One's failure stops no other. Returns whether all came back. */
export async function recover(
  context: Context,
  recoveries: readonly Recovery[],
  onProgress: (done: number, total: number) => void = () => undefined,
): Promise<boolean> {
  let [done, isComplete] = [0, true];
  for (const [server, theirs] of groupBy(recoveries, (recovery) => recovery.server)) {
    const place = { server, workshop: workshopOn(server.tmux, context.ui) };
    const starting: Replayed[] = [];
    const bring = async (inventory: Inventory, { stored, newName }: Recovery): Promise<void> => {
      try {
        const whole = wholeSaveOf(context, stored);
        const restored = await rebuildSession(context, inventory, whole, place, {
          newName,
          recovering: true,
        });
        starting.push(...restored.starting);
        report(context, whole, restored);
      } catch (error) {
        context.ui.warn(`${stored.snapshot.name}: ${messageOf(error)}`);
        isComplete = false;
      }
      onProgress((done += 1), recoveries.length);
    };
    for (const round of inRounds(theirs))
      for (let inventory: Inventory | undefined; round.length > 0;) {
        inventory ??= await takeInventory(context);
        const seen = inventory;
        // The first session starts the server, alone.
        if (!seen.views.some((view) => view.server === server && view.state)) inventory = undefined;
        await Promise.all(round.splice(0, inventory ? AT_ONCE : 1).map((recovery) => bring(seen, recovery)));
      }
    startGuards(context, server, starting);
    await reconcile(context, server);
    await refreshLoginNotices(context, server);
  }
  return isComplete;
}
