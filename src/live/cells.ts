import { printable } from '../base/text.js';
import { applySgr, formatSgr, type SgrState } from '../tmux/text-styles.js';
import type { CharacterWidths } from '../tmux/widths.js';

// Turns captured rows into cells, in the watcher's process. The rows are another account's text, so
// only printable characters and their styles survive.

/**
 * One column of a screen. The second half of a wide character has no text. `style` is SGR
 * parameters.
 */
export interface Cell {
  text: string;
  style: string;
}

export const BLANK: Cell = { text: ' ', style: '' };

// OSC sequences, such as a link's address. They are dropped.
const OSC_SEQUENCES = /\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)/g;
/** Matches a change of style or of character set. Splitting by it puts these at the odd indexes. */
const STYLE_CHANGES = /(\x1b\[[\d;:]{0,200}m|[\x0e\x0f])/;
const [START_DRAWING, STOP_DRAWING] = ['\x0e', '\x0f'];

/**
 * Starts each line with the style that is in force there, so that it can be drawn alone. tmux
 * prints only changes of style, which carry over from line to line.
 */
export function withInheritedStyles(lines: readonly string[]): string[] {
  const sgr: SgrState = new Map();
  let isDrawing = false;
  return lines.map((raw) => {
    const line = raw.replace(OSC_SEQUENCES, '');
    const start = `${sgr.size > 0 ? `\x1b[${formatSgr(sgr)}m` : ''}${isDrawing ? START_DRAWING : ''}`;
    for (const [index, part] of line.split(STYLE_CHANGES).entries())
      if (index % 2 === 0) continue;
      else if (part.length > 1) applySgr(sgr, part.slice(2, -1));
      else isDrawing = part === START_DRAWING;
    return start + line;
  });
}

// The VT100's line-drawing set. tmux prints these letters, between START_DRAWING and STOP_DRAWING,
// for these symbols.
const DRAWING_LETTERS = '+,-.0`abcdefghijklmnopqrstuvwxyz{|}~';
const DRAWING_SYMBOLS = '→←↑↓▮◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·';

const JOINER = '\u200d';
const EMOJI_SELECTOR = '\ufe0f';
const MOST_PER_CELL = 32;

/** Whether the character is a flag's second letter, or the skin tone of the emoji before it. */
const completesEmoji = (before: string, character: string): boolean =>
  /^(\p{RI}{2}|\p{EBase}\p{EMod})$/u.test(before + character);

/** Adds a character beyond ASCII to a row: in a cell of its own, or in the one before. */
function addCharacter(cells: Cell[], character: string, style: string, widths: CharacterWidths): void {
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
  // Unicode's direction marks also have no width, but could reorder the line, so they are dropped.
  if (printable(character) === character) last.text += character;
  if (!isLastWide && (isEmoji || (selectorWidens && character === EMOJI_SELECTOR)))
    cells.push({ ...last, text: '' });
}

/**
 * From tmux 3.6 a capture has tabs instead of their spaces. A tab stops at a pane's last column.
 */
const tabWidth = (column: number, width: number): number =>
  Math.max(1, Math.min(8 - (column % 8), width - 1 - column));

/**
 * The first `most` cells of a line, laid out as tmux has them. `base` is the pane's default style.
 */
export function cellsOf(
  line: string,
  most: number,
  widths: CharacterWidths,
  base: SgrState = new Map(),
): Cell[] {
  const sgr: SgrState = new Map();
  const cells: Cell[] = [];
  const result = (): Cell[] => (cells.length > most ? cutCells(cells, 0, most) : cells);
  let [style, isDrawing] = [formatSgr(base), false];
  for (const [index, part] of line.split(STYLE_CHANGES).entries()) {
    if (part === START_DRAWING || part === STOP_DRAWING) isDrawing = part === START_DRAWING;
    else if (index % 2 === 1) {
      applySgr(sgr, part.slice(2, -1));
      style = formatSgr(new Map([...base, ...sgr]));
    } else
      for (const character of part) {
        if (cells.length > most) return result();
        if (character === '\t')
          cells.push(...Array.from({ length: tabWidth(cells.length, most) }, () => ({ text: ' ', style })));
        else if (character < ' ') cells.push({ text: ' ', style });
        else if (character <= '~')
          cells.push({
            text: (isDrawing && DRAWING_SYMBOLS[DRAWING_LETTERS.indexOf(character)]) || character,
            style,
          });
        else addCharacter(cells, character, style, widths);
      }
  }
  return result();
}

/**
 * The cells from column `from` up to `to`, padded with `blank`. A wide character that is cut in
 * half becomes a space.
 */
export function cutCells(cells: readonly Cell[], from: number, to: number, blank = BLANK): Cell[] {
  const cut: Cell[] = [];
  for (let column = from; column < to; column += 1) {
    const cell = cells[column] ?? blank;
    const isHalf = (column === from && cell.text === '') || (column === to - 1 && cells[to]?.text === '');
    cut.push(isHalf ? { ...cell, text: ' ' } : cell);
  }
  return cut;
}
