import * as v from 'valibot';
import { listOf } from '../base/text.js';
import type { Config } from '../config/config.js';
import { decodeOption, encodeOption } from '../inventory/facts.js';
import {
  accessOf,
  everyonePresent,
  knocksOn,
  peopleIn,
  type Client,
  type Session,
} from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { ifAttached, messageIfNoStatus } from '../tmux/clients.js';
import { ifSession } from '../tmux/conditional.js';
import { hasMoveHook, MOVE_HOOK_OPTION, sessionHookCommand, sessionUnhookCommand } from '../tmux/hooks.js';
import { PREFIX, type Binding } from '../tmux/key-bindings.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import {
  answerPrompt,
  colorOf,
  guestBanner,
  guestText,
  labelOf,
  offerPrompt,
  offerText,
  shownType,
  statusText,
  typeBadge,
  viewerBanner,
  viewLabel,
  visitorsOf,
  visitorsText,
} from './badge.js';
import { noticeFormat, type StatusNotice } from './notices.js';
import {
  isMarked,
  KNOCKER_OPTION,
  markCommands,
  optionCommands,
  PARTS,
  RANG_OPTION,
  restoreThemeCommands,
  STATUS_OPTIONS,
  unmarkCommands,
  type AnswerKeys,
  type SessionOrView,
} from './parts.js';

const PRESENT = '@teamux-present';
const HAS_MOVE_HOOK = `n:${MOVE_HOOK_OPTION}`;

export const PRESENCE_OPTIONS = [...STATUS_OPTIONS, PRESENT, KNOCKER_OPTION, HAS_MOVE_HOOK, PREFIX];

export interface StatusInputs {
  config: Config;
  now: number;
  bindings: readonly Binding[];
  answerKeys: AnswerKeys;
  /** The watchers who may take the keyboard, and the key that does. */
  offer: { pids: readonly number[]; key: string | undefined };
  notices: readonly StatusNotice[];
  /** The session that a command has just made or changed, or is about to enter. */
  subjectId: string | undefined;
  expectsViewer: boolean;
  /** The server's own status-format has changed, so the copies are stale. */
  restyle: boolean;
}

/** Whether the session is the team's concern, and so carries a badge and needs the hooks. */
export function isManaged(session: Session, subjectId: string | undefined): boolean {
  const inUse =
    session.facts.owner !== undefined ||
    session.linkedClients.length > 0 ||
    session.options[PRESENT] !== undefined ||
    session.id === subjectId;
  const isVisited =
    session.policy.personal !== undefined &&
    (knocksOn(session).length > 0 || everyonePresent(session).some(({ user }) => user !== session.owner));
  return (
    (shownType(session) !== 'unknown' && inUse) ||
    isVisited ||
    session.watchers.length > 0 ||
    (session.facts.color ?? session.facts.lock) !== undefined
  );
}

function comingsAndGoings(session: Session): StatusNotice[] {
  // An unconventional session is noted only from its first visitor on.
  const usual =
    session.policy.personal && session.type === 'unknown' ? [session.policy.personal.account] : undefined;
  const before = decodeOption(v.array(v.string()), session.options[PRESENT]) ?? usual;
  if (!before) return [];
  const people = peopleIn(everyonePresent(session));
  const news = [
    ...people
      .filter(({ user }) => !before.includes(user))
      .map(({ user, readOnly }) => ({ user, text: `${user} joined${readOnly ? ' (read-only)' : ''}` })),
    ...before
      .filter((name) => !people.some(({ user }) => user === name))
      .map((user) => ({ user, text: `${user} left` })),
  ];
  return session.clients.flatMap(({ pid, user }) => {
    const text = news.flatMap((item) => (samePerson(item.user, user) ? [] : item.text)).join('; ');
    return text === '' ? [] : [{ pid, text, isAside: true }];
  });
}

const guestsAt = ({ clients, policy: { personal } }: Session, screen: SessionOrView): Client[] =>
  clients.filter(({ attachedId, user }) => attachedId === screen.id && personal && user !== personal.account);

function partsOf(session: Session, screen: SessionOrView, inputs: StatusInputs): Record<string, string> {
  const prefix = screen.options[PREFIX] ?? '';
  const clients = session.clients.filter(({ attachedId, control }) => attachedId === screen.id && !control);
  const isWatched =
    (inputs.expectsViewer && inputs.subjectId === screen.id) || clients.some(({ readOnly }) => readOnly);
  const showsType =
    isManaged(session, inputs.subjectId) && inputs.config.statusLine && colorOf(session) !== 'off';
  const notices = [...inputs.notices, ...comingsAndGoings(session)].filter(({ pid }) =>
    clients.some((client) => client.pid === pid),
  );
  const knocker = knocksOn(session)[0]?.user;
  const hosts = clients.filter(
    ({ user, readOnly }) => knocker && !readOnly && accessOf(session, user).may.admit,
  );
  const answer =
    knocker && hosts.length > 0
      ? answerPrompt(
          hosts,
          prefix,
          inputs.answerKeys,
          session.policy.personal ? `${knocker} a shell as you` : knocker,
        )
      : '';
  const offers = clients
    .filter(({ pid }) => inputs.offer.pids.includes(pid))
    .map((client) => offerPrompt(client, offerText(session, prefix, inputs.offer.key)));
  return {
    [PARTS.answer]:
      guestBanner(guestsAt(session, screen), guestText(session.server.runsAs, inputs.bindings, prefix)) +
      answer +
      offers.join(''),
    [KNOCKER_OPTION]: answer && Buffer.from(knocker ?? '').toString('hex'),
    [PARTS.notice]:
      clients.length > 0 ? noticeFormat(screen.options[PARTS.notice] ?? '', notices, inputs.now) : '',
    [PARTS.badge]:
      (isWatched ? viewerBanner(inputs.bindings, prefix) : '') +
      (showsType ? typeBadge(session) : visitorsText(visitorsOf(session))) +
      (screen === session ? '' : viewLabel(session)),
  };
}

function screenCommands(session: Session, screen: SessionOrView, inputs: StatusInputs): Command[] {
  const parts = partsOf(session, screen, inputs);
  const isShown = Object.values(parts).some((part) => part !== '');
  const hadParts = Object.values(PARTS).some((option) => option in screen.options);
  const [prefix = '', shown = ''] = [screen.options[PREFIX], screen.options[PARTS.answer]];
  const newlyOffered = session.clients.filter(
    ({ attachedId, pid }) =>
      attachedId === screen.id && inputs.offer.pids.includes(pid) && !shown.includes(`,${pid}}`),
  );
  const newGuests = guestsAt(session, screen).filter(({ pid }) => !shown.includes(` ${pid} `));
  const tell = (clients: readonly Client[], text: string): Command[] =>
    clients.map((client) => ifAttached(client, messageIfNoStatus(client, session.instance.version, text)));
  return [
    ...tell(newlyOffered, offerText(session, prefix, inputs.offer.key)),
    ...tell(newGuests, guestText(session.server.runsAs, inputs.bindings, prefix)),
    ...restoreThemeCommands(screen),
    ...optionCommands(screen, parts),
    ...(isShown && (inputs.restyle || !isMarked(screen)) ? markCommands(screen) : []),
    ...(!isShown && (hadParts || isMarked(screen)) ? unmarkCommands(screen) : []),
  ];
}

/** Without a status line, a passing message names the visitors whenever someone arrives. */
function visitorMessages(session: Session): Command[] {
  const before = decodeOption(v.array(v.string()), session.options[PRESENT]) ?? [];
  const visitors = visitorsOf(session);
  if (everyonePresent(session).every(({ user }) => before.includes(user))) return [];
  return session.clients.flatMap((client) => {
    const others = visitors.filter(({ user }) => user !== client.user).map(labelOf);
    const text = statusText(`teamux: ${listOf(others)} ${others.length === 1 ? 'is' : 'are'} watching`);
    return others.length === 0 || client.control || others.length < visitors.length
      ? []
      : [ifAttached(client, messageIfNoStatus(client, session.instance.version, text))];
  });
}

/** Gives a session and its views back the status line that they had. */
export const undecorateCommands = (session: Session): Command[] =>
  [session, ...session.ownViews].map((screen) =>
    ifSession(
      screen.id,
      ...restoreThemeCommands(screen),
      ...unmarkCommands(screen),
      ...[...Object.values(PARTS), PRESENT, KNOCKER_OPTION, RANG_OPTION].map((option) => [
        'set-option',
        '-qu',
        '-t',
        sessionTarget(screen.id),
        option,
      ]),
      ...(screen.options[HAS_MOVE_HOOK] === '0' ? [] : [sessionUnhookCommand(screen.id)]),
    ),
  );

/** What brings a session's status line up to date, and tells those attached who came and went. */
export function presenceCommands(
  session: Session,
  inputs: StatusInputs,
  { hooks }: ServerMetadata,
): Command[] {
  const isNoted = isManaged(session, inputs.subjectId) || session.clients.some(({ readOnly }) => readOnly);
  const present = isNoted ? encodeOption(peopleIn(everyonePresent(session)).map(({ user }) => user)) : '';
  const own = [
    ...optionCommands(session, { [PRESENT]: present }),
    ...(isNoted ? visitorMessages(session) : []),
    ...(!isNoted && PRESENT in session.options
      ? [['set-option', '-qu', '-t', sessionTarget(session.id), RANG_OPTION]]
      : []),
  ];
  return [session, ...session.ownViews].flatMap((screen) => {
    const commands = [
      ...(screen === session ? own : []),
      ...screenCommands(session, screen, inputs),
      ...(hasMoveHook(hooks) && screen.options[HAS_MOVE_HOOK] === '0' ? [sessionHookCommand(screen.id)] : []),
    ];
    return commands.length > 0 ? [ifSession(screen.id, ...commands)] : [];
  });
}
