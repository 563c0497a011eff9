import CSS_COLORS from 'color-name';

// Parses the two forms in which tmux prints styles: SGR escape sequences (`ESC [ 1;31 m`) in a
// captured pane, and its own words (`fg=red,bold`) in options and formats.

/**
 * The SGR parameters that are in force, by slot. A slot is `fg`, `bg`, `us` (the underline's
 * colour), or an attribute's number, such as `4` for every kind of underline.
 */
export type SgrState = Map<string, string>;

/** For each of tmux's attribute names, the SGR codes that turn it on and off. */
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
export function applySgr(sgr: SgrState, parameters: string): void {
  const codes = parameters.split(';');
  while (codes.length > 0) {
    // tmux prints the overline's 53 as 5:3.
    const code = (codes.shift() ?? '').replace(/^5:3$/, '53');
    const number = parseInt(code) || 0;
    const slot = colourSlot(number);
    // 38, 48 and 58 are followed by a colour: `5;INDEX` or `2;R;G;B`.
    const extra = /^[345]8$/.test(code) ? codes.splice(0, codes[0] === '5' ? 2 : 4) : [];
    const isDefaultColour = slot !== undefined && number % 10 === 9;
    if (isDefaultColour) sgr.delete(slot);
    else if (slot !== undefined) sgr.set(slot, [code, ...extra].join(';'));
    else if (TURNED_OFF_BY.has(code)) sgr.set(String(number), code);
    else {
      // 0 resets everything, and any other code turns off its own attributes.
      for (const [key, on] of sgr) if (number === 0 || TURNED_OFF_BY.get(on) === code) sgr.delete(key);
    }
  }
}

export function parseSgr(style: string): SgrState {
  const sgr: SgrState = new Map();
  applySgr(sgr, style);
  return sgr;
}

/** The parameters as text, sorted so that equal styles give equal text. */
export const formatSgr = (sgr: SgrState): string =>
  [...sgr.keys()]
    .sort()
    .map((slot) => sgr.get(slot))
    .join(';');

const BASIC_COLOURS = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];

/**
 * The SGR parameters for a colour as tmux spells it. `base` is 30 for the text, 40 for its
 * background and 50 for its underline.
 */
function colourCodes(base: number, colour: string): string | undefined {
  const [, bright, name = ''] = /^(bright)?(.*)/.exec(colour) ?? [];
  // tmux also takes 0 to 7 for the basic colours, and 90 to 97 for their bright forms.
  const basic = /^9?[0-7]$/.test(colour) ? Number(colour) % 10 : BASIC_COLOURS.indexOf(name);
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

/** Applies a style in tmux's words, such as `fg=red,bold`. The word `default` returns to `base`. */
export function withTmuxStyle(before: SgrState, style: string, base: SgrState = new Map()): SgrState {
  let sgr = new Map(before);
  for (const word of style.toLowerCase().split(/[\s,]+/)) {
    const [key = '', colour] = word.split('=');
    const attribute = key.replace(/^no/, '');
    const [on] = (Object.hasOwn(ATTRIBUTES, attribute) && ATTRIBUTES[attribute]) || [];
    if (word === 'default') sgr = new Map(base);
    else if (word === 'none') sgr = new Map([...sgr].filter(([slot]) => COLOUR_SLOTS.includes(slot)));
    else if (on !== undefined && attribute !== key) sgr.delete(String(parseInt(on)));
    else if (on !== undefined) applySgr(sgr, on);
    else if (colour !== undefined && COLOUR_SLOTS.includes(key)) {
      const codes =
        colour === 'default' ? base.get(key) : colourCodes(30 + 10 * COLOUR_SLOTS.indexOf(key), colour);
      if (codes === undefined) sgr.delete(key);
      else sgr.set(key, codes);
    }
  }
  return sgr;
}

const ALIGNMENTS = ['left', 'centre', 'right'] as const;
export type Alignment = (typeof ALIGNMENTS)[number];

export interface StyledText {
  text: string;
  sgr: SgrState;
  align: Alignment;
}

/** Splits an expanded format, such as a pane's title, at its `#[…]` styles. `##` is one `#`. */
export function splitAtStyles(expanded: string, base: SgrState): StyledText[] {
  const pieces: StyledText[] = [];
  let sgr = base;
  let align: Alignment = 'left';
  for (const [piece, style] of expanded.matchAll(/##|#\[([^\]]*)\]|[^#]+|#/g)) {
    if (style === undefined) pieces.push({ text: piece === '##' ? '#' : piece, sgr, align });
    else {
      sgr = withTmuxStyle(sgr, style, base);
      align = ALIGNMENTS.find((word) => style.replace('absolute-', '').includes(`align=${word}`)) ?? align;
    }
  }
  return pieces;
}
