import { failure, messageOf } from '../base/errors.js';
import type { ArchiveSettings } from '../config/config.js';
import { endingJobs } from '../inventory/listing-text.js';
import { describeJobs, jobInspector, withPanesThatEnd } from '../inventory/running-jobs.js';
import type { Session, SessionWithPanes } from '../inventory/session.js';
import { socketOf, type Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { audienceFor } from '../servers/stored-files.js';
import { onlyPanes, runConditional } from '../tmux/conditional.js';
import { isProblem } from '../tmux/failures.js';
import { killCommands, killWindowCommands } from '../tmux/kill.js';
import { instanceName } from '../tmux/state.js';
import { captureForRestore } from '../workspace/capture/settings.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';
import { whileUnchanged } from '../writes/set-facts.js';
import { addKillReminder } from './kill-reminders.js';
import { writeOutcome } from './outcomes.js';
import { archivesDir, latestId } from './paths.js';
import { writeScrollback } from './scrollback.js';
import { markPartial, removeFolder, writeFolder, type Manifest, type StoredFolder } from './stored-folder.js';

/** Who is killing a session and why, and what must be done or checked first. */
export interface KillReason {
  by: string;
  reason: string;
  /** Its owner didn't ask for this, and is reminded of it until they restore or dismiss it. */
  isUnasked?: boolean;
  /** The session was never completely built, so its archive is marked as partial. */
  partial?: boolean | undefined;
  /** Only the snapshot's windows end, and the session lives on. */
  onlyWindows?: boolean;
  /** Runs once the archive is on disk, since it may end the panes or clear their text. */
  stopHook?: (() => Promise<void>) | undefined;
  /** A last check before the kill, for what can't be checked inside the server. */
  isStillWanted?: () => Promise<boolean>;
  /** tmux formats that must still be true at the moment of the kill. */
  conditions?: string[];
}

/**
 * Archives the session again, to keep what a stop hook printed. The new archive replaces the first,
 * unless it has lost a pane or some text: then it is kept beside it, marked as partial. Returns the
 * archive to restore from, and adds any new panes to `paneIds`.
 */
async function archiveAgain(
  context: Context,
  session: SessionWithPanes,
  first: StoredFolder,
  paneIds: Set<string>,
): Promise<StoredFolder> {
  const [latest] = await captureForRestore([session]);
  if (!latest) return first;
  const before = first.sessions.flatMap(panesOf);
  // The hook may have ended the very commands that a restore should know of.
  for (const pane of panesOf(latest)) pane.command ??= before.find(({ id }) => id === pane.id)?.command;
  const { by, reason, partial } = first;
  const second = await writeArchive(session, latest, context.config.archive, { by, reason, partial });
  for (const { id } of panesOf(latest)) paneIds.add(id);
  const hasLostNothing = before.every(({ id, scrollback, historyLines }) =>
    panesOf(latest).some(
      (pane) =>
        pane.id === id &&
        pane.historyLines >= historyLines &&
        (pane.scrollback?.bytes ?? 0) >= (scrollback?.bytes ?? 0),
    ),
  );
  if (hasLostNothing) removeFolder(archivesDir(session.server), first.id);
  else markPartial(second, audienceFor(session.server));
  return hasLostNothing ? second : first;
}

/**
 * Every pane that teamux ends is ended here. It writes the archive, runs the stop hook, and then
 * checks and kills in one step. Returns the archive's id, or undefined if nothing was killed.
 */
export async function archiveAndKill(
  context: Context,
  session: SessionWithPanes,
  snapshot: Snapshot,
  { by, reason, isUnasked, partial, onlyWindows, stopHook, isStillWanted, conditions = [] }: KillReason,
): Promise<string | undefined> {
  const { server } = session;
  const windowIds = snapshot.windows.map(({ id }) => id);
  const { jobs: runningJobs } = jobInspector()({
    panes: withPanesThatEnd(session).panes.filter(({ windowId }) => windowIds.includes(windowId)),
  });
  let archive = await writeArchive(session, snapshot, context.config.archive, { by, reason, partial });
  const paneIds = new Set(panesOf(snapshot).map(({ id }) => id));
  if (stopHook) {
    await stopHook();
    // This fails if a pane is just ending. The first archive has that pane, so it will do.
    archive = await archiveAgain(context, session, archive, paneIds).catch(() => archive);
  }
  const commands = onlyWindows
    ? windowIds.flatMap(killWindowCommands)
    : killCommands(
        session.id,
        windowIds,
        session.ownViews.map(({ id }) => id),
      );
  const isAllArchived = onlyPanes([...paneIds], onlyWindows ? windowIds : undefined);
  const conditional = {
    ...whileUnchanged(session, commands, ['lock', 'noScrollback']),
    conditions: [...conditions, isAllArchived],
  };
  // If this call throws, the archive stays: a stalled server still carries out the kill when it
  // resumes.
  const isWanted = (await isStillWanted?.()) !== false;
  const [killed] = isWanted ? await runConditional(server.tmux, [conditional]) : [];
  if (!killed) {
    const isAlive = await stillExists(session);
    // Keep the archive if the session has ended some other way, or if a stop hook has run, since it
    // may then be all that is left.
    if (isAlive && !stopHook) removeFolder(archivesDir(server), archive.id);
    // A session that its own stop hook has ended counts as killed.
    if (isAlive || !stopHook) return undefined;
  }
  try {
    if (!onlyWindows) writeOutcome(server, instanceName(session.instance), session.id, { fate: 'killed' });
  } catch (error) {
    context.ui.warn(`restore --all may offer ${session.name} again (${messageOf(error)}).`);
  }
  try {
    if (isUnasked) addKillReminder(context, session, by, archive.id);
  } catch (error) {
    context.ui.warn(`The owner of ${session.name} won't be reminded of its archive (${messageOf(error)}).`);
  }
  logEvent(context, server, {
    event: 'killed',
    user: by,
    session: snapshot.name,
    detail: `${reason}${endingJobs(describeJobs(runningJobs, 'name'))}; archive ${archive.id}`,
  });
  return archive.id;
}

async function stillExists({ server, instance, id }: SessionWithPanes): Promise<boolean> {
  const [exists] = await runConditional(server.tmux, [{ instance, sessionId: id, commands: [] }]).catch(
    (error: unknown) => (isProblem(error, 'lost', 'command') ? [] : Promise.reject(error as Error)),
  );
  return exists === true;
}

async function writeArchive(
  { server, instance }: Session,
  snapshot: Snapshot,
  settings: ArchiveSettings,
  cause: Pick<Manifest, 'by' | 'reason' | 'partial'>,
): Promise<StoredFolder> {
  const audience = audienceFor(server);
  try {
    return await writeFolder(
      { parent: archivesDir(server), audience, after: latestId(server) },
      { ...cause, socket: socketOf(server), run: instanceName(instance), sessions: [snapshot] },
      async (directory) => {
        await writeScrollback(directory, [snapshot], { address: server.tmux.address, audience, settings });
      },
    );
  } catch (error) {
    throw failure(
      `${snapshot.name} was not killed, because its archive couldn't be written (${messageOf(error)}). Check the space and permissions of ${archivesDir(server)}.`,
    );
  }
}
