import * as v from 'valibot';
import { decodeOption } from '../inventory/facts.js';
import { accessOf, lockOn, type Attendee, type Session } from '../inventory/session.js';
import type { Bookkeeping } from '../tmux/bookkeeping.js';
import { hasViewerHook } from '../tmux/hooks.js';
import { readSeat, type Answers, type Keys } from '../tmux/sentry/seats.js';

const Ticket = v.object({
  person: v.string(),
  /** Sessions in which they asked only to watch, though they could type. */
  watching: v.array(v.string()),
  /** What `--force` or a yes let them do. It lapses when the reason that it overrode gives way to another, such as a lock. */
  passes: v.array(v.object({ id: v.string(), keys: v.picklist(['write', 'watch']), over: v.string() })),
});

/** What a client that teamux attached or moved carries with it, beside the rights of its person. */
export type Ticket = v.InferOutput<typeof Ticket>;

export const readTicket = (stored: string | undefined): Ticket | undefined => decodeOption(Ticket, stored);

export const blankTicket = (person: string): Ticket => ({ person, watching: [], passes: [] });

/** Whether the whole server is this person's. Nothing there is closed to them, so the sentry leaves their clients alone. */
export const ownsServer = ({ policy }: Session, person: string): boolean =>
  policy.ownServer === true || policy.personal?.account === person;

/** The most that the client may do in a session. `isPresent` when it was let in there before. */
export function keysIn(session: Session, ticket: Ticket, isPresent = false): 'write' | 'watch' | 'none' {
  if (ownsServer(session, ticket.person))
    return ticket.watching.some((id) => session.familyIds.includes(id)) ? 'watch' : 'write';
  const { may, reason } = accessOf(session, ticket.person);
  // A read-only client could step into the server's other sessions, so a guest has a keyboard or no client at all.
  if (session.policy.personal && !may.manage) return may.type ? 'write' : 'none';
  const pass = ticket.passes.find(({ id, over }) => id === session.id && over === reason);
  if (may.type || pass?.keys === 'write')
    return ticket.watching.some((id) => session.familyIds.includes(id)) ? 'watch' : 'write';
  return may.read || pass || (isPresent && may.stay) ? 'watch' : 'none';
}

/** The ticket without anything of its own about this session's family. */
export const byTheRules = (ticket: Ticket, { familyIds }: Session): Ticket => ({
  ...ticket,
  watching: ticket.watching.filter((id) => !familyIds.includes(id)),
  passes: ticket.passes.filter(({ id }) => !familyIds.includes(id)),
});

/** The ticket of someone who has been let into a session to do just this. */
export function admittedTo(ticket: Ticket, session: Session, keys: 'write' | 'watch'): Ticket {
  const { may, reason } = accessOf(session, ticket.person);
  const { person, watching, passes } = byTheRules(ticket, session);
  const needsPass = keys === 'write' ? !may.type : !may.read;
  return {
    person,
    watching:
      keys === 'watch' && (may.type || needsPass || ownsServer(session, person))
        ? [...watching, session.id]
        : watching,
    passes: needsPass ? [...passes, { id: session.id, keys, over: reason }] : passes,
  };
}

/** "Nobody has claimed it" is no reason to stop someone who is already at work there. */
export const atWorkIn = (ticket: Ticket, session: Session): Ticket =>
  accessOf(session, ticket.person).unclaimed ? admittedTo(ticket, session, 'write') : ticket;

/** The ids under which a client can be showing a session: its own, and its views'. */
export const screensOf = (session: Session): string[] => [session, ...session.views].map(({ id }) => id);

const forEachScreen = (sessions: readonly Session[], keysOf: (session: Session) => Keys): Map<string, Keys> =>
  new Map(
    sessions.flatMap((session) => {
      const keys = keysOf(session);
      return screensOf(session).map((id) => [id, keys] as const);
    }),
  );

function roleOf(session: Session | undefined, person: string): Answers['role'] {
  if (session && ownsServer(session, person)) return 'owner';
  return session?.policy.personal ? 'guest' : 'member';
}

/** What the sentry looks up when this client moves. */
export const guardedAnswers = (sessions: readonly Session[], ticket: Ticket): Answers => ({
  person: ticket.person,
  role: roleOf(sessions[0], ticket.person),
  bySession: forEachScreen(sessions, (session) => keysIn(session, ticket)),
});

/** For a client of plain tmux: whether each lock keeps its person from typing. */
export const plainAnswers = (sessions: readonly Session[], person: string): Answers => ({
  person,
  role: 'plain',
  bySession: forEachScreen(sessions.filter(lockOn), (session) =>
    accessOf(session, person).barredBy ? 'watch' : 'own',
  ),
});

/** Nothing for a client that teamux neither attached nor moved, nor for a server's owner unless they asked to watch. */
export function ticketOf(client: Attendee, session: Session, books: Bookkeeping): Ticket | undefined {
  const stored = readTicket(readSeat(books.variables, client.name, client.pid).record);
  if (ownsServer(session, stored?.person ?? client.user)) return stored?.watching.length ? stored : undefined;
  if (stored || (client.person === undefined && !hasViewerHook(books.hooks, client.pid))) return stored;
  // An earlier release attached it, and wrote no ticket.
  const ticket = blankTicket(client.user);
  if (!client.readOnly) return atWorkIn(ticket, session);
  return accessOf(session, client.user).may.type ? admittedTo(ticket, session, 'watch') : ticket;
}
