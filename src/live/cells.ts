import { printable } from '../base/text.js';
import type { Widths } from '../tmux/widths.js';
import { applyCodes, styleOf, type Pen } from './pen.js';

/** One column of a screen. The second half of a wide character has no text. `style` is SGR parameters. */
export interface Cell {
  text: string;
  style: string;
}

export const BLANK: Cell = { text: ' ', style: '' };

// Links' addresses, and anything else that isn't a colour or a change of character set, are dropped.
const OTHER_SEQUENCES = /\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)/g;
const SWITCHES = /(\x1b\[[\d;:]{0,200}m|[\x0e\x0f])/;
const [START_DRAWING, STOP_DRAWING] = ['\x0e', '\x0f'];

/** The same lines, each starting with the style that it inherited: tmux prints only the changes, from line to line. */
export function withInheritedStyles(lines: readonly string[]): string[] {
  const pen: Pen = new Map();
  let isDrawing = false;
  return lines.map((raw) => {
    const line = raw.replace(OTHER_SEQUENCES, '');
    const start = `${pen.size > 0 ? `\x1b[${styleOf(pen)}m` : ''}${isDrawing ? START_DRAWING : ''}`;
    for (const [index, part] of line.split(SWITCHES).entries())
      if (index % 2 === 0) continue;
      else if (part.length > 1) applyCodes(pen, part.slice(2, -1));
      else isDrawing = part === START_DRAWING;
    return start + line;
  });
}

// The VT100's line-drawing set, which tmux prints as letters between two switches.
const LETTERS = '+,-.0`abcdefghijklmnopqrstuvwxyz{|}~';
const LINES = '→←↑↓▮◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·';

const JOINER = '\u200d';
const EMOJI_SELECTOR = '\ufe0f';
const MOST_PER_CELL = 32;

/** A flag's second letter, or a skin tone. */
const completesEmoji = (before: string, character: string): boolean =>
  /^(\p{RI}{2}|\p{EBase}\p{EMod})$/u.test(before + character);

/** Adds a character beyond ASCII to a row: in a cell of its own, or in the one before. */
function addCharacter(cells: Cell[], character: string, style: string, widths: Widths): void {
  const { wide, zero, joins, selectorWidens } = widths;
  const isLastWide = cells.at(-1)?.text === '';
  const last = cells.at(isLastWide ? -2 : -1);
  const isEmoji = joins === 'emoji' && completesEmoji(last?.text ?? '', character);
  const isJoined = isEmoji || (joins !== 'marks' && last?.text.endsWith(JOINER) === true);
  if (!isJoined && !zero.includes(character)) {
    cells.push(
      { text: printable(character), style },
      ...(wide.includes(character) ? [{ text: '', style }] : []),
    );
    return;
  }
  if (!last || last.text.length >= MOST_PER_CELL) return;
  // The marks that reorder a line take no column, and aren't passed on.
  if (printable(character) === character) last.text += character;
  if (!isLastWide && (isEmoji || (selectorWidens && character === EMOJI_SELECTOR)))
    cells.push({ ...last, text: '' });
}

/** From 3.6 a tab is captured as one. It stops at a pane's last column. */
const tabWidth = (column: number, width: number): number =>
  Math.max(1, Math.min(8 - (column % 8), width - 1 - column));

/** At most `most` columns of a line, as tmux has them. Nothing but text and style is left. `base` has the pane's own colours. */
export function cellsOf(line: string, most: number, widths: Widths, base: Pen = new Map()): Cell[] {
  const pen: Pen = new Map();
  const cells: Cell[] = [];
  const whole = (): Cell[] => (cells.length > most ? cutCells(cells, 0, most) : cells);
  let [style, isDrawing] = [styleOf(base), false];
  for (const [index, part] of line.split(SWITCHES).entries()) {
    if (part === START_DRAWING || part === STOP_DRAWING) isDrawing = part === START_DRAWING;
    else if (index % 2 === 1) {
      applyCodes(pen, part.slice(2, -1));
      style = styleOf(new Map([...base, ...pen]));
    } else
      for (const character of part) {
        if (cells.length > most) return whole();
        if (character === '\t')
          cells.push(...Array.from({ length: tabWidth(cells.length, most) }, () => ({ text: ' ', style })));
        else if (character < ' ') cells.push({ text: ' ', style });
        else if (character <= '~')
          cells.push({ text: (isDrawing && LINES[LETTERS.indexOf(character)]) || character, style });
        else addCharacter(cells, character, style, widths);
      }
  }
  return whole();
}

/** Columns `from` up to `to`, filled out with `blank`. Half of a wide character becomes a space. */
export function cutCells(cells: readonly Cell[], from: number, to: number, blank = BLANK): Cell[] {
  const cut: Cell[] = [];
  for (let column = from; column < to; column += 1) {
    const cell = cells[column] ?? blank;
    const isHalf = (column === from && cell.text === '') || (column === to - 1 && cells[to]?.text === '');
    cut.push(isHalf ? { ...cell, text: ' ' } : cell);
  }
  return cut;
}
