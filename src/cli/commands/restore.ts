import { findStored, listStored, requireReader } from '../../archive/catalog.js';
import { recordOutcome } from '../../archive/stored-session-jobs.js';
import type { StoredSession } from '../../archive/stored-session.js';
import { formatTime } from '../../base/durations.js';
import { badInput, notFound } from '../../base/errors.js';
import { unique } from '../../base/lists.js';
import { sessionWithExactName, type Target } from '../../inventory/find.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import type { SessionWithPanes } from '../../inventory/session.js';
import { storableName } from '../../naming/names.js';
import { refreshLoginNotices } from '../../notices/login.js';
import { isReminderFor } from '../../notices/restore-reminders.js';
import { serverStatuses } from '../../notices/server-status.js';
import { onlyServer, serversOf, type Context } from '../../servers/context.js';
import { ownStoredNamed } from '../../sessions/find-by-name.js';
import { planRecovery, recover } from '../../sessions/recover.js';
import { restoreSession } from '../../sessions/restore.js';
import { copyToOwn } from '../../visit/copy.js';
import { enterIfPossible } from '../../visit/join.js';
import {
  ARCHIVE_ID,
  defineCommand,
  DETACH,
  DRY_RUN,
  FORCE,
  NEST,
  unlessDryRun,
  type Invocation,
} from '../definition.js';
import { withProgress } from '../output/progress.js';

const OPTIONS = {
  all: { summary: 'bring back everything that was alive at the last save before the server went down' },
  dismiss: { summary: 'bring back nothing, and stop offering to' },
  ...ARCHIVE_ID,
  as: { summary: 'restore under another name', value: 'NAME' },
  ...DETACH,
  ...NEST,
  ...DRY_RUN,
  ...FORCE,
} as const;

const wouldRestore = ({ snapshot, folder }: StoredSession, newName?: string): string =>
  `Would restore ${snapshot.name}${newName === undefined ? '' : `, named ${newName},`} as it was at ${formatTime(new Date(folder.savedAt))}`;

async function restoreAll({ context, options, terminal }: Invocation<typeof OPTIONS>): Promise<number> {
  const inventory = await takeInventory(context);
  const recoveries = await planRecovery(context, inventory);
  // Nothing is recovered onto a server that didn't answer, since its sessions may still be running.
  const unread = inventory.readings.flatMap(({ warning }) => warning ?? []);
  for (const warning of unread) terminal.warn(warning);
  if (recoveries.length === 0)
    terminal.say(
      unread.length > 0
        ? 'Nothing to recover on the servers that answered.'
        : 'Nothing to recover: every session that this host saved is running, or was closed on purpose.',
    );
  if (options.dryRun) {
    for (const { stored, newName } of recoveries) terminal.say(wouldRestore(stored, newName));
    return 0;
  }
  const line = (done: number, total: number): string => `Restoring: ${done} of ${total} sessions…`;
  return (await withProgress(line, (onProgress) => recover(context, recoveries, onProgress))) ? 0 : 1;
}

/**
 * The copies that `--dismiss` applies to. Without a name, those are all the sessions lost with
 * their server, and the archives that the viewer is being reminded of.
 */
async function toDismiss(context: Context, name: string | undefined): Promise<StoredSession[]> {
  const inventory = await takeInventory(context);
  const all = await listStored(context, inventory);
  if (name !== undefined) {
    const own = ownStoredNamed(context, inventory, all, name);
    if (own.length > 0) return own;
    throw notFound(
      `Nothing of yours named "${name}" is archived or lost. Run teamux archives to see what is.`,
    );
  }
  const reminded = (await serverStatuses(context, inventory))
    .flatMap(({ missed }) => missed)
    .filter((one) => isReminderFor(one, inventory.viewer));
  return all.filter(
    ({ kind, folder }) => kind === 'save' || reminded.some(({ archive }) => archive === folder.id),
  );
}

async function dismiss({
  args: [name],
  context,
  options,
  terminal,
}: Invocation<typeof OPTIONS>): Promise<number> {
  const copies = await toDismiss(context, name);
  if (copies.length === 0)
    terminal.say(
      'Nothing to recover: every session that this host saved is running, or was closed on purpose.',
    );
  for (const { server, instanceName, snapshot } of options.dryRun ? [] : copies)
    if (instanceName !== undefined)
      await recordOutcome(onlyServer(context, server), {
        run: instanceName,
        id: snapshot.id,
        fate: { fate: 'dismissed' },
      });
  for (const one of unique(copies.map(({ snapshot }) => snapshot.name)))
    terminal.say(
      options.dryRun
        ? `Would dismiss ${one}`
        : `Dismissed ${one}; teamux restore can still bring it back by name`,
    );
  if (!options.dryRun) for (const server of serversOf(context)) await refreshLoginNotices(context, server);
  return 0;
}

/** The session that OWNER/NAME means, if it is running on another member's server. */
function runningElsewhere(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  name: string,
): Target | undefined {
  if (!context.seesBoard || !name.includes('/')) return undefined;
  const session = sessionWithExactName(inventory, name);
  return session?.server.isForeign ? { context, inventory, session } : undefined;
}

export const restore = defineCommand({
  name: 'restore',
  summary: 'Bring back an archived session, or everything after a reboot',
  details:
    'Commands that were running are typed but not run, except pagers, editors and the like. A live session is never replaced. With own accounts, OWNER/NAME copies the layout and history of a session that you may watch.',
  arguments: [{ usage: '[name]', summary: "the session's name", complete: 'archive' }],
  options: OPTIONS,
  examples: ['teamux restore solo-dan-scratch', 'teamux restore --all'],
  asksWhoTyped: unlessDryRun,
  async run(invocation) {
    const {
      args: [name],
      options,
      context,
      terminal,
    } = invocation;
    if ((name === undefined) !== (options.all === true))
      throw badInput('Name one session, or give --all. teamux archives lists them.');
    if ((name === undefined || options.dismiss) && (options.id ?? options.as) !== undefined)
      throw badInput('--id and --as go with a name, and without --dismiss.');
    if (options.dismiss) return dismiss(invocation);
    if (name === undefined) return restoreAll(invocation);
    const inventory = await takeInventory(context, { panes: true });
    const live = runningElsewhere(context, inventory, name);
    if (live && options.dryRun) {
      terminal.say(`Would copy the layout and history of ${name}`);
      return 0;
    }
    const stored = await (live ? copyToOwn(live) : findStored(context, inventory, name, options.id));
    // A new name can give the session another owner, and so other readers. Only someone who may
    // read the stored text may choose one.
    if (options.as !== undefined) await requireReader(context, inventory, stored, options);
    if (options.dryRun) terminal.say(wouldRestore(stored));
    else {
      const target = await restoreSession(context, stored, {
        newName: options.as === undefined ? undefined : storableName(options.as),
        force: options.force,
      });
      if (!options.detach) await enterIfPossible(target);
    }
    return 0;
  },
});
