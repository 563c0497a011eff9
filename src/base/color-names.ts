import CSS_COLORS from 'color-name';
import { badInput } from './errors.js';

const BASIC = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];
const NAMES = [...BASIC, ...BASIC.map((name) => `bright${name}`)];
// These names get a palette colour instead of their CSS value, so that they look the same on a
// terminal with only 256 colours.
const PALETTE_NAMES: Record<string, string> = {
  orange: 'colour208',
  purple: 'colour93',
  pink: 'colour213',
  grey: 'colour244',
  gray: 'colour244',
};

/** Returns the colour as tmux spells it, or `off`. Returns undefined for any other text. */
export function parseColor(typed: string): string | undefined {
  const text = typed.trim().toLowerCase();
  if (text === 'off' || NAMES.includes(text)) return text;
  if (Object.hasOwn(PALETTE_NAMES, text)) return PALETTE_NAMES[text];
  if (Object.hasOwn(CSS_COLORS, text))
    return `#${Buffer.from(CSS_COLORS[text as keyof typeof CSS_COLORS]).toString('hex')}`;
  const index = /^colou?r(\d{1,3})$/.exec(text)?.[1];
  if (index !== undefined) return Number(index) < 256 ? `colour${Number(index)}` : undefined;
  const hex = /^#?([0-9a-f]{6}|[0-9a-f]{3})$/.exec(text)?.[1];
  // In three-digit hex each digit is doubled: f80 is ff8800.
  return hex && `#${hex.length === 3 ? hex.replace(/./g, '$&$&') : hex}`;
}

export const COLOR_HINT = `Use a CSS name such as teal, colour0 to colour255, or hex such as "#ff8800"`;

export function requireColor(typed: string): string {
  const color = parseColor(typed);
  if (color === undefined) throw badInput(`"${typed}" is not a colour. ${COLOR_HINT}.`);
  return color;
}
