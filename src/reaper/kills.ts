import { archiveAndKill } from '../archive/archive-and-kill.js';
import { findSurvivors } from '../archive/survivors.js';
import { messageOf } from '../base/errors.js';
import { findAgain } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import type { Context } from '../servers/context.js';
import { ProcessTable } from '../system/processes.js';
import { nobodyAttached, noInputAfter, noOutputAfter } from '../tmux/conditional.js';
import { captureSessions } from '../workspace/capture/capture.js';
import { captureWhole } from '../workspace/capture/settings.js';
import { outcomeOf, type ReapResult } from './outcome.js';
import type { Decision } from './survey.js';

export const REAPER = 'reaper';

const latest = ({ linkedTmuxSessions }: Session, clock: 'lastInput' | 'lastOutput'): number =>
  Math.max(...linkedTmuxSessions.map((member) => member[clock]));

const redrawing = ({ linkedTmuxSessions }: Session): string[] =>
  linkedTmuxSessions.flatMap((member) => member.redrawing ?? []);

export const stillSilent = (session: Session): string =>
  noInputAfter(session.linkedIds, latest(session, 'lastInput'));

/** True inside the server only while nothing has happened in the session's family since it was judged. */
export const stillIdle = (session: Session): string[] => [
  nobodyAttached(session.linkedIds),
  stillSilent(session),
  noOutputAfter(session.linkedIds, latest(session, 'lastOutput'), redrawing(session)),
];

/** The server can't tell which pane of a window printed, so where one redraws, the others are looked at again from outside. */
async function isStillIdleBesideRedraws(context: Context, session: Session): Promise<boolean> {
  if (redrawing(session).length === 0) return true;
  return (
    (await findAgain(context, session, { focus: { ids: [session.id] } })).session.lastOutput <=
    session.lastOutput
  );
}

/** One session's failure doesn't stop the others. */
export async function carryOutKills(
  context: Context,
  kills: readonly Decision[],
): Promise<Map<Decision, ReapResult>> {
  const outcomes = new Map<Decision, ReapResult>();
  if (kills.length === 0) return outcomes;
  const snapshots = new Map(
    (await captureWhole(kills.map(({ session }) => session))).map((snapshot) => [snapshot.id, snapshot]),
  );
  const processes = ProcessTable.read();
  for (const decision of kills) {
    const { session, reason } = decision;
    const snapshot = snapshots.get(session.id);
    try {
      const archive =
        snapshot &&
        (await archiveAndKill(context, session, snapshot, {
          by: REAPER,
          isUnasked: true,
          reason,
          isStillWanted: () => isStillIdleBesideRedraws(context, session),
          conditions: stillIdle(session),
        }));
      outcomes.set(
        decision,
        archive === undefined ? outcomeOf(decision, 'skipped') : { ...outcomeOf(decision, 'done'), archive },
      );
    } catch (error) {
      const endedMeanwhile = (await captureSessions([session]).catch(() => [snapshot])).length === 0;
      outcomes.set(
        decision,
        endedMeanwhile
          ? outcomeOf(decision, 'skipped')
          : { ...outcomeOf(decision, 'failed'), error: messageOf(error) },
      );
    }
  }
  const killed = [...outcomes].filter(([, { result }]) => result === 'done');
  const survivors = await findSurvivors(
    killed.map(([{ session }]) => session),
    processes,
  );
  killed.forEach(([, outcome], index) => (outcome.survivors = survivors[index] ?? []));
  return outcomes;
}
