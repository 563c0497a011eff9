// The wording and colours of each thing that the status line can show.
import { parseColor } from '../base/color-names.js';
import {
  everyonePresent,
  knocksOn,
  lockOn,
  peopleIn,
  watchersOf,
  type Client,
  type PersonPresent,
  type Session,
} from '../inventory/session.js';
import type { Binding } from '../tmux/key-bindings.js';
import {
  boldBlock,
  boundKeysText,
  forClient,
  forClients,
  ifHasLastSession,
  ifReadOnly,
  prefixedKeyText,
  statusText,
} from '../tmux/status-line/formats.js';
import { textColorOn, TYPE_COLORS } from './colors.js';

/**
 * The keys, after the prefix, that answer a knock. One is absent if all its candidates are taken.
 */
export type KnockKeys = Record<'allow' | 'deny', string | undefined>;

const block = (color: string, text: string): string => boldBlock(color, textColorOn(color), text);

function howToLeave(bindings: readonly Binding[], prefix: string): string {
  const detach = boundKeysText(bindings, prefix, 'detach');
  return detach === undefined ? 'close this terminal to leave' : `${detach} leaves`;
}

/** Shown only to a read-only client, with the team's own keys for leaving. */
export function readOnlyBanner(bindings: readonly Binding[], prefix: string): string {
  const back = boundKeysText(bindings, prefix, 'last session');
  const howToGoBack = back === undefined ? '' : ifHasLastSession(`${back} goes back; `);
  return ifReadOnly(block('yellow', `READ-ONLY: ${howToGoBack}${howToLeave(bindings, prefix)}`));
}

/** A guest is always shown whose shell it is, and how to leave: the prefix may not be their own. */
export const guestText = (owner: string, bindings: readonly Binding[], prefix: string): string =>
  `${statusText(owner)}'s shell; ${howToLeave(bindings, prefix)}`;

export const guestBanner = (guests: readonly Client[], text: string): string =>
  guests.length > 0 ? forClients(guests, block('magenta', text)) : '';

/** Names the keys that answer a knock, to the clients whose people may answer it. */
export function knockPrompt(
  clients: readonly Client[],
  prefix: string,
  keys: KnockKeys,
  whom: string,
): string {
  const allow = prefixedKeyText(prefix, keys.allow);
  const deny = prefixedKeyText(prefix, keys.deny);
  if (allow === undefined) return '';
  const denial = deny === undefined ? '' : `; ${deny} denies`;
  return forClients(clients, block('yellow', `${allow} allows ${statusText(whom)}${denial}`));
}

/** Tells a watcher who may type now how to take the keyboard. */
export const offerText = ({ name }: Session, prefix: string, key: string | undefined): string =>
  `You may type here: ${prefixedKeyText(prefix, key) ?? `leave and run ta ${statusText(name)}`}`;

export const offerPrompt = ({ pid }: Client, text: string): string => forClient(pid, block('green', text));

/** A grouped session has the same windows as its group's original, so it shows that one's type. */
export const shownType = ({ subject }: Session): Session['type'] => (subject.original ?? subject).type;

export const badgeColor = (session: Session): string =>
  parseColor(session.facts.color ?? '') ?? TYPE_COLORS[shownType(session)];

/** In an own view, the theme shows only a name such as `_teamux-view-7-k3x9`. */
export const viewLabel = ({ name }: Session): string => `own view of ${statusText(name)} `;

/**
 * Who is looking from another account, or through a live view. The session's owner is shown these
 * even when the badge is turned off.
 */
export function visitorsOf(session: Session): PersonPresent[] {
  const { memberServer } = session.policy;
  return peopleIn(memberServer ? everyonePresent(session) : watchersOf(session)).filter(
    ({ user }) => user !== memberServer?.account,
  );
}

export const personLabel = ({ user, recording }: PersonPresent): string =>
  recording ? `${user} (recording)` : user;

const namesText = (people: readonly PersonPresent[]): string =>
  people.map((person) => statusText(personLabel(person))).join(' ');

export const visitorsText = (visitors: readonly PersonPresent[]): string =>
  visitors.length > 0 ? `(watching: ${namesText(visitors)}) ` : '';

function typeLabel(session: Session): string {
  const type = shownType(session);
  if (type === 'ops') return '!! OPS !!';
  if (type !== 'unknown') return type;
  return session.owner === null ? 'unclaimed' : 'own';
}

/** The session's type in its colour, then its lock, and who is knocking, typing and watching. */
export function typeBadge(session: Session): string {
  const people = peopleIn(everyonePresent(session));
  const typing = namesText(people.filter(({ readOnly }) => !readOnly));
  const watching = namesText(people.filter(({ readOnly }) => readOnly));
  const knocking = knocksOn(session)
    .map(({ user }) => statusText(user))
    .join(' ');
  return [
    block(badgeColor(session), typeLabel(session)),
    lockOn(session) ? block('red', 'LOCKED') : '',
    knocking && block('yellow', `knock: ${knocking}`),
    typing && ` ${typing}`,
    watching && ` (watching: ${watching})`,
    ' ',
  ].join('');
}
