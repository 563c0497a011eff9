// How teamux's text gets onto a session's status line. It is kept in three options, and a reference
// to them goes in front of the whole line. So status-left and the rest stay the theme's own.
import { ifFormat, setSessionOption } from '../commands.js';
import { literal, sessionTarget, type Command } from '../quote.js';
import { computeVariable, setVariable, variableFormat, variableName } from '../variables.js';

/** What teamux shows, left to right. Each is an option of the session, and holds a format. */
export const STATUS_PARTS = {
  /** Questions, offers, and a guest's banner. */
  prompts: '@teamux-answer',
  notices: '@teamux-notice',
  badge: '@teamux-badge',
} as const;
export const BADGE_FORMAT = `#{T:${STATUS_PARTS.badge}}`;

/**
 * Whom the status line names, so that a key answers the knock that was shown when it was pressed.
 */
export const KNOCKER_OPTION = '@teamux-knocker';

/** When the session last had a bell reported, so that a flood of bells is reported once. */
export const RANG_OPTION = '@teamux-rang';

const PARTS_FORMAT = Object.values(STATUS_PARTS)
  .map((option) => `#{T:${option}}`)
  .join('');

/** A format that is read like a session's option: 1 if its first line shows teamux's parts. */
export const SHOWS_PARTS = `m:*${STATUS_PARTS.badge}*,#{status-format[0]}`;

/** Keeps the first line as it was, for a session that had lines of its own and not the server's. */
const OWN_LINE = '@teamux-own-line';

/**
 * tmux has up to five status lines. `copy` is a variable that holds one while they are rewritten.
 */
const LINES = [0, 1, 2, 3, 4].map((index) => ({ option: `status-format[${index}]`, copy: `LINE_${index}` }));

/** Gives a session back its own lines, or else the server's. */
export function hidePartsCommands(sessionId: string): Command[] {
  const target = sessionTarget(sessionId);
  const inheritLines = ['set-option', '-u', '-t', target, 'status-format'];
  const restoreOwnLine = ['set-option', '-F', '-t', target, 'status-format[0]', `#{${OWN_LINE}}`];
  return [
    ifFormat(`#{?${OWN_LINE},0,#{${SHOWS_PARTS}}}`, [inheritLines], target),
    ifFormat(`#{${SHOWS_PARTS}}`, [restoreOwnLine], target),
    setSessionOption(target, OWN_LINE, undefined),
  ];
}

/**
 * tmux cuts status-left at ten characters, which would leave only the type and the owner of a
 * conventional name. This is the line with that limit replaced by the terminal's width.
 */
const withoutLengthLimit = (copy: string): string =>
  `#{s/status-left-length/client_width/:${variableName(copy)}}`;

/**
 * Puts the parts in front. A session that sets one of its lines inherits none, so all are copied.
 */
export function showPartsCommands(sessionId: string): Command[] {
  const target = sessionTarget(sessionId);
  const set = (option: string, format: string): Command => ['set-option', '-F', '-t', target, option, format];
  const inherited = LINES.map(({ option }) => `#{${option}}`).join('');
  const copied = LINES.map(({ copy }) => variableFormat(copy)).join('');
  return [
    ...hidePartsCommands(sessionId),
    ...LINES.map(({ option, copy }) => computeVariable(copy, `#{${option}}`, target)),
    // If the lines change when the session's are unset, it had lines of its own.
    ['set-option', '-u', '-t', target, 'status-format'],
    ifFormat(`#{!=:${inherited},${copied}}`, [set(OWN_LINE, variableFormat('LINE_0'))], target),
    ...LINES.map(({ option, copy }, index) =>
      index === 0
        ? set(option, literal(PARTS_FORMAT) + withoutLengthLimit(copy))
        : ifFormat(variableFormat(copy), [set(option, variableFormat(copy))], target),
    ),
    ...LINES.map(({ copy }) => setVariable(copy, undefined)),
  ];
}

/**
 * The first release put the badge in status-left, and saved what the session had in this option.
 */
export const SAVED_THEME_OPTION = '@teamux-theme';

/** Undoes the first release's badge. A saved value of null means that the server's applied. */
export function restoreStatusLeft(
  sessionId: string,
  saved: Record<'status-left' | 'status-left-length', string | null>,
): Command[] {
  const target = sessionTarget(sessionId);
  const restore = (option: keyof typeof saved): Command =>
    saved[option] === null
      ? ['set-option', '-u', '-t', target, option]
      : setSessionOption(target, option, saved[option]);
  return [
    ifFormat(`#{m:*${STATUS_PARTS.badge}*,#{status-left}}`, [restore('status-left')], target),
    restore('status-left-length'),
    ['set-option', '-u', '-t', target, SAVED_THEME_OPTION],
  ];
}
