import { badInput } from '../base/errors.js';
import type { ParsedName } from './names.js';

const BASIC = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];
const NAMES = [...BASIC, ...BASIC.map((name) => `bright${name}`)];
const EXTRA: Record<string, string> = {
  orange: 'colour208',
  purple: 'colour93',
  pink: 'colour213',
  grey: 'colour244',
  gray: 'colour244',
};

export const TYPE_COLORS = {
  shared: 'green',
  pair: 'cyan',
  solo: 'blue',
  ops: 'red',
  bot: 'magenta',
  unknown: 'yellow',
} as const satisfies Record<ParsedName['type'], string>;

export const ACCESS_TINTS = { write: 'green', watch: 'cyan', ask: 'yellow', none: 'dim' } as const;

/** The colour as tmux spells it, `off`, or nothing when the text is neither. */
export function parseColor(typed: string): string | undefined {
  const text = typed.trim().toLowerCase();
  if (text === 'off' || NAMES.includes(text)) return text;
  if (Object.hasOwn(EXTRA, text)) return EXTRA[text];
  const index = /^colou?r(\d{1,3})$/.exec(text)?.[1];
  if (index !== undefined) return Number(index) < 256 ? `colour${Number(index)}` : undefined;
  const hex = /^#?([0-9a-f]{6}|[0-9a-f]{3})$/.exec(text)?.[1];
  return hex && `#${hex.length === 3 ? hex.replace(/./g, '$&$&') : hex}`;
}

export const COLOR_HINT = `Use a name (${BASIC.join(', ')}, orange), colour0 to colour255, or hex such as "#ff8800"`;

export function requireColor(typed: string): string {
  const color = parseColor(typed);
  if (color === undefined) throw badInput(`"${typed}" is not a colour. ${COLOR_HINT}.`);
  return color;
}

/** Black or white, whichever can be read on the colour. */
export function textColorOn(color: string): string {
  if (!color.startsWith('#'))
    return /^(black|red|blue|magenta|brightblack|colour93)$/.test(color) ? 'brightwhite' : 'black';
  const channel = (at: number): number => parseInt(color.slice(at, at + 2), 16);
  return channel(1) * 0.3 + channel(3) * 0.59 + channel(5) * 0.11 > 140 ? 'black' : 'brightwhite';
}
