import { findSurvivors, retire } from '../archive/retire.js';
import { messageOf } from '../base/errors.js';
import type { Context } from '../inventory/context.js';
import { ProcessTable } from '../system/processes.js';
import { noInputAfter, nobodyAttached, noOutputAfter } from '../tmux/guard.js';
import { captureSessions } from '../workspace/capture/capture.js';
import { outcomeOf, type Outcome } from './outcome.js';
import type { Decision } from './survey.js';

export const REAPER = 'reaper';

/** True inside the server only while nothing has happened in the session's family since it was judged. */
export function stillIdle({ session: { familyIds, lastInput, lastOutput } }: Decision): string[] {
  return [
    nobodyAttached(familyIds),
    noInputAfter(familyIds, lastInput),
    noOutputAfter(familyIds, lastOutput),
  ];
}

/** One session's failure doesn't stop the others. */
export async function carryOutKills(
  context: Context,
  kills: readonly Decision[],
): Promise<Map<Decision, Outcome>> {
  const outcomes = new Map<Decision, Outcome>();
  if (kills.length === 0) return outcomes;
  const snapshots = new Map(
    (await captureSessions(kills.map(({ session }) => session))).map((snapshot) => [snapshot.id, snapshot]),
  );
  const processes = ProcessTable.read();
  for (const decision of kills) {
    const { session, reason } = decision;
    const snapshot = snapshots.get(session.id);
    try {
      const archive =
        snapshot &&
        (await retire(context, session, snapshot, { by: REAPER, reason, conditions: stillIdle(decision) }));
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
