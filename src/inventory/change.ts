import { failure } from '../base/errors.js';
import { runGuarded, type Guarded } from '../tmux/guard.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { announcedFactCommands, factOption, type Facts } from './facts.js';
import { refreshTarget, type Target } from './find.js';
import type { Session } from './session.js';

/** Commands that run only while the session has the identity, name and facts that the caller saw. */
export function whileUnchanged(
  session: Session,
  commands: readonly Command[],
  facts: readonly (keyof Facts)[] = [],
): Guarded {
  const stored = facts
    .map(factOption)
    .map((option): [string, string] => [`#{${option}}`, session.options[option] ?? '']);
  return {
    run: session.run,
    sessionId: session.id,
    expect: { '#{session_name}': session.name, ...Object.fromEntries(stored) },
    commands,
  };
}

export async function runOn(session: Session, commands: readonly Command[]): Promise<void> {
  const [done] = await runGuarded(session.server.tmux, [whileUnchanged(session, commands)]);
  if (!done)
    throw failure(
      `${session.name} ended or was renamed just now, so nothing was changed. Run tls and try again.`,
    );
}

export function setFacts(session: Session, changes: Facts, also: readonly Command[] = []): Promise<void> {
  return runOn(session, [...also, ...announcedFactCommands(sessionTarget(session.id), changes)]);
}

const ATTEMPTS = 8;

/** Changes facts that depend on their old value, without losing what someone else changed meanwhile. */
export async function updateFacts(target: Target, update: (facts: Facts) => Facts): Promise<Target> {
  let current = target;
  for (let tries = 0; tries < ATTEMPTS; tries += 1) {
    const { session } = current;
    const changes = update(session.facts);
    const commands = announcedFactCommands(sessionTarget(session.id), changes);
    const [done] = await runGuarded(session.server.tmux, [
      whileUnchanged(session, commands, Object.keys(changes) as (keyof Facts)[]),
    ]);
    current = await refreshTarget(current);
    if (done) return current;
  }
  throw failure(`${target.session.name} keeps changing. Try again.`);
}
