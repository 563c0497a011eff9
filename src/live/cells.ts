import { printable } from '../base/text.js';
import { graphemes, widthOf } from '../base/width.js';

/** One column of a screen. The second half of a wide character has no text. `style` is SGR parameters. */
export interface Cell {
  text: string;
  style: string;
}

export const BLANK: Cell = { text: ' ', style: '' };

// Hyperlinks, and anything else that isn't a colour or a change of character set, are dropped.
const OTHER_SEQUENCES = /\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)/g;
const SWITCHES = /(\x1b\[[\d;:]{0,200}m|[\x0e\x0f])/;

/** What turns each attribute off. */
const ATTRIBUTES: Record<string, string | undefined> = {
  1: '22',
  2: '22',
  3: '23',
  4: '24',
  5: '25',
  7: '27',
  8: '28',
  9: '29',
  53: '55',
};
const LINE_DRAWING = 'lineDrawing';

/** The style in force, by what it sets. tmux carries one from line to line, and sends only changes. */
type Pen = Map<string, string>;

function colourSlot(code: number): string | undefined {
  if (code === 58 || code === 59) return 'underline';
  if ((code >= 30 && code <= 39) || (code >= 90 && code <= 97)) return 'foreground';
  return (code >= 40 && code <= 49) || (code >= 100 && code <= 107) ? 'background' : undefined;
}

function applySwitch(pen: Pen, sequence: string): void {
  if (sequence === '\x0e') return void pen.set(LINE_DRAWING, '');
  if (sequence === '\x0f') return void pen.delete(LINE_DRAWING);
  const codes = sequence.slice(2, -1).split(';');
  while (codes.length > 0) {
    const code = codes.shift() ?? '';
    const number = parseInt(code) || 0;
    const slot = colourSlot(number);
    const extra = /^[345]8$/.test(code) ? codes.splice(0, codes[0] === '5' ? 2 : 4) : [];
    if (slot !== undefined && number % 10 === 9) pen.delete(slot);
    else if (slot !== undefined) pen.set(slot, [code, ...extra].join(';'));
    else if (ATTRIBUTES[number] !== undefined) pen.set(String(number), code);
    else
      for (const set of pen.keys())
        if (set !== LINE_DRAWING && (number === 0 || ATTRIBUTES[set] === code)) pen.delete(set);
  }
}

const styleOf = (pen: Pen): string => [...pen.values()].filter(Boolean).join(';');

/** The same lines, each starting with the style that it inherited, so that any one can be drawn alone. */
export function standingAlone(lines: readonly string[]): string[] {
  const pen: Pen = new Map();
  return lines.map((raw) => {
    const line = raw.replace(OTHER_SEQUENCES, '');
    const start = `${pen.size > 0 ? `\x1b[${styleOf(pen)}m` : ''}${pen.has(LINE_DRAWING) ? '\x0e' : ''}`;
    line.split(SWITCHES).forEach((part, index) => index % 2 === 1 && applySwitch(pen, part));
    return start + line;
  });
}

// The VT100's line-drawing set, which tmux prints as letters between two switches.
const [LETTERS, LINES] = ['`afgjklmnqtuvwx~0,+.-', '◆▒°±┘┐┌└┼─├┤┴┬│·█←→↓↑'];

/** At most `most` columns of a line. Nothing but text and style is left of it. */
export function cellsOf(line: string, most: number): Cell[] {
  const pen: Pen = new Map();
  const cells: Cell[] = [];
  for (const [index, part] of line.split(SWITCHES).entries()) {
    if (cells.length >= most) break;
    if (index % 2 === 1) applySwitch(pen, part);
    const style = styleOf(pen);
    const plain = index % 2 === 1 ? '' : part.slice(0, most * 16);
    for (const grapheme of /^[\x20-\x7e]*$/.test(plain) ? plain : graphemes(plain)) {
      const text = (pen.has(LINE_DRAWING) && LINES[LETTERS.indexOf(grapheme)]) || printable(grapheme);
      const width = grapheme === '\t' ? 8 - (cells.length % 8) : widthOf(text);
      for (let column = 0; column < width; column += 1)
        cells.push({ text: column === 0 || grapheme === '\t' ? text : '', style });
    }
  }
  return cells.slice(0, most);
}

/** A row as text for a terminal. Half of a wide character becomes a space. */
export function rowText(cells: readonly Cell[], colors: boolean): string {
  let style = '';
  const parts = cells.map((cell, column) => {
    const isWhole = widthOf(cell.text) < 2 || cells[column + 1]?.text === '';
    if (cell.text === '' && widthOf(cells[column - 1]?.text ?? '') > 1) return '';
    // Without colours, reverse video still marks a selection.
    const wanted = colors
      ? cell.style
      : cell.style.split(';').includes('7') && !cell.style.includes('8;')
        ? '7'
        : '';
    const change = wanted === style ? '' : `\x1b[0;${wanted}m`.replace(';m', 'm');
    style = wanted;
    // Terminals disagree about the width of some characters, so the next column is named.
    const realign = cell.text > '\u2600' ? `\x1b[${column + 1 + Math.max(1, widthOf(cell.text))}G` : '';
    return change + (cell.text !== '' && isWhole ? cell.text + realign : ' ');
  });
  return parts.join('') + (style === '' ? '' : '\x1b[0m');
}
