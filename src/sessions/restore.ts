// Restores one stored session: chooses its server, has it rebuilt there, and reports the result.
import { spawn } from 'node:child_process';
import * as v from 'valibot';
import { copyFromTeam } from '../archive/own-copy.js';
import { rebuildSession, requireFreeName, type Restored, type RestoreOptions } from '../archive/rebuild.js';
import { recordOutcome } from '../archive/stored-session-jobs.js';
import {
  fromMessage,
  toMessage,
  type StoredSession,
  type StoredSessionMessage,
} from '../archive/stored-session.js';
import { formatTime } from '../base/durations.js';
import { selfCommand } from '../base/package.js';
import { count } from '../base/text.js';
import type { Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { parseName } from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { contextFlags, onlyServer, type Context, type Server } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import type { PaneWithHistory } from '../workspace/build/history.js';
import { buildServicesFor } from '../workspace/build/services.js';
import { contextForOwnSession } from './placement.js';
import { reconcileNewSession } from './reconcile-new.js';

/**
 * The server to restore a session on. With own accounts, the viewer's session in the team's
 * archives comes back on their own server.
 */
export function destinationOf(
  context: Context,
  { people }: Inventory,
  { server, snapshot }: StoredSession,
  name: string,
): Server {
  const wanted = parseName(name, { recorded: snapshot.facts.owner, people });
  return server === context.server ? contextForOwnSession(context, wanted).server : server;
}

export function reportRestored(
  { ui }: Context,
  { snapshot, folder }: StoredSession,
  { name, typedCommands, hiddenCommands }: Restored,
): void {
  const what = name === snapshot.name ? name : `${snapshot.name}, named ${name},`;
  ui.say(`Restored ${what} as it was at ${formatTime(new Date(folder.savedAt))}`);
  for (const command of typedCommands) ui.say(`  typed, but not run: ${command}`);
  if (typedCommands.length > 0)
    ui.say(
      '  Check before you press Enter: variables set for a command, and the rest of its line, are not kept.',
    );
  if (hiddenCommands > 0)
    ui.say(`  ${count(hiddenCommands, 'command')} typed, but left for its owner to run`);
}

const PANES_PER_PROCESS = 300;

/**
 * A shell's start-up files may clear the restored history. The restore doesn't wait for a slow
 * shell that it has nothing to type into, so a detached process waits and prints the history again.
 */
export function repairHistoriesInBackground(context: Context, panes: readonly PaneWithHistory[]): void {
  const [node, ...words] = [...selfCommand(), ...contextFlags(context), 'hook', 'history'];
  for (let at = 0; at < panes.length; at += PANES_PER_PROCESS)
    spawn(node, [...words, JSON.stringify(panes.slice(at, at + PANES_PER_PROCESS))], {
      detached: true,
      stdio: 'ignore',
    })
      .on('error', () => undefined)
      .unref();
}

/** Restores a session onto the server that stored it, and returns its new id. */
export const restoreJob = teamJob(
  'restore',
  v.pipe(v.string(), v.regex(/^\$\d+$/)),
  async (context, { copy, options }: { copy: StoredSessionMessage; options: RestoreOptions }) => {
    const { server, ui } = context;
    const stored = fromMessage(server, copy);
    const restored = await rebuildSession(
      context,
      await takeInventory(context),
      stored,
      buildServicesFor(server.tmux, ui),
      options,
    );
    repairHistoriesInBackground(context, restored.starting);
    reportRestored(context, stored, restored);
    await refreshLoginNotices(context, server);
    return restored.id;
  },
);

/** Restores a session, gives it its status line, and says what was left for a person to run. */
export async function restoreSession(
  context: Context,
  stored: StoredSession,
  options: RestoreOptions = {},
): Promise<Target | undefined> {
  const { snapshot, instanceName } = stored;
  const name = options.newName ?? snapshot.name;
  const inventory = await takeInventory(context, { teamByCard: true });
  const server = destinationOf(context, inventory, stored, name);
  const there = onlyServer(context, server);
  if (server === stored.server)
    return reconcileNewSession(
      context,
      server,
      await restoreJob(there, { copy: toMessage(stored), options }),
    );
  requireFreeName(
    inventory.sessions.filter((session) => session.server === server),
    name,
  );
  const id = await restoreJob(there, {
    copy: toMessage(await copyFromTeam(context, stored, server, name)),
    options: {},
  });
  if (instanceName !== undefined && (options.newName === undefined || options.recovering)) {
    await recordOutcome(onlyServer(context, stored.server), {
      run: instanceName,
      id: snapshot.id,
      fate: { fate: 'moved' },
    });
    await refreshLoginNotices(context, stored.server);
  }
  return reconcileNewSession(context, server, id);
}
