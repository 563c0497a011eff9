import { spawn } from 'node:child_process';
import * as v from 'valibot';
import { copyFromTeam } from '../archive/own-copy.js';
import { rebuildSession, requireFreeName, type Restored, type RestoreOptions } from '../archive/rebuild.js';
import type { Stored } from '../archive/recovery.js';
import { asCopy, recordOutcome, type Copy } from '../archive/stored.js';
import { formatTime } from '../base/durations.js';
import { selfCommand } from '../base/package.js';
import { count } from '../base/text.js';
import type { Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { parseName } from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { contextFlags, focusedOn, type Context, type Server } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import type { Replayed } from '../workspace/build/history.js';
import { buildServicesFor } from '../workspace/build/services.js';
import { newlyMade } from './newly-made.js';
import { placedIfMine } from './server-for.js';

/** With own accounts, a session of yours that the team's server stored comes back on your own. */
export function destinationOf(
  context: Context,
  { people }: Inventory,
  { server, snapshot }: Stored,
  name: string,
): Server {
  const wanted = parseName(name, { recorded: snapshot.facts.owner, people });
  return server === context.server ? placedIfMine(context, wanted).server : server;
}

export function reportRestored(
  { ui }: Context,
  { snapshot, bundle }: Stored,
  { name, waiting, withheld }: Restored,
): void {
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
export function startGuards(context: Context, panes: readonly Replayed[]): void {
  const [node, ...words] = [...selfCommand(), ...contextFlags(context), 'hook', 'history'];
  for (let at = 0; at < panes.length; at += PANES_PER_GUARD)
    spawn(node, [...words, JSON.stringify(panes.slice(at, at + PANES_PER_GUARD))], {
      detached: true,
      stdio: 'ignore',
    })
      .on('error', () => undefined)
      .unref();
}

/** Restores a session onto the server that stored it, and returns its new id. */
export const restoreOne = teamJob(
  'restore',
  v.pipe(v.string(), v.regex(/^\$\d+$/)),
  async (context, { copy, options }: { copy: Copy; options: RestoreOptions }) => {
    const { server, ui } = context;
    const stored = { ...copy, server };
    const restored = await rebuildSession(
      context,
      await takeInventory(context),
      stored,
      buildServicesFor(server.tmux, ui),
      options,
    );
    startGuards(context, restored.starting);
    reportRestored(context, stored, restored);
    await refreshLoginNotices(context, server);
    return restored.id;
  },
);

/** Restores a session, gives it its status line, and says what was left for a person to run. */
export async function bringBack(
  context: Context,
  stored: Stored,
  options: RestoreOptions = {},
): Promise<Target | undefined> {
  const { snapshot, run } = stored;
  const name = options.newName ?? snapshot.name;
  const inventory = await takeInventory(context, { teamByCard: true });
  const server = destinationOf(context, inventory, stored, name);
  const there = focusedOn(context, server);
  if (server === stored.server)
    return newlyMade(context, server, await restoreOne(there, { copy: asCopy(stored), options }));
  requireFreeName(
    inventory.sessions.filter((session) => session.server === server),
    name,
  );
  const id = await restoreOne(there, {
    copy: await copyFromTeam(context, stored, server, name),
    options: {},
  });
  if (run !== undefined && (options.newName === undefined || options.recovering)) {
    await recordOutcome(focusedOn(context, stored.server), { run, id: snapshot.id, fate: { fate: 'moved' } });
    await refreshLoginNotices(context, stored.server);
  }
  return newlyMade(context, server, id);
}
