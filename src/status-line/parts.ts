// Decides what one status line says.
import type { Config } from '../config/config.js';
import { accessOf, knocksOn, type Client, type Session } from '../inventory/session.js';
import { PREFIX, type Binding } from '../tmux/key-bindings.js';
import { KNOCKER_OPTION, STATUS_PARTS } from '../tmux/status-line/options.js';
import {
  badgeColor,
  guestBanner,
  guestText,
  knockPrompt,
  offerPrompt,
  offerText,
  readOnlyBanner,
  typeBadge,
  viewLabel,
  visitorsOf,
  visitorsText,
  type KnockKeys,
} from './badge.js';
import { noticeFormat, type StatusNotice } from './notices.js';
import { isManaged, joinAndLeaveNotices } from './presence.js';

/** A tmux session with a status line: a listed session, or an own view of one. */
export interface SessionOrView {
  id: string;
  options: Record<string, string>;
}

export interface StatusInputs {
  config: Config;
  now: number;
  bindings: readonly Binding[];
  knockKeys: KnockKeys;
  /** The watchers who may take the keyboard, and the key that does it. */
  offer: { pids: readonly number[]; key: string | undefined };
  notices: readonly StatusNotice[];
  /** The session that a command has just made or changed, or is about to enter. */
  subjectId: string | undefined;
  /** Someone is about to watch that session, and the first thing drawn must have their banner. */
  expectsWatcher: boolean;
  /** The server's own status-format has changed, so each session's copy is out of date. */
  restyle: boolean;
}

/** The clients from other accounts, on a person's own server. */
export const guestsAt = ({ clients, policy: { memberServer } }: Session, shownIn: SessionOrView): Client[] =>
  clients.filter(
    ({ attachedId, user }) => attachedId === shownIn.id && memberServer && user !== memberServer.account,
  );

/**
 * The value of each of the status line's options, in the session itself or in an own view of it.
 */
export function statusParts(
  session: Session,
  shownIn: SessionOrView,
  inputs: StatusInputs,
): Record<string, string> {
  const { bindings, subjectId } = inputs;
  const prefix = shownIn.options[PREFIX] ?? '';
  const clients = session.clients.filter(({ attachedId, control }) => attachedId === shownIn.id && !control);

  const knocker = knocksOn(session)[0]?.user ?? '';
  const mayAnswer = clients.filter(
    ({ user, readOnly }) => knocker && !readOnly && accessOf(session, user).may.admit,
  );
  const whom = session.policy.memberServer ? `${knocker} a shell as you` : knocker;
  const question = mayAnswer.length > 0 ? knockPrompt(mayAnswer, prefix, inputs.knockKeys, whom) : '';
  const banner = guestBanner(guestsAt(session, shownIn), guestText(session.server.runsAs, bindings, prefix));
  const offers = clients
    .filter(({ pid }) => inputs.offer.pids.includes(pid))
    .map((client) => offerPrompt(client, offerText(session, prefix, inputs.offer.key)));

  const notices = [...inputs.notices, ...joinAndLeaveNotices(session)].filter(({ pid }) =>
    clients.some((client) => client.pid === pid),
  );

  const isWatched =
    (inputs.expectsWatcher && subjectId === shownIn.id) || clients.some(({ readOnly }) => readOnly);
  const showsType =
    isManaged(session, subjectId) && inputs.config.statusLine && badgeColor(session) !== 'off';

  return {
    [STATUS_PARTS.prompts]: banner + question + offers.join(''),
    [KNOCKER_OPTION]: question && Buffer.from(knocker).toString('hex'),
    [STATUS_PARTS.notices]:
      clients.length > 0
        ? noticeFormat(shownIn.options[STATUS_PARTS.notices] ?? '', notices, inputs.now)
        : '',
    [STATUS_PARTS.badge]:
      (isWatched ? readOnlyBanner(bindings, prefix) : '') +
      (showsType ? typeBadge(session) : visitorsText(visitorsOf(session))) +
      (shownIn === session ? '' : viewLabel(session)),
  };
}
