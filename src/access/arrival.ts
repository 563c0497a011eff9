import { randomWord } from '../base/text.js';
import { whileUnchanged } from '../inventory/change.js';
import { ACCESS_FACTS, encodeOption } from '../inventory/facts.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Attendee, Session } from '../inventory/session.js';
import type { Bookkeeping } from '../tmux/bookkeeping.js';
import {
  arrivedCommand,
  attachCommands,
  attachTerminal,
  isShowing,
  messageIfNoStatus,
  switchCommands,
  takeKeyboard,
  type Parting,
} from '../tmux/clients.js';
import { isProblem } from '../tmux/failures.js';
import { guardCommands, runGuarded, type Guarded } from '../tmux/guard.js';
import { newView } from '../tmux/own-views.js';
import type { Command } from '../tmux/quote.js';
import { giveKeyboard } from '../tmux/sentry/routines.js';
import { arrivalCommands, readSeat } from '../tmux/sentry/seats.js';
import { bump, CHANGES, EPOCH, unchanged } from '../tmux/variables.js';
import { admittedTo, atWorkIn, blankTicket, guardedAnswers, ticketOf, type Ticket } from './seating.js';
import { BADGE_FORMAT } from './status-line.js';

/** A way into a session that the rules, or an override, have opened. */
export interface Entry {
  inventory: Inventory;
  books: Bookkeeping;
  session: Session;
  keys: 'write' | 'watch';
  ownView: boolean;
}

/** The commands run only while nothing that the decision rested on has changed: a lock can land at any moment. */
function entering(
  entry: Entry,
  carried: Ticket,
  client: Attendee | undefined,
  move: (target: string, updateEnvironment: boolean) => Command[],
): Guarded {
  const { inventory, books, session, keys } = entry;
  const view = entry.ownView ? newView(session.id) : undefined;
  const ticket = admittedTo(carried, session, keys);
  const seat = { record: encodeOption(ticket), before: client?.sessionId, keys };
  const target = view?.target ?? session.id;
  const commands = [
    bump(CHANGES),
    ...(view?.commands ?? []),
    ...move(target, keys === 'write' && (session.mine || entry.ownView)),
    ...arrivalCommands(client, target, seat, guardedAnswers(inventory.sessions, ticket)),
    ...(keys === 'watch'
      ? [messageIfNoStatus({ name: client?.name, attachedId: session.id }, session.run.version, BADGE_FORMAT)]
      : []),
    ...(keys === 'write' && client?.readOnly ? [giveKeyboard(client.name)] : []),
  ];
  return {
    ...whileUnchanged(session, commands, ACCESS_FACTS),
    conditions: [unchanged(books.variables, EPOCH)],
  };
}

/** Moves a client that is in `from`. Returns false, having done nothing, if the decision is out of date, or it has left `onlyFromPane`. */
export async function moveClient(
  entry: Entry,
  client: Attendee,
  from: Session,
  onlyFromPane?: string,
): Promise<boolean> {
  const known = ticketOf(client, from, entry.books) ?? blankTicket(entry.inventory.viewer);
  const isAtWork =
    !client.readOnly || readSeat(entry.books.variables, client.name, client.pid).keys === 'write';
  const guarded = entering(
    entry,
    isAtWork ? atWorkIn(known, from) : known,
    client,
    (target, updateEnvironment) => [
      ...(entry.keys === 'watch' ? [takeKeyboard(client)] : []),
      // A view ends when it is left, so the way back must lead to its session.
      ...(client.attachedId === client.sessionId ? [] : switchCommands(client, client.sessionId)),
      ...switchCommands(client, target, updateEnvironment),
    ],
  );
  const conditions = [
    ...(guarded.conditions ?? []),
    ...(onlyFromPane ? [isShowing(client, onlyFromPane)] : []),
  ];
  const [done] = await runGuarded(entry.session.server.tmux, [{ ...guarded, conditions }]);
  return done === true;
}

const OUT_OF_DATE = 'teamux-out-of-date';

/** Attaches this terminal until it detaches. Returns nothing, at once, if the decision is out of date. */
export async function attachHere(entry: Entry, onAttached: () => void): Promise<Parting | undefined> {
  const { viewer } = entry.inventory;
  const token = randomWord();
  const guarded = entering(entry, blankTicket(viewer), undefined, (target, updateEnvironment) => [
    ...attachCommands({ target, readOnly: entry.keys === 'watch', updateEnvironment }, viewer),
    arrivedCommand(token),
  ]);
  try {
    // Whatever the client printed would go to the terminal, so an error carries the news.
    return await attachTerminal(
      entry.session.server.tmux,
      guardCommands(guarded, [['has-session', '-t', `=${OUT_OF_DATE}`]]),
      token,
      onAttached,
    );
  } catch (error) {
    if (isProblem(error, 'command') && error.message.includes(OUT_OF_DATE)) return undefined;
    throw error;
  }
}
