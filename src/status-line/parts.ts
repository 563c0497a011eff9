import * as v from 'valibot';
import { decodeOption } from '../inventory/facts.js';
import { literal, sessionTarget, toScript, type Command } from '../tmux/quote.js';
import { computeVariable, setVariable, valueOf, variableName } from '../tmux/variables.js';

/** A tmux session with a status line: a listed one, or a view of it. */
export interface SessionOrView {
  id: string;
  options: Record<string, string>;
}

/** What teamux shows, left to right. Each is an option of the session, holding a format. */
export const PARTS = { answer: '@teamux-answer', notice: '@teamux-notice', badge: '@teamux-badge' } as const;
export const BADGE_FORMAT = `#{T:${PARTS.badge}}`;

// The parts go in front of the whole line, so that status-left and the rest stay the theme's, and follow it.
const MARK = Object.values(PARTS)
  .map((option) => `#{T:${option}}`)
  .join('');
const IS_MARKED = `m:*${PARTS.badge}*,#{status-format[0]}`;
/** The session's first line without the mark, where the lines were its own and not the server's. */
const OWN_LINE = '@teamux-own-line';
const LINES = [0, 1, 2, 3, 4].map((index) => ({ option: `status-format[${index}]`, copy: `LINE_${index}` }));

/** The first release put the badge in status-left, and kept the session's own values here; null for the server's. */
const THEME = '@teamux-theme';
const Theme = v.object({
  'status-left': v.nullable(v.string()),
  'status-left-length': v.nullable(v.string()),
});

export const STATUS_OPTIONS = [IS_MARKED, THEME, ...Object.values(PARTS)];

export const isMarked = ({ options }: SessionOrView): boolean => options[IS_MARKED] === '1';

const when = (target: string, condition: string, ...commands: Command[]): Command => [
  'if-shell',
  '-F',
  '-t',
  target,
  condition,
  toScript(commands),
];

export function restoreThemeCommands({ id, options }: SessionOrView): Command[] {
  const target = sessionTarget(id);
  const theme = decodeOption(Theme, options[THEME]);
  if (!theme) return [];
  const restore = (option: keyof typeof theme): Command =>
    theme[option] === null
      ? ['set-option', '-u', '-t', target, option]
      : ['set-option', '-t', target, option, theme[option]];
  return [
    when(target, `#{m:*${PARTS.badge}*,#{status-left}}`, restore('status-left')),
    restore('status-left-length'),
    ['set-option', '-u', '-t', target, THEME],
  ];
}

export function unmarkCommands({ id }: SessionOrView): Command[] {
  const target = sessionTarget(id);
  return [
    when(target, `#{?${OWN_LINE},0,#{${IS_MARKED}}}`, ['set-option', '-u', '-t', target, 'status-format']),
    when(target, `#{${IS_MARKED}}`, ['set-option', '-F', '-t', target, 'status-format[0]', `#{${OWN_LINE}}`]),
    ['set-option', '-qu', '-t', target, OWN_LINE],
  ];
}

/** tmux cuts status-left at ten characters, which of a conventional name leaves only the type and owner. */
const uncut = (line: string): string => `#{s/status-left-length/client_width/:${variableName(line)}}`;

/** A session that sets one of its lines inherits none, so all are copied. */
export function markCommands(screen: SessionOrView): Command[] {
  const target = sessionTarget(screen.id);
  const set = (option: string, format: string): Command => ['set-option', '-F', '-t', target, option, format];
  const [now, before] = [LINES.map(({ option }) => `#{${option}}`), LINES.map(({ copy }) => valueOf(copy))];
  return [
    ...unmarkCommands(screen),
    ...LINES.map(({ option, copy }) => computeVariable(copy, `#{${option}}`, target)),
    ['set-option', '-u', '-t', target, 'status-format'],
    when(target, `#{!=:${now.join('')},${before.join('')}}`, set(OWN_LINE, valueOf('LINE_0'))),
    ...LINES.map(({ option, copy }, index) =>
      index === 0
        ? set(option, literal(MARK) + uncut(copy))
        : when(target, valueOf(copy), set(option, valueOf(copy))),
    ),
    ...LINES.map(({ copy }) => setVariable(copy, undefined)),
  ];
}

/** Sets the options that differ, and unsets those that are to be empty. */
export function optionCommands({ id, options }: SessionOrView, wanted: Record<string, string>): Command[] {
  const target = sessionTarget(id);
  return Object.entries(wanted)
    .filter(([option, value]) => value !== (options[option] ?? ''))
    .map(([option, value]) =>
      value === ''
        ? ['set-option', '-qu', '-t', target, option]
        : ['set-option', '-t', target, option, value],
    );
}

/** Whom the status line names, so that a key answers the knock that was on show when it was pressed. */
export const KNOCKER_OPTION = '@teamux-knocker';

/** When the session last had a bell reported, so that a flood of bells is reported once. */
export const RANG_OPTION = '@teamux-rang';

/** The keys, after the prefix, that answer a knock. One is absent when all its candidates are bound already. */
export type AnswerKeys = Record<'allow' | 'deny', string | undefined>;
