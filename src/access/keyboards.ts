import { nameArgument } from '../base/shell.js';
import { nowSeconds } from '../convention/durations.js';
import { samePerson } from '../convention/names.js';
import { encodeOption } from '../inventory/facts.js';
import type { Happening } from '../inventory/log.js';
import { accessOf, type Attendee, type Session } from '../inventory/session.js';
import type { Bookkeeping } from '../tmux/bookkeeping.js';
import {
  detachCommands,
  ifAttached,
  messageIfNoStatus,
  switchCommands,
  takeKeyboard,
} from '../tmux/clients.js';
import type { Command } from '../tmux/quote.js';
import { giveKeyboard } from '../tmux/sentry/routines.js';
import {
  MOVES,
  readMoves,
  readSeat,
  seatCommands,
  unseatCommands,
  type Keys,
  type Seat,
} from '../tmux/sentry/seats.js';
import { setVariable } from '../tmux/variables.js';
import { agentCommands } from './agents.js';
import { statusText } from './badge.js';
import {
  atWorkIn,
  byTheRules,
  guardedAnswers,
  keysIn,
  ownsServer,
  plainAnswers,
  readTicket,
  screensOf,
  ticketOf,
  type Ticket,
} from './seating.js';
import type { StatusNotice } from './status-notices.js';

/** People whom a session's owner has just allowed or denied: their earlier choices and passes there end. */
export interface Ruling {
  sessionId: string;
  people: readonly string[];
  /** Those who were knocking. */
  knocking?: readonly string[];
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
  /** What each client that has a seat does now. */
  seated: Map<Attendee, Keys>;
  /** The clients that could be shown a session that they may not watch. */
  restrictedPids: number[];
}

interface World {
  sessions: readonly Session[];
  /** By tmux's own id, so a view leads to its session. */
  byId: ReadonlyMap<string | undefined, Session>;
  books: Bookkeeping;
  ruling: Ruling | undefined;
  plan: KeyboardPlan;
}

/** tmux times keys in whole seconds, so this is at least one. */
const isQuiet = ({ lastInput }: Attendee): boolean => nowSeconds() - lastInput >= 2;

const isRuledOn = ({ ruling, byId }: World, person: string): Session | undefined =>
  ruling?.people.some((name) => samePerson(name, person)) ? byId.get(ruling.sessionId) : undefined;

/** A keyboard is taken at once. It is never given to someone who is watching unless they ask, and then not in the middle of a line. */
function setKeyboard(
  world: World,
  client: Attendee,
  session: Session,
  seat: Seat,
  most: 'write' | 'watch',
): Keys {
  const { plan, ruling } = world;
  if (most === 'watch') {
    if (!client.readOnly) plan.actions.push(ifAttached(client, takeKeyboard(client)));
    if (!client.readOnly && seat.keys !== 'watch')
      plan.notices.push({ pid: client.pid, text: 'you can only watch now' });
    return 'watch';
  }
  if (!client.readOnly) return 'write';
  const hasAsked =
    seat.keys === 'asked' ||
    (ruling?.knocking?.some((name) => samePerson(name, client.user)) &&
      session.familyIds.includes(isRuledOn(world, client.user)?.id ?? ''));
  // With `write`, it has moved here from a session that it watched, and the sentry has yet to hand the keyboard over.
  if (seat.keys !== 'write' && !(hasAsked && isQuiet(client))) return hasAsked ? 'asked' : 'offered';
  plan.gives.push(giveKeyboard(client.name));
  if (hasAsked) plan.notices.push({ pid: client.pid, text: 'you can type here now' });
  return 'write';
}

/** Only a lock reaches it, and only a keyboard that a lock took is offered back. */
function seatPlain(world: World, client: Attendee, session: Session, seat: Seat): void {
  const isOwnChoice = client.readOnly && (seat.keys ?? 'own') === 'own';
  const most = accessOf(session, client.user).barredBy ? 'watch' : 'write';
  const isLeftAlone = isOwnChoice || (most === 'write' && !client.readOnly);
  const keys = isLeftAlone ? 'own' : setKeyboard(world, client, session, seat, most);
  const next = { ...seat, at: client.attachedId, keys };
  world.plan.records.push(
    ...seatCommands(world.books.variables, client, next, plainAnswers(world.sessions, client.user)),
  );
  world.plan.seated.set(client, keys);
}

function whyClosed(session: Session, person: string): string {
  const { reason, unclaimed, may } = accessOf(session, person);
  if (session.facts.guests?.some(({ user, until }) => user === person && until <= nowSeconds()))
    return `Your time in ${session.name} has run out. To ask for more: teamux knock ${nameArgument(session.name)}`;
  if (may.read) return `You may not type in ${session.name}: ${reason}`;
  if (samePerson(session.facts.handoff?.from, person))
    return `You handed over ${session.name}, and now ${reason}`;
  return `You may not watch ${session.name}: ${reason}${unclaimed ? `. To ask: tar ${nameArgument(session.name)}` : ''}`;
}

/** Logs an arrival, and tells whoever was turned away why. */
function noteMove(
  { plan }: World,
  person: string,
  client: Attendee | undefined,
  session: Session,
  keys: Keys,
): void {
  const entry = { user: person, session: session.name };
  const { may, reason } = accessOf(session, person);
  if (keys !== 'none') {
    if (keys === 'watch' || !may.manage)
      plan.log.push({ ...entry, event: 'attached', detail: keys === 'watch' ? 'read-only' : 'write' });
    return;
  }
  plan.log.push({ ...entry, event: 'refused', detail: reason });
  if (!client) return;
  const text = may.type ? `${session.name} was too new to enter. Try again` : whyClosed(session, person);
  plan.notices.push({ pid: client.pid, text });
  plan.actions.push(ifAttached(client, messageIfNoStatus(client, session.run.version, statusText(text))));
}

function seatGuarded(world: World, client: Attendee, session: Session, seat: Seat, carried: Ticket): void {
  const { plan, byId } = world;
  const isPresent = (seat.at ?? client.attachedId) === client.attachedId;
  const ruled = isRuledOn(world, carried.person);
  const ticket = ruled
    ? byTheRules(carried, ruled)
    : isPresent && seat.keys === 'write'
      ? atWorkIn(carried, session)
      : carried;
  const mostAt = (id: string | undefined): ReturnType<typeof keysIn> => {
    const there = byId.get(id);
    return there ? keysIn(there, ticket, id === (seat.at ?? client.attachedId)) : 'none';
  };
  const at = [client.attachedId, seat.at, seat.before].find((id) => mostAt(id) !== 'none');
  const most = mostAt(at);
  // A move that the sentry didn't see hasn't been logged.
  if (at !== client.attachedId || !isPresent)
    noteMove(world, ticket.person, at === undefined ? undefined : client, session, mostAt(client.attachedId));

  // A guest is never read-only, so one who may not stay leaves the server.
  if (at === undefined || most === 'none' || (at !== client.attachedId && session.policy.personal)) {
    plan.actions.push(
      ifAttached(client, takeKeyboard(client), ...detachCommands(client, whyClosed(session, client.user))),
    );
    return;
  }
  // Someone who is moved out may be in the middle of a line, so where they land they are only offered the keyboard.
  if (at !== client.attachedId)
    plan.actions.push(ifAttached(client, takeKeyboard(client), ...switchCommands(client, at)));
  const keys =
    at === client.attachedId
      ? setKeyboard(
          world,
          client,
          session,
          isPresent || !byId.has(seat.at) ? seat : { ...seat, keys: 'write' },
          most,
        )
      : most === 'write'
        ? 'offered'
        : 'watch';
  const answers = guardedAnswers(world.sessions, ticket);
  const next = { record: encodeOption(ticket), at, before: at === seat.at ? seat.before : seat.at, keys };
  plan.records.push(...seatCommands(world.books.variables, client, next, answers));
  plan.seated.set(client, keys);
  if (answers.role === 'member' && [...answers.bySession.values()].includes('none'))
    plan.restrictedPids.push(client.pid);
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
    seated: new Map(),
    restrictedPids: [],
  };
  const world = { sessions, byId, books, ruling, plan };
  const clients = sessions.flatMap((session) => session.clients);
  const visited = new Set<string>();
  for (const { clientName, sessionId, keys } of readMoves(variables)) {
    const [ticket, session] = [readTicket(readSeat(variables, clientName).record), byId.get(sessionId)];
    if (!ticket || !session || !keys) continue;
    noteMove(
      world,
      ticket.person,
      clients.find(({ name }) => name === clientName),
      session,
      keys,
    );
    if (!accessOf(session, ticket.person).may.manage) visited.add(sessionId);
  }
  for (const name of [MOVES, 'RENAMED'])
    if (variables.has(name)) plan.records.push(setVariable(name, undefined));
  let hasVisitors = false;
  for (const session of sessions)
    for (const client of session.clients) {
      const [seat, ticket] = [readSeat(variables, client.name, client.pid), ticketOf(client, session, books)];
      if (ticket) seatGuarded(world, client, session, seat, ticket);
      else if (!session.policy.personal && !session.policy.ownServer) seatPlain(world, client, session, seat);
      else if (seat.record !== undefined) plan.records.push(...unseatCommands(client.name));
      hasVisitors ||= ticket !== undefined && !ownsServer(session, ticket.person);
    }
  plan.records.push(...agentCommands(sessions, variables, visited, hasVisitors));
  return plan;
}
