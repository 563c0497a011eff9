// Undoes a build that failed or was interrupted.
import * as v from 'valibot';
import { nameArgument } from '../base/shell.js';
import { count } from '../base/text.js';
import { findById } from '../inventory/find.js';
import type { Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { NEVER_ATTACHED, noneVisited, runConditional } from '../tmux/conditional.js';
import type { CreatedSession } from '../tmux/create.js';
import { openShellWindowCommand } from '../tmux/session-edits.js';
import { instanceName, type ServerInstance } from '../tmux/state.js';
import type { CleanupResult } from '../workspace/build/request.js';
import { captureForRestore } from '../workspace/capture/settings.js';
import { archiveAndKill } from './archive-and-kill.js';

export interface FailedBuild {
  made: CreatedSession;
  windowIds: readonly string[];
  /** The build only added these windows to a session that was already running. */
  isAddition?: boolean;
  reason?: string;
  stopHook?: (() => Promise<void>) | undefined;
}

/**
 * Archives and kills what a failed build has made. A session or window that someone has been in
 * stays.
 */
export const undoFailedBuild = (context: Context, { made, ...rest }: FailedBuild): Promise<CleanupResult> =>
  undoFailedBuildJob(context, { ...rest, made: { id: made.id, run: made.instance } });

/** The relay may be of another release, so the message keeps its key: `run` is the server instance. */
export const undoFailedBuildJob = teamJob(
  'take-back',
  v.object({ stays: v.boolean(), text: v.string() }),
  (context, { made, ...rest }: Omit<FailedBuild, 'made'> & { made: { id: string; run: ServerInstance } }) =>
    endFailedBuild(context, { ...rest, made: { id: made.id, instance: made.run } }),
);

async function endFailedBuild(
  context: Context,
  { made, windowIds, isAddition = false, reason = 'its build failed', stopHook }: FailedBuild,
): Promise<CleanupResult> {
  const { server } = context;
  const target = await findById(context, server, made.id);
  const isSameInstance =
    target !== undefined && instanceName(target.session.instance) === instanceName(made.instance);
  const [snapshot] = isSameInstance ? await captureForRestore([target.session]) : [];
  if (!target || !snapshot) {
    await stopHook?.();
    return { stays: false, text: '' };
  }
  const { session, inventory } = target;
  const builtWindows = snapshot.windows.filter(({ id }) => !isAddition || windowIds.includes(id));
  // With no commands, this only asks the server which windows nobody has been in.
  const isUntouched = await runConditional(
    server.tmux,
    builtWindows.map(({ id }) => ({
      instance: made.instance,
      sessionId: made.id,
      conditions: [isAddition ? noneVisited([id]) : NEVER_ATTACHED],
      commands: [],
    })),
  );
  const windows = builtWindows.filter((_, index) => isUntouched[index]);
  const archive =
    windows.length === 0
      ? undefined
      : await archiveAndKill(
          context,
          session,
          { ...snapshot, windows },
          {
            by: inventory.viewer,
            reason: isAddition ? `adding ${count(windows.length, 'window')} failed` : reason,
            partial: true,
            onlyWindows: isAddition,
            stopHook,
            conditions: [isAddition ? noneVisited(windows.map(({ id }) => id)) : NEVER_ATTACHED],
          },
        );
  const name = nameArgument(session.name);
  const staying = builtWindows.length - (archive === undefined ? 0 : windows.length);
  // Someone is attached, but the only window so far is the build's placeholder, which has no shell.
  if (staying > 0 && !isAddition && windowIds.length === 0)
    await server.tmux.run([openShellWindowCommand(made.id, snapshot.directory)]);
  if (staying > 0)
    return {
      stays: true,
      text: isAddition
        ? `Someone has been in ${staying} of the new windows, so ${session.name} keeps ${staying === 1 ? 'it' : 'them'}.`
        : `Someone has joined ${session.name}, so it stays as far as it was built. To end it: teamux down ${name}`,
    };
  const hint = `What it had printed is archived: teamux archives --read --id ${archive ?? ''} ${name}`;
  return { stays: false, text: windowIds.length > 0 && archive !== undefined ? hint : '' };
}
