import { archiveAndKill } from '../archive/archive-and-kill.js';
import { findSurvivors } from '../archive/survivors.js';
import { messageOf } from '../base/errors.js';
import { findAgain } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import type { Context } from '../servers/context.js';
import { ProcessTable } from '../system/processes.js';
import { nobodyAttached, noInputAfter, noOutputAfter } from '../tmux/conditional.js';
import { captureSessions } from '../workspace/capture/capture.js';
import { captureForRestore } from '../workspace/capture/settings.js';
import { reportEntryFor, type ReportEntry } from './report.js';
import type { SessionDecision } from './survey.js';

export const REAPER = 'reaper';

const latest = ({ linkedTmuxSessions }: Session, clock: 'lastInput' | 'lastOutput'): number =>
  Math.max(...linkedTmuxSessions.map((linked) => linked[clock]));

/** The windows in which a program in `reap.ignore_output` prints, such as `top`. */
const redrawingWindows = ({ linkedTmuxSessions }: Session): string[] =>
  linkedTmuxSessions.flatMap((linked) => linked.redrawing ?? []);

/**
 * A tmux condition: nobody has pressed a key in the session or its linked sessions since it was
 * read.
 */
export const stillSilent = (session: Session): string =>
  noInputAfter(session.linkedIds, latest(session, 'lastInput'));

/**
 * tmux conditions: nothing at all has happened in the session or its linked sessions since it was
 * read.
 */
export const stillIdle = (session: Session): string[] => [
  nobodyAttached(session.linkedIds),
  stillSilent(session),
  noOutputAfter(session.linkedIds, latest(session, 'lastOutput'), redrawingWindows(session)),
];

/**
 * tmux times output only for whole windows, so `stillIdle` skips those with an ignored program.
 * This checks their other panes, by reading the session again.
 */
async function isStillIdleBesideRedraws(context: Context, session: Session): Promise<boolean> {
  if (redrawingWindows(session).length === 0) return true;
  return (
    (await findAgain(context, session, { focus: { ids: [session.id] } })).session.lastOutput <=
    session.lastOutput
  );
}

/** One session's failure doesn't stop the others. */
export async function carryOutKills(
  context: Context,
  kills: readonly SessionDecision[],
): Promise<Map<SessionDecision, ReportEntry>> {
  const entries = new Map<SessionDecision, ReportEntry>();
  if (kills.length === 0) return entries;
  const snapshots = new Map(
    (await captureForRestore(kills.map(({ session }) => session))).map((snapshot) => [snapshot.id, snapshot]),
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
      entries.set(
        decision,
        archive === undefined
          ? reportEntryFor(decision, 'skipped')
          : { ...reportEntryFor(decision, 'done'), archive },
      );
    } catch (error) {
      const endedMeanwhile = (await captureSessions([session]).catch(() => [snapshot])).length === 0;
      entries.set(
        decision,
        endedMeanwhile
          ? reportEntryFor(decision, 'skipped')
          : { ...reportEntryFor(decision, 'failed'), error: messageOf(error) },
      );
    }
  }
  const killed = [...entries].filter(([, { result }]) => result === 'done');
  const survivors = await findSurvivors(
    killed.map(([{ session }]) => session),
    processes,
  );
  killed.forEach(([, entry], index) => (entry.survivors = survivors[index] ?? []));
  return entries;
}
