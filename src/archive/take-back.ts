import * as v from 'valibot';
import { nameArgument } from '../base/shell.js';
import { count } from '../base/text.js';
import { findById } from '../inventory/find.js';
import type { Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { ifSession, NEVER_ATTACHED, noneVisited, runConditional } from '../tmux/conditional.js';
import type { CreatedSession } from '../tmux/create.js';
import { literal, sessionTarget } from '../tmux/quote.js';
import { instanceName } from '../tmux/state.js';
import type { TakenBack } from '../workspace/build/request.js';
import { captureWhole } from '../workspace/capture/settings.js';
import { archiveAndKill } from './archive-and-kill.js';

export interface FailedBuild {
  made: CreatedSession;
  windowIds: readonly string[];
  /** It only added these windows to a session that was running. */
  isAddition?: boolean;
  reason?: string;
  stopHook?: (() => Promise<void>) | undefined;
}

/** Ends what a failed build has made, through the same door as any kill. What someone has been in stays. */
export const takeBack = teamJob(
  'take-back',
  v.object({ stays: v.boolean(), text: v.string() }),
  endFailedBuild,
);

async function endFailedBuild(
  context: Context,
  { made, windowIds, isAddition = false, reason = 'its build failed', stopHook }: FailedBuild,
): Promise<TakenBack> {
  const { server } = context;
  const target = await findById(context, server, made.id);
  const isItself =
    target !== undefined && instanceName(target.session.instance) === instanceName(made.instance);
  const [whole] = isItself ? await captureWhole([target.session]) : [];
  if (!target || !whole) {
    await stopHook?.();
    return { stays: false, text: '' };
  }
  const { session, inventory } = target;
  const own = whole.windows.filter(({ id }) => !isAddition || windowIds.includes(id));
  const isUntouched = await runConditional(
    server.tmux,
    own.map(({ id }) => ({
      instance: made.instance,
      sessionId: made.id,
      conditions: [isAddition ? noneVisited([id]) : NEVER_ATTACHED],
      commands: [],
    })),
  );
  const windows = own.filter((_, index) => isUntouched[index]);
  const archive =
    windows.length === 0
      ? undefined
      : await archiveAndKill(
          context,
          session,
          { ...whole, windows },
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
  const staying = own.length - (archive === undefined ? 0 : windows.length);
  // Whoever is there has only the placeholder so far, which takes no commands.
  if (staying > 0 && !isAddition && windowIds.length === 0)
    await server.tmux.run([
      ifSession(made.id, ['new-window', '-t', sessionTarget(made.id), '-c', literal(whole.directory)]),
    ]);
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
