// What is logged about a client's change of session, and what a person who was refused is told.
import { nameArgument } from '../base/shell.js';
import { accessOf, type Client, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { NewLogEntry } from '../servers/log.js';
import { readClientState, readMoves, type KeyboardMode } from '../tmux/switch-guard/client-state.js';
import type { Variables } from '../tmux/variables.js';
import { readOverrides } from './client-overrides.js';

export interface MoveReport {
  logEntry?: NewLogEntry;
  /** What to tell the person, if they were turned away. */
  refusal?: string;
}

/** Why this person's client may not be in the session. */
export function whyClosed(session: Session, person: string, now: number): string {
  const { reason, unclaimed, may } = accessOf(session, person);
  if (session.facts.guests?.some(({ user, until }) => user === person && until <= now))
    return `Your time in ${session.name} has run out. To ask for more: teamux knock ${nameArgument(session.name)}`;
  if (may.read) return `You may not type in ${session.name}: ${reason}`;
  if (samePerson(session.facts.handoff?.from, person))
    return `You handed over ${session.name}, and now ${reason}`;
  return `You may not watch ${session.name}: ${reason}${unclaimed ? `. To ask: tar ${nameArgument(session.name)}` : ''}`;
}

/** `mode` is what the client got there. Going to type in one's own session isn't logged. */
export function reportMove(person: string, session: Session, mode: KeyboardMode, now: number): MoveReport {
  const entry = { user: person, session: session.name };
  const { may, reason } = accessOf(session, person);
  if (mode === 'watch') return { logEntry: { ...entry, event: 'attached', detail: 'read-only' } };
  if (mode !== 'none')
    return may.manage ? {} : { logEntry: { ...entry, event: 'attached', detail: 'write' } };
  return {
    logEntry: { ...entry, event: 'refused', detail: reason },
    // If they may type, the switch guard had nothing cached for the session and guessed wrong.
    refusal: may.type
      ? `${session.name} was only just created or renamed. Try again`
      : whyClosed(session, person, now),
  };
}

interface ReportedMove extends MoveReport {
  /** Absent if it has detached since. */
  client: Client | undefined;
  sessionId: string;
  /** The session is someone else's. */
  isVisit: boolean;
}

/** Reports the moves that the switch guard has decided by itself since the reconciler last ran. */
export function reportGuardedMoves(
  variables: Variables,
  clients: readonly Client[],
  byId: ReadonlyMap<string | undefined, Session>,
  now: number,
): ReportedMove[] {
  return readMoves(variables).flatMap(({ clientName, sessionId, mode }) => {
    const person = readOverrides(readClientState(variables, clientName).encodedOverrides)?.person;
    const session = byId.get(sessionId);
    if (person === undefined || !session || !mode) return [];
    return {
      ...reportMove(person, session, mode, now),
      client: clients.find(({ name }) => name === clientName),
      sessionId,
      isVisit: !accessOf(session, person).may.manage,
    };
  });
}
