import { failure } from '../base/errors.js';
import { ACCESS_FACTS, factCommands, factOption, type Facts } from '../inventory/facts.js';
import { refreshTarget, type Target } from '../inventory/find.js';
import { recordRestrictions } from '../inventory/restrictions.js';
import type { Session } from '../inventory/session.js';
import { noteChange } from '../tmux/changes.js';
import { runConditional, type Conditional } from '../tmux/conditional.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { bump, CHANGES, EPOCH } from '../tmux/variables.js';

export const announcedFactCommands = (target: string, changes: Facts): Command[] => [
  ...factCommands(target, changes),
  bump(CHANGES),
  ...(ACCESS_FACTS.some((name) => name in changes) ? [bump(EPOCH)] : []),
  noteChange(),
];

/** Commands that run only while the session has the identity, name and facts that the caller saw. */
export function whileUnchanged(
  session: Session,
  commands: readonly Command[],
  facts: readonly (keyof Facts)[] = [],
): Conditional {
  const stored = facts
    .map(factOption)
    .map((option): [string, string] => [`#{${option}}`, session.options[option] ?? '']);
  return {
    instance: session.instance,
    sessionId: session.id,
    expect: { '#{session_name}': session.name, ...Object.fromEntries(stored) },
    commands,
  };
}

export async function runOn(session: Session, commands: readonly Command[]): Promise<void> {
  const [done] = await runConditional(session.server.tmux, [whileUnchanged(session, commands)]);
  if (!done)
    throw failure(
      `${session.name} ended or was renamed just now, so nothing was changed. Run tls and try again.`,
    );
}

/** Any change also sets what the session has inherited, which is its own from then on. */
const changeCommands = ({ id, inherited }: Session, changes: Facts): Command[] =>
  announcedFactCommands(sessionTarget(id), { ...inherited, ...changes });

function takeOver(session: Session, changes: Facts): void {
  if (session.inherited) recordRestrictions([{ ...session, facts: { ...session.facts, ...changes } }], true);
}

export async function setFacts(
  session: Session,
  changes: Facts,
  also: readonly Command[] = [],
): Promise<void> {
  await runOn(session, [...also, ...changeCommands(session, changes)]);
  takeOver(session, changes);
}

const ATTEMPTS = 8;

/** Changes facts that depend on their old value, without losing what someone else changed meanwhile. */
export async function changeFacts(target: Target, update: (facts: Facts) => Facts): Promise<void> {
  let current = target;
  for (let tries = 0; tries < ATTEMPTS; tries += 1) {
    const { session } = current;
    const changes = update(session.facts);
    const commands = changeCommands(session, changes);
    const [done] = await runConditional(session.server.tmux, [
      whileUnchanged(session, commands, Object.keys(changes) as (keyof Facts)[]),
    ]);
    if (done) return takeOver(session, changes);
    current = await refreshTarget(current);
  }
  throw failure(`${target.session.name} keeps changing. Try again.`);
}

/** The same, and returns the session as it then is. */
export async function updateFacts(target: Target, update: (facts: Facts) => Facts): Promise<Target> {
  await changeFacts(target, update);
  return refreshTarget(target);
}
