import CSS_COLORS from 'color-name';

/** The style in force: SGR parameters, by what each one sets. */
export type Pen = Map<string, string>;

/** By tmux's name, what turns each attribute on and what turns it off. */
const ATTRIBUTES: Record<string, [on: string, off: string] | undefined> = {
  bright: ['1', '22'],
  bold: ['1', '22'],
  dim: ['2', '22'],
  italics: ['3', '23'],
  underscore: ['4', '24'],
  'double-underscore': ['4:2', '24'],
  'curly-underscore': ['4:3', '24'],
  'dotted-underscore': ['4:4', '24'],
  'dashed-underscore': ['4:5', '24'],
  blink: ['5', '25'],
  reverse: ['7', '27'],
  hidden: ['8', '28'],
  strikethrough: ['9', '29'],
  overline: ['53', '55'],
};
const TURNED_OFF_BY = new Map(Object.values(ATTRIBUTES).map((codes) => [codes?.[0], codes?.[1]]));

const COLOUR_SLOTS = ['fg', 'bg', 'us'];

function colourSlot(code: number): string | undefined {
  if (code === 58 || code === 59) return 'us';
  if ((code >= 30 && code <= 39) || (code >= 90 && code <= 97)) return 'fg';
  return (code >= 40 && code <= 49) || (code >= 100 && code <= 107) ? 'bg' : undefined;
}

/** Applies the parameters of one SGR sequence. */
export function applyCodes(pen: Pen, parameters: string): void {
  const codes = parameters.split(';');
  while (codes.length > 0) {
    // tmux prints the overline's 53 as 5:3.
    const code = (codes.shift() ?? '').replace(/^5:3$/, '53');
    const number = parseInt(code) || 0;
    const slot = colourSlot(number);
    const extra = /^[345]8$/.test(code) ? codes.splice(0, codes[0] === '5' ? 2 : 4) : [];
    if (slot !== undefined && number % 10 === 9) pen.delete(slot);
    else if (slot !== undefined) pen.set(slot, [code, ...extra].join(';'));
    else if (TURNED_OFF_BY.has(code)) pen.set(String(number), code);
    else for (const [set, on] of pen) if (number === 0 || TURNED_OFF_BY.get(on) === code) pen.delete(set);
  }
}

export function penOf(style: string): Pen {
  const pen: Pen = new Map();
  applyCodes(pen, style);
  return pen;
}

/** The same text for the same style, however it was arrived at. */
export const styleOf = (pen: Pen): string =>
  [...pen.keys()]
    .sort()
    .map((slot) => pen.get(slot))
    .join(';');

const NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];

/** `base` is 30 for the text, 40 for its background and 50 for its underline. */
function colourCodes(base: number, colour: string): string | undefined {
  const [, bright, name = ''] = /^(bright)?(.*)/.exec(colour) ?? [];
  const basic = /^9?[0-7]$/.test(colour) ? Number(colour) % 10 : NAMES.indexOf(name);
  const isBright = bright !== undefined || colour.startsWith('9');
  if (basic !== -1)
    return base === 50 ? `58;5;${basic + (isBright ? 8 : 0)}` : String(base + basic + (isBright ? 60 : 0));
  const index = /^colou?r(\d{1,3})$/.exec(colour)?.[1];
  if (index !== undefined) return `${base + 8};5;${Number(index)}`;
  if (/^#[0-9a-f]{6}$/.test(colour)) return `${base + 8};2;${Buffer.from(colour.slice(1), 'hex').join(';')}`;
  return Object.hasOwn(CSS_COLORS, colour)
    ? `${base + 8};2;${CSS_COLORS[colour as keyof typeof CSS_COLORS].join(';')}`
    : undefined;
}

/** A pen after a style in tmux's words, such as `fg=red,bold`. `default` goes back to `base`. */
export function withTmuxStyle(before: Pen, style: string, base: Pen = new Map()): Pen {
  let pen = new Map(before);
  for (const word of style.toLowerCase().split(/[\s,]+/)) {
    const [key = '', colour] = word.split('=');
    const attribute = key.replace(/^no/, '');
    const [on] = (Object.hasOwn(ATTRIBUTES, attribute) && ATTRIBUTES[attribute]) || [];
    if (word === 'default') pen = new Map(base);
    else if (word === 'none') pen = new Map([...pen].filter(([slot]) => COLOUR_SLOTS.includes(slot)));
    else if (on !== undefined && attribute !== key) pen.delete(String(parseInt(on)));
    else if (on !== undefined) applyCodes(pen, on);
    else if (colour !== undefined && COLOUR_SLOTS.includes(key)) {
      const codes =
        colour === 'default' ? base.get(key) : colourCodes(30 + 10 * COLOUR_SLOTS.indexOf(key), colour);
      if (codes === undefined) pen.delete(key);
      else pen.set(key, codes);
    }
  }
  return pen;
}
