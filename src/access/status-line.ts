import * as v from 'valibot';
import { randomWord } from '../base/text.js';
import { decodeOption, encodeOption } from '../inventory/facts.js';
import type { Session } from '../inventory/session.js';
import { literal, sessionTarget, type Command } from '../tmux/quote.js';
import { asStored } from '../tmux/records.js';
import { statusText } from './badge.js';

const BADGE = '@teamux-badge';
const NOTICE = '@teamux-notice';
const THEME = '@teamux-theme';
export const BADGE_FORMAT = `#{T:${BADGE}}`;
const MARK = `${BADGE_FORMAT}#{T:${NOTICE}}`;
const EXTRA_LENGTH = 160;
const NOTICE_SECONDS = 6;

/** The session's own values of the two options that teamux extends; null where it used the server's. */
const Theme = v.object({
  'status-left': v.nullable(v.string()),
  'status-left-length': v.nullable(v.string()),
});
type Theme = v.InferOutput<typeof Theme>;

export const STATUS_OPTIONS = ['status-left', BADGE, NOTICE, THEME];

const isDecorated = (session: Session): boolean => session.options['status-left']?.startsWith(MARK) === true;

export const currentBadge = (session: Session): string | undefined =>
  isDecorated(session) ? session.options[BADGE] : undefined;
export const hasTraces = (session: Session): boolean =>
  isDecorated(session) || Boolean(session.options[THEME]);

async function ownTheme(session: Session): Promise<Theme> {
  const stored = isDecorated(session) ? decodeOption(Theme, session.options[THEME]) : undefined;
  if (stored) return stored;
  const show = (option: string): Command => ['show-options', '-qv', '-t', sessionTarget(session.id), option];
  const divider = randomWord();
  const printed = await session.server.tmux.run([
    show('status-left'),
    ['display-message', '-p', divider],
    show('status-left-length'),
  ]);
  const [left = null, length = null] = printed
    .split(`${divider}\n`)
    .map((text) => (text === '' ? null : asStored(text.slice(0, -1), session.run.version).replace(MARK, '')));
  // After someone replaces status-left, the length is still the one that teamux set.
  const earlier = decodeOption(Theme, session.options[THEME]);
  return { 'status-left': left, 'status-left-length': earlier ? earlier['status-left-length'] : length };
}

function restoreCommands(target: string, theme: Theme): Command[] {
  return Object.entries(theme).map(([option, value]) =>
    value === null ? ['set-option', '-u', '-t', target, option] : ['set-option', '-t', target, option, value],
  );
}

/** Puts the badge before the theme's own status-left, or with no badge puts everything back. */
export async function badgeCommands(session: Session, badge: string | undefined): Promise<Command[]> {
  const target = sessionTarget(session.id);
  const theme = await ownTheme(session);
  const restore = restoreCommands(target, theme);
  if (badge === undefined)
    return [
      ...restore,
      ...[BADGE, NOTICE, THEME].map((option) => ['set-option', '-qu', '-t', target, option]),
    ];
  return [
    ...restore,
    ['set-option', '-t', target, THEME, encodeOption(theme)],
    ['set-option', '-t', target, BADGE, badge],
    ['set-option', '-F', '-t', target, 'status-left', `${literal(MARK)}#{status-left}`],
    [
      'set-option',
      '-F',
      '-t',
      target,
      'status-left-length',
      `#{?#{e|>:#{status-left-length},1000},1000,#{e|+:#{status-left-length},${EXTRA_LENGTH}}}`,
    ],
  ];
}

/** tmux 3.2a can't send a message to a chosen client, so there it goes on the status line until it expires. */
export function noticeCommand(session: Session, text: string, now: number): Command {
  const notice = `#{?#{e|<:%s,${now + NOTICE_SECONDS}},#[reverse] ${statusText(text)} #[default] ,}`;
  return ['set-option', '-t', sessionTarget(session.id), NOTICE, notice];
}

export const hasLiveNotice = (session: Session, now: number): boolean =>
  Number(/%s,(\d+)/.exec(session.options[NOTICE] ?? '')?.[1]) > now;
