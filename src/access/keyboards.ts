import { nameArgument } from '../base/shell.js';
import { samePerson } from '../convention/names.js';
import { encodeOption } from '../inventory/facts.js';
import type { Happening } from '../inventory/log.js';
import { accessOf, lockOn, type Attendee, type Session } from '../inventory/session.js';
import type { Bookkeeping } from '../tmux/bookkeeping.js';
import {
  detachCommands,
  ifAttached,
  messageIfNoStatus,
  switchCommands,
  takeKeyboard,
} from '../tmux/clients.js';
import { hasViewerHook } from '../tmux/hooks.js';
import type { Command } from '../tmux/quote.js';
import { giveKeyboard } from '../tmux/sentry/routines.js';
import {
  lockedCommands,
  MOVES,
  readMoves,
  readSeat,
  seatCommands,
  type Keys,
  type Move,
  type Seat,
} from '../tmux/sentry/seats.js';
import { setVariable } from '../tmux/variables.js';
import { agentCommands } from './agents.js';
import { statusText } from './badge.js';
import {
  admittedTo,
  atWorkIn,
  blankTicket,
  byTheRules,
  guardedAnswers,
  keysIn,
  kindOf,
  plainAnswers,
  readTicket,
  screensOf,
  type Ticket,
} from './seating.js';
import type { StatusNotice } from './status-notices.js';

/** A person whom a session's owner has just allowed or denied: their earlier choices and passes there end. */
export interface Ruling {
  sessionId: string;
  person: string;
}

/** What makes every client match the access function's answer. */
export interface KeyboardPlan {
  /** The answers for the sentry. These change nothing that a person sees. */
  records: Command[];
  /** Keyboards taken, and clients moved. */
  actions: Command[];
  /** Each waits for a process, so they go last. */
  gives: Command[];
  notices: StatusNotice[];
  log: Happening[];
  guardedPids: number[];
  /** Those of them that could be shown a session that they may not watch. */
  restrictedPids: number[];
}

interface World {
  sessions: readonly Session[];
  /** By tmux's own id, so a view leads to its session. */
  byId: ReadonlyMap<string | undefined, Session>;
  books: Bookkeeping;
  moves: readonly Move[];
  ruling: Ruling | undefined;
  plan: KeyboardPlan;
}

/** Nothing for a client that teamux neither attached nor moved. */
export function ticketOf(client: Attendee, session: Session, books: Bookkeeping): Ticket | undefined {
  const stored = readTicket(readSeat(books.variables, client.name, client.pid).record);
  if (stored || (client.person === undefined && !hasViewerHook(books.hooks, client.pid))) return stored;
  // An earlier release attached it, and wrote no ticket.
  const ticket = blankTicket(client.user);
  if (!client.readOnly) return atWorkIn(ticket, session);
  return accessOf(session, client.user).may.type ? admittedTo(ticket, session, 'watch') : ticket;
}

function setKeyboard({ plan }: World, client: Attendee, keys: Keys): void {
  if (keys === 'watch' && !client.readOnly) plan.actions.push(ifAttached(client, takeKeyboard(client)));
  if (keys === 'write' && client.readOnly) plan.gives.push(giveKeyboard(client.name));
}

function announce({ plan }: World, client: Attendee, before: Keys | undefined, keys: Keys): void {
  if (before === 'watch' && keys === 'write')
    plan.notices.push({ pid: client.pid, text: 'you can type here now' });
  if (before !== 'watch' && keys === 'watch')
    plan.notices.push({
      pid: client.pid,
      text: 'you can only watch now',
    });
}

/** Only a lock reaches it, and only a keyboard that a lock took is given back. */
function seatPlain(world: World, client: Attendee, session: Session, seat: Seat): void {
  const wasTaken = client.readOnly && (seat.keys === 'watch' || seat.keys === 'write');
  const isBarred = accessOf(session, client.user).barredBy !== undefined;
  const keys = isBarred && (wasTaken || !client.readOnly) ? 'watch' : wasTaken ? 'write' : 'own';
  const next = { ...seat, at: client.attachedId, keys } as const;
  world.plan.records.push(
    ...seatCommands(world.books.variables, client, next, plainAnswers(world.sessions, client.user)),
  );
  setKeyboard(world, client, keys);
  if (keys === 'watch') announce(world, client, seat.keys, keys);
}

function whyClosed(session: Session, person: string): string {
  const { reason, unclaimed, may } = accessOf(session, person);
  if (may.read) return `You may not type in ${session.name}: ${reason}`;
  if (samePerson(session.facts.handoff?.from, person))
    return `You handed over ${session.name}, and now ${reason}`;
  return `You may not watch ${session.name}: ${reason}${unclaimed ? `. To ask: tar ${nameArgument(session.name)}` : ''}`;
}

function logMove({ plan }: World, person: string, session: Session, keys: Keys): void {
  const entry = { user: person, session: session.name };
  if (keys === 'none')
    plan.log.push({ ...entry, event: 'refused', detail: accessOf(session, person).reason });
  else if (keys === 'watch' || !accessOf(session, person).may.manage)
    plan.log.push({ ...entry, event: 'attached', detail: keys === 'watch' ? 'read-only' : 'write' });
}

function turnAway(world: World, client: Attendee, session: Session): void {
  const text = whyClosed(session, client.user);
  world.plan.notices.push({ pid: client.pid, text });
  world.plan.actions.push(
    ifAttached(client, messageIfNoStatus(client, session.run.version, statusText(text))),
  );
}

/** Where the client last tried to go, if the sentry had no answer for it and it may. Otherwise it is told why not. */
function awaitedMove(world: World, client: Attendee, ticket: Ticket): string | undefined {
  const move = world.moves.findLast(({ clientName }) => clientName === client.name);
  const wanted = world.byId.get(move?.sessionId);
  if (!move || !wanted || move.keys === 'write' || move.keys === 'watch') return undefined;
  const keys = keysIn(wanted, ticket);
  if (move.keys === undefined) logMove(world, ticket.person, wanted, keys);
  if (keys !== 'none') return move.sessionId;
  turnAway(world, client, wanted);
  return undefined;
}

function seatGuarded(world: World, client: Attendee, session: Session, seat: Seat, carried: Ticket): void {
  const { plan, byId, ruling } = world;
  const isPresent = (seat.at ?? client.attachedId) === client.attachedId;
  const ruled = samePerson(ruling?.person, carried.person) ? byId.get(ruling?.sessionId) : undefined;
  const ticket = ruled
    ? byTheRules(carried, ruled)
    : isPresent && seat.keys === 'write'
      ? atWorkIn(carried, session)
      : carried;
  const keysAt = (id: string | undefined): Keys => {
    const there = byId.get(id);
    return there ? keysIn(there, ticket, id === (seat.at ?? client.attachedId)) : 'none';
  };
  const at = [awaitedMove(world, client, ticket), client.attachedId, seat.at, seat.before].find(
    (id) => keysAt(id) !== 'none',
  );
  const isOusted = keysAt(client.attachedId) === 'none';
  // A move that the sentry didn't see hasn't been logged.
  if (isOusted || !isPresent) logMove(world, ticket.person, session, keysAt(client.attachedId));
  const there = byId.get(at);
  if (at === undefined || !there) {
    plan.actions.push(
      ifAttached(client, takeKeyboard(client), ...detachCommands(client, whyClosed(session, client.user))),
    );
    return;
  }
  const keys = keysAt(at);
  const answers = guardedAnswers(world.sessions, ticket);
  const before = at === seat.at ? seat.before : seat.at;
  const next = { record: encodeOption(ticket), at, before, keys, kind: kindOf(there, ticket.person) };
  plan.records.push(...seatCommands(world.books.variables, client, next, answers));
  plan.guardedPids.push(client.pid);
  if ([...answers.bySession.values()].includes('none')) plan.restrictedPids.push(client.pid);
  setKeyboard(world, client, keys);
  if (isOusted) turnAway(world, client, session);
  if (at !== client.attachedId) plan.actions.push(ifAttached(client, ...switchCommands(client, at)));
  else if (isPresent) announce(world, client, seat.keys ?? keys, keys);
}

/** The one reconciler's decisions. `sessions` must be all of one server's. */
export function planKeyboards(
  sessions: readonly Session[],
  books: Bookkeeping,
  ruling: Ruling | undefined,
): KeyboardPlan {
  const { variables } = books;
  const byId = new Map(sessions.flatMap((session) => screensOf(session).map((id) => [id, session] as const)));
  const plan: KeyboardPlan = {
    records: [],
    actions: [],
    gives: [],
    notices: [],
    log: [],
    guardedPids: [],
    restrictedPids: [],
  };
  const world = { sessions, byId, books, moves: readMoves(variables), ruling, plan };
  const visited = new Set<string>();
  for (const { clientName, sessionId, keys } of world.moves) {
    const [ticket, session] = [readTicket(readSeat(variables, clientName).record), byId.get(sessionId)];
    if (!ticket || !session) continue;
    if (keys) logMove(world, ticket.person, session, keys);
    if (!accessOf(session, ticket.person).may.manage) visited.add(sessionId);
  }
  if (variables.has(MOVES)) plan.records.push(setVariable(MOVES, undefined));
  plan.records.push(...lockedCommands(variables, sessions.filter(lockOn).flatMap(screensOf)));
  for (const session of sessions)
    for (const client of session.clients) {
      const [seat, ticket] = [readSeat(variables, client.name, client.pid), ticketOf(client, session, books)];
      if (ticket) seatGuarded(world, client, session, seat, ticket);
      else seatPlain(world, client, session, seat);
    }
  plan.records.push(...agentCommands(sessions, variables, visited, plan.guardedPids.length > 0));
  return plan;
}
