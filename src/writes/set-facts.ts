import { failure } from '../base/errors.js';
import { AGAIN, retry } from '../base/retry.js';
import { ACCESS_FACTS, factCommands, factOption } from '../inventory/fact-options.js';
import type { Facts } from '../inventory/facts.js';
import { refreshTarget, type Target } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import { noteChange } from '../tmux/changes.js';
import { runConditional, sameNameAndOptions, type Conditional } from '../tmux/conditional.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { ACCESS_CHANGES, CHANGES, raiseCounter } from '../tmux/variables.js';
import { recordRestrictions } from './record-restrictions.js';

/**
 * Sets facts, and raises the counters by which the reconciler and `tls --watch` notice a change.
 */
export const announcedFactCommands = (target: string, changes: Facts): Command[] => [
  ...factCommands(target, changes),
  raiseCounter(CHANGES),
  ...(ACCESS_FACTS.some((name) => name in changes) ? [raiseCounter(ACCESS_CHANGES)] : []),
  noteChange(),
];

/** Commands that run only while the session has the identity, name and facts that the caller saw. */
export function whileUnchanged(
  session: Session,
  commands: readonly Command[],
  facts: readonly (keyof Facts)[] = [],
): Conditional {
  return {
    instance: session.instance,
    sessionId: session.id,
    expect: sameNameAndOptions(session, facts.map(factOption)),
    commands,
  };
}

/** Runs commands for a session, or fails if it has ended or been renamed since it was read. */
export async function runOn(session: Session, commands: readonly Command[]): Promise<void> {
  const [done] = await runConditional(session.server.tmux, [whileUnchanged(session, commands)]);
  if (!done)
    throw failure(
      `${session.name} ended or was renamed just now, so nothing was changed. Run tls and try again.`,
    );
}

/** Every change also stores the restrictions that the session has inherited. */
const changeCommands = ({ id, inherited }: Session, changes: Facts): Command[] =>
  announcedFactCommands(sessionTarget(id), { ...inherited, ...changes });

/** Once a session has stored what it inherited, the record on disk becomes its own. */
function recordInherited(session: Session, changes: Facts): void {
  if (session.inherited) recordRestrictions([{ ...session, facts: { ...session.facts, ...changes } }], true);
}

export async function setFacts(
  session: Session,
  changes: Facts,
  also: readonly Command[] = [],
): Promise<void> {
  await runOn(session, [...also, ...changeCommands(session, changes)]);
  recordInherited(session, changes);
}

const ATTEMPTS = 8;

/** Changes facts that depend on their old value, without losing what someone else changed meanwhile. */
export function changeFacts(target: Target, update: (facts: Facts) => Facts): Promise<void> {
  return retry(
    ATTEMPTS,
    async (tries) => {
      const { session } = tries === 0 ? target : await refreshTarget(target);
      const changes = update(session.facts);
      const [done] = await runConditional(session.server.tmux, [
        whileUnchanged(session, changeCommands(session, changes), Object.keys(changes) as (keyof Facts)[]),
      ]);
      return done ? recordInherited(session, changes) : AGAIN;
    },
    () => {
      throw failure(`${target.session.name} keeps changing. Try again.`);
    },
  );
}

/** Like `changeFacts`, but returns the session as it is afterwards. */
export async function changeFactsAndReread(target: Target, update: (facts: Facts) => Facts): Promise<Target> {
  await changeFacts(target, update);
  return refreshTarget(target);
}
