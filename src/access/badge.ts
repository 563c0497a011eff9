import { printable } from '../base/text.js';
import { parseColor, textColorOn, TYPE_COLORS } from '../convention/colors.js';
import { peopleIn, type Session } from '../inventory/session.js';
import { keysFor, type Binding } from '../tmux/keys.js';

/** Text for the status line, where it is expanded twice and no escape survives both times. */
export const statusText = (text: string): string => printable(text).replace(/[#%,{}$\\]/g, ' ');

const block = (color: string, text: string): string =>
  `#[bg=${color} fg=${textColorOn(color)} bold] ${text} #[default]`;

/** Shown only to a read-only client, with the team's own keys for leaving. */
export function viewerBanner(bindings: readonly Binding[], prefix: string): string {
  const keys = (command: RegExp): string | undefined =>
    keysFor(bindings, prefix, command)?.replace(/[#,}]/g, '#$&').replaceAll('%', '%%');
  const detach = keys(/^detach-client$/);
  const back = keys(/^switch-client -l$/);
  const leave = detach === undefined ? 'close this terminal to leave' : `${detach} leaves`;
  const how = back === undefined ? leave : `#{?client_last_session,${back} goes back; ,}${leave}`;
  return `#{?client_readonly,${block('yellow', `READ-ONLY: ${how}`)},}`;
}

export function colorOf({ facts, type }: Session): string {
  return parseColor(facts.color ?? '') ?? TYPE_COLORS[type];
}

/** The session's type in its colour, then who is present, watching and knocking. */
export function typeBadge(session: Session): string {
  const people = peopleIn(session.clients);
  const names = (readOnly: boolean): string =>
    people
      .filter((person) => person.readOnly === readOnly)
      .map(({ user }) => statusText(user))
      .join(' ');
  const knocking = (session.facts.knocks ?? []).map(({ user }) => statusText(user)).join(' ');
  return [
    block(
      colorOf(session),
      session.type === 'ops' ? '!! OPS !!' : session.type === 'unknown' ? 'unclaimed' : session.type,
    ),
    session.facts.lock ? block('red', 'LOCKED') : '',
    knocking && block('yellow', `knock: ${knocking}`),
    names(false) && ` ${names(false)}`,
    names(true) && ` (watching: ${names(true)})`,
    ' ',
  ].join('');
}
