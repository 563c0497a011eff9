import { parseColor } from '../base/color-names.js';
import { printable } from '../base/text.js';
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
import { keysFor, PREFIX, type Binding } from '../tmux/key-bindings.js';
import { textColorOn, TYPE_COLORS } from './colors.js';

/** Text for the status line, where a `#` would have to be escaped differently for the format and for the styles after it. */
export const statusText = (text: string): string =>
  printable(text)
    .replace(/[#%{}$\\]/g, ' ')
    .replaceAll(',', '#,');

const keyText = (keys: string): string => keys.replace(/[#,}]/g, '#$&').replaceAll('%', '%%');

const block = (color: string, text: string): string =>
  `#[bg=${color} fg=${textColorOn(color)} bold] ${text} #[default]`;

/** The keys for a command, as a format that follows a change of prefix. */
function keysText(bindings: readonly Binding[], prefix: string, command: RegExp): string | undefined {
  const keys = keysFor(bindings, prefix, command);
  if (!keys?.startsWith(`${prefix} `)) return keys && keyText(keys);
  return `#{${PREFIX}}${keyText(keys.slice(prefix.length))}`;
}

function howToLeave(bindings: readonly Binding[], prefix: string): string {
  const detach = keysText(bindings, prefix, /^detach(-client)?$/);
  return detach === undefined ? 'close this terminal to leave' : `${detach} leaves`;
}

const forClients = (clients: readonly { pid: number }[], format: string): string =>
  `#{?#{m:* #{client_pid} *, ${clients.map(({ pid }) => pid).join(' ')} },${format},}`;

/** Shown only to a read-only client, with the team's own keys for leaving. */
export function viewerBanner(bindings: readonly Binding[], prefix: string): string {
  const [back, leave] = [keysText(bindings, prefix, /^switch-client -l$/), howToLeave(bindings, prefix)];
  const how = back === undefined ? leave : `#{?client_last_session,${back} goes back; ,}${leave}`;
  return `#{?client_readonly,${block('yellow', `READ-ONLY: ${how}`)},}`;
}

/** What a guest must never lose sight of. The owner's prefix need not be theirs. */
export const guestText = (owner: string, bindings: readonly Binding[], prefix: string): string =>
  `${statusText(owner)}'s shell; ${howToLeave(bindings, prefix)}`;

export const guestBanner = (guests: readonly Client[], text: string): string =>
  guests.length > 0 ? forClients(guests, block('magenta', text)) : '';

/** Names the keys that answer a knock, to the clients whose people may. */
export function answerPrompt(
  hosts: readonly { pid: number }[],
  prefix: string,
  { allow, deny }: { allow: string | undefined; deny: string | undefined },
  knocker: string,
): string {
  if (allow === undefined || prefix === 'None') return '';
  const denial = deny === undefined ? '' : `; ${keyText(`${prefix} ${deny}`)} denies`;
  const prompt = block('yellow', `${keyText(`${prefix} ${allow}`)} allows ${statusText(knocker)}${denial}`);
  return forClients(hosts, prompt);
}

/** How a watcher who may type now takes the keyboard. */
export function offerText({ name }: Session, prefix: string, key: string | undefined): string {
  const hasKey = key !== undefined && prefix !== 'None';
  return `You may type here: ${hasKey ? keyText(`${prefix} ${key}`) : `leave and run ta ${statusText(name)}`}`;
}

export const offerPrompt = ({ pid }: Client, text: string): string =>
  `#{?#{==:#{client_pid},${pid}},${block('green', text)},}`;

/** A twin is its original under another name. */
export const shownType = ({ subject }: Session): Session['type'] => (subject.original ?? subject).type;

export const colorOf = (session: Session): string =>
  parseColor(session.facts.color ?? '') ?? TYPE_COLORS[shownType(session)];

/** The theme shows the name of the helper session, which says nothing. */
export const viewLabel = ({ name }: Session): string => `own view of ${statusText(name)} `;

/** Who is looking from another account, or through a live view. Their owner is shown these whatever else is turned off. */
export function visitorsOf(session: Session): PersonPresent[] {
  const { personal } = session.policy;
  return peopleIn(personal ? everyonePresent(session) : watchersOf(session)).filter(
    ({ user }) => user !== personal?.account,
  );
}

export const labelOf = ({ user, recording }: PersonPresent): string =>
  recording ? `${user} (recording)` : user;

export const visitorsText = (visitors: readonly PersonPresent[]): string =>
  visitors.length > 0 ? `(watching: ${visitors.map(labelOf).map(statusText).join(' ')}) ` : '';

/** The session's type in its colour, then who is present, watching and knocking. */
export function typeBadge(session: Session): string {
  const people = peopleIn(everyonePresent(session));
  const type = shownType(session);
  const names = (readOnly: boolean): string =>
    people
      .filter((person) => person.readOnly === readOnly)
      .map((person) => statusText(labelOf(person)))
      .join(' ');
  const knocking = knocksOn(session)
    .map(({ user }) => statusText(user))
    .join(' ');
  return [
    block(
      colorOf(session),
      type === 'ops' ? '!! OPS !!' : type !== 'unknown' ? type : session.owner === null ? 'unclaimed' : 'own',
    ),
    lockOn(session) ? block('red', 'LOCKED') : '',
    knocking && block('yellow', `knock: ${knocking}`),
    names(false) && ` ${names(false)}`,
    names(true) && ` (watching: ${names(true)})`,
    ' ',
  ].join('');
}
