import { messageOf } from '../base/errors.js';
import { describeJobs, endingWith, jobInspector } from '../inventory/running-jobs.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { endingJobs } from '../inventory/wording.js';
import { audienceFor, type Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { onlyPanes, runConditional } from '../tmux/conditional.js';
import { isProblem } from '../tmux/failures.js';
import { killCommands, killWindowCommands } from '../tmux/kill.js';
import { instanceName } from '../tmux/state.js';
import { whileUnchanged } from '../updates/set-facts.js';
import { captureWhole } from '../workspace/capture/settings.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';
import { writeArchive } from './archives.js';
import { markPartial, removeBundle, type Bundle } from './bundle.js';
import { noteMissed } from './missed.js';
import { archivesDir } from './places.js';
import { writeOutcome } from './recovery.js';

export interface KillReason {
  by: string;
  reason: string;
  /** Its owner didn't ask for this, and is reminded of it until they restore or dismiss it. */
  isUnasked?: boolean;
  /** The session never got to be whole. */
  partial?: boolean | undefined;
  /** Only the snapshot's windows end, and the session lives on. */
  onlyWindows?: boolean;
  /** Runs once the archive is on disk, since it may end the panes or clear their text. */
  stopHook?: (() => Promise<void>) | undefined;
  /** A last look from outside the server. */
  isStillWanted?: () => Promise<boolean>;
  /** Formats that must still hold at the moment of the kill. */
  conditions?: string[];
}

/** Stores what was printed during a stop hook. That archive takes the first one's place, unless it has lost something. */
async function archiveAgain(
  context: Context,
  session: SessionWithPanes,
  first: Bundle,
  paneIds: Set<string>,
): Promise<Bundle> {
  const [latest] = await captureWhole([session]);
  if (!latest) return first;
  const before = first.sessions.flatMap(panesOf);
  // The hook may have ended the very commands that a restore should know of.
  for (const pane of panesOf(latest)) pane.command ??= before.find(({ id }) => id === pane.id)?.command;
  const { by, reason, partial } = first;
  const second = await writeArchive(session, latest, context.config.archive, { by, reason, partial });
  for (const { id } of panesOf(latest)) paneIds.add(id);
  const isWhole = before.every(({ id, scrollback, historyLines }) =>
    panesOf(latest).some(
      (pane) =>
        pane.id === id &&
        pane.historyLines >= historyLines &&
        (pane.scrollback?.bytes ?? 0) >= (scrollback?.bytes ?? 0),
    ),
  );
  if (isWhole) removeBundle(archivesDir(session.server), first.id);
  else markPartial(second, audienceFor(session.server));
  return isWhole ? second : first;
}

/**
 * The one door by which teamux ends panes: archive, run the stop hook, then check and kill in one step.
 * Returns the archive's id, or nothing if the session was spared.
 */
export async function archiveAndKill(
  context: Context,
  session: SessionWithPanes,
  snapshot: Snapshot,
  { by, reason, isUnasked, partial, onlyWindows, stopHook, isStillWanted, conditions = [] }: KillReason,
): Promise<string | undefined> {
  const { server } = session;
  const windowIds = snapshot.windows.map(({ id }) => id);
  const { stakes } = jobInspector()({
    panes: endingWith(session).panes.filter(({ windowId }) => windowIds.includes(windowId)),
  });
  let archive = await writeArchive(session, snapshot, context.config.archive, { by, reason, partial });
  const paneIds = new Set(panesOf(snapshot).map(({ id }) => id));
  if (stopHook) {
    await stopHook();
    // A pane that is just ending can't be read, and the first archive has it.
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
  // If this call fails the archive stays: a stalled server still carries out the kill when it resumes.
  const [killed] =
    (await isStillWanted?.()) === false ? [] : await runConditional(server.tmux, [conditional]);
  if (!killed) {
    const isAlive = await stillExists(session);
    // An archive of a session that has ended some other way, or that a hook has been at, may be all that is left.
    if (isAlive && !stopHook) removeBundle(archivesDir(server), archive.id);
    if (isAlive || !stopHook) return undefined;
  }
  try {
    if (!onlyWindows) writeOutcome(server, instanceName(session.instance), session.id, { fate: 'killed' });
  } catch (error) {
    context.ui.warn(`restore --all may offer ${session.name} again (${messageOf(error)}).`);
  }
  try {
    if (isUnasked) noteMissed(context, session, by, archive.id);
  } catch (error) {
    context.ui.warn(`The owner of ${session.name} won't be reminded of its archive (${messageOf(error)}).`);
  }
  logEvent(context, server, {
    event: 'killed',
    user: by,
    session: snapshot.name,
    detail: `${reason}${endingJobs(describeJobs(stakes, 'name'))}; archive ${archive.id}`,
  });
  return archive.id;
}

async function stillExists({ server, instance, id }: SessionWithPanes): Promise<boolean> {
  const [exists] = await runConditional(server.tmux, [{ instance, sessionId: id, commands: [] }]).catch(
    (error: unknown) => (isProblem(error, 'lost', 'command') ? [] : Promise.reject(error as Error)),
  );
  return exists === true;
}
