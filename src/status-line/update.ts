// The commands that bring a session's status line up to date, or take teamux off it.
import * as v from 'valibot';
import { listOf } from '../base/text.js';
import { decodeOption, encodeOption } from '../inventory/fact-options.js';
import { everyonePresent, peopleIn, type Client, type Session } from '../inventory/session.js';
import { ifAttached, messageIfNoStatus } from '../tmux/clients.js';
import { setSessionOption } from '../tmux/commands.js';
import { ifSession } from '../tmux/conditional.js';
import {
  hasMoveHook,
  lacksMoveHook,
  MOVE_HOOK_LENGTH,
  sessionHookCommand,
  sessionUnhookCommand,
} from '../tmux/hooks.js';
import { PREFIX } from '../tmux/key-bindings.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { hasPartForClient, hasPartForClients, statusText } from '../tmux/status-line/formats.js';
import {
  hidePartsCommands,
  KNOCKER_OPTION,
  RANG_OPTION,
  restoreStatusLeft,
  SAVED_THEME_OPTION,
  showPartsCommands,
  SHOWS_PARTS,
  STATUS_PARTS,
} from '../tmux/status-line/options.js';
import { guestText, offerText, personLabel, visitorsOf } from './badge.js';
import { guestsAt, statusParts, type SessionOrView, type StatusInputs } from './parts.js';
import { PRESENT_OPTION, presentBefore, tracksPresence } from './presence.js';

/** The options that an inventory must read for this file. */
export const STATUS_LINE_OPTIONS = [
  SHOWS_PARTS,
  SAVED_THEME_OPTION,
  ...Object.values(STATUS_PARTS),
  PRESENT_OPTION,
  KNOCKER_OPTION,
  MOVE_HOOK_LENGTH,
  PREFIX,
];

const SavedTheme = v.object({
  'status-left': v.nullable(v.string()),
  'status-left-length': v.nullable(v.string()),
});

function undoFirstReleaseBadge({ id, options }: SessionOrView): Command[] {
  const saved = decodeOption(SavedTheme, options[SAVED_THEME_OPTION]);
  return saved ? restoreStatusLeft(id, saved) : [];
}

/** Sets the options that differ, and unsets those that are to be empty. */
const changedOptions = ({ id, options }: SessionOrView, wanted: Record<string, string>): Command[] =>
  Object.entries(wanted)
    .filter(([option, value]) => value !== (options[option] ?? ''))
    .map(([option, value]) => setSessionOption(sessionTarget(id), option, value || undefined));

const messageTo = (client: Client, { instance }: Session, text: string): Command =>
  ifAttached(client, messageIfNoStatus(client, instance.version, text));

/**
 * With the status line off, a passing message stands in for a new offer or a new guest's banner.
 */
function promptMessages(session: Session, shownIn: SessionOrView, inputs: StatusInputs): Command[] {
  const prefix = shownIn.options[PREFIX] ?? '';
  const shown = shownIn.options[STATUS_PARTS.prompts] ?? '';
  const newlyOffered = session.clients.filter(
    ({ attachedId, pid }) =>
      attachedId === shownIn.id && inputs.offer.pids.includes(pid) && !hasPartForClient(shown, pid),
  );
  const newGuests = guestsAt(session, shownIn).filter(({ pid }) => !hasPartForClients(shown, pid));
  return [
    ...newlyOffered.map((client) => messageTo(client, session, offerText(session, prefix, inputs.offer.key))),
    ...newGuests.map((client) =>
      messageTo(client, session, guestText(session.server.runsAs, inputs.bindings, prefix)),
    ),
  ];
}

/** With the status line off, a passing message names the visitors whenever someone arrives. */
function visitorMessages(session: Session): Command[] {
  const before = presentBefore(session) ?? [];
  const hasNewcomer = everyonePresent(session).some(({ user }) => !before.includes(user));
  const visitors = visitorsOf(session);
  if (!hasNewcomer || visitors.length === 0) return [];
  const names = listOf(visitors.map(personLabel));
  const text = statusText(`teamux: ${names} ${visitors.length === 1 ? 'is' : 'are'} watching`);
  return session.clients
    .filter((client) => !client.control && !visitors.some(({ user }) => user === client.user))
    .map((client) => messageTo(client, session, text));
}

/** Records who is in the session, so that the next update can tell who has joined or left. */
function presenceCommands(session: Session, { subjectId }: StatusInputs): Command[] {
  if (tracksPresence(session, subjectId)) {
    const present = encodeOption(peopleIn(everyonePresent(session)).map(({ user }) => user));
    return [...changedOptions(session, { [PRESENT_OPTION]: present }), ...visitorMessages(session)];
  }
  if (!(PRESENT_OPTION in session.options)) return [];
  return unsetOptions(session.id, [PRESENT_OPTION, RANG_OPTION]);
}

function unsetOptions(id: string, options: readonly string[]): Command[] {
  return options.map((option) => setSessionOption(sessionTarget(id), option, undefined));
}

function lineCommands(session: Session, shownIn: SessionOrView, inputs: StatusInputs): Command[] {
  const parts = statusParts(session, shownIn, inputs);
  const hasText = Object.values(parts).some((part) => part !== '');
  const hadText = Object.values(STATUS_PARTS).some((option) => option in shownIn.options);
  const showsParts = shownIn.options[SHOWS_PARTS] === '1';
  return [
    ...promptMessages(session, shownIn, inputs),
    ...undoFirstReleaseBadge(shownIn),
    ...changedOptions(shownIn, parts),
    ...(hasText && (inputs.restyle || !showsParts) ? showPartsCommands(shownIn.id) : []),
    ...(!hasText && (hadText || showsParts) ? hidePartsCommands(shownIn.id) : []),
  ];
}

/**
 * Updates the status lines of a session and its own views. Where one of them has hooks of its own
 * that hide the server's, it also gets teamux's hook for moves.
 */
export function statusLineCommands(
  session: Session,
  inputs: StatusInputs,
  { hooks }: ServerMetadata,
): Command[] {
  return [session, ...session.ownViews].flatMap((shownIn) => {
    const commands = [
      ...(shownIn === session ? presenceCommands(session, inputs) : []),
      ...lineCommands(session, shownIn, inputs),
      ...(hasMoveHook(hooks) && lacksMoveHook(shownIn.options) ? [sessionHookCommand(shownIn.id)] : []),
    ];
    return commands.length > 0 ? [ifSession(shownIn.id, ...commands)] : [];
  });
}

/** Gives a session and its own views back the status lines, and the hooks, that they had. */
export const restoreStatusLineCommands = (session: Session): Command[] =>
  [session, ...session.ownViews].map((shownIn) =>
    ifSession(
      shownIn.id,
      ...undoFirstReleaseBadge(shownIn),
      ...hidePartsCommands(shownIn.id),
      ...unsetOptions(shownIn.id, [
        ...Object.values(STATUS_PARTS),
        PRESENT_OPTION,
        KNOCKER_OPTION,
        RANG_OPTION,
      ]),
      ...(lacksMoveHook(shownIn.options) ? [] : [sessionUnhookCommand(shownIn.id)]),
    ),
  );
