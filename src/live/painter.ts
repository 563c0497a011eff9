import { BLANK, type Cell } from './cells.js';
import { reduceStyle, type ColorDepth } from './colors.js';

export interface FrameRow {
  /** One for each column. */
  cells: readonly Cell[];
  /**
   * The row wraps into the next. It must be written so that the terminal wraps it itself, or
   * selecting the line would copy it in pieces.
   */
  wraps?: boolean | undefined;
}

export interface Frame {
  rows: readonly FrameRow[];
  cursor: { x: number; y: number } | undefined;
}

interface PaintedRow extends FrameRow {
  /** Equal for rows that look the same. */
  key: string;
}

const CSI = '\x1b[';
const WRAP_LINES = `${CSI}?7h`;
const moveTo = (x: number, y: number): string => `${CSI}${y + 1}${x === 0 ? '' : `;${x + 1}`}H`;
const isSame = (a: Cell | undefined, b: Cell | undefined): boolean =>
  a?.text === b?.text && a?.style === b?.style;
/** The length of a row without its trailing blanks. */
const usedLength = (cells: readonly Cell[]): number =>
  cells.findLastIndex((cell) => !isSame(cell, BLANK)) + 1;

function keyOf({ cells, wraps }: FrameRow): string {
  let [key, style] = [wraps ? '\n' : '', ''];
  for (const cell of cells.slice(0, usedLength(cells))) {
    key += (cell.style === style ? '' : `\x1b${cell.style}m`) + (cell.text || '\0');
    style = cell.style;
  }
  return key;
}

/** The rows from `top` to `bottom`, which have moved up by `by`, or down if that is negative. */
interface Shift {
  top: number;
  bottom: number;
  by: number;
}

/** A scroll costs about this many bytes, so it must save more. */
const LEAST_SAVING = 20;

/**
 * The scroll that saves the most redrawing, if any is worth making. For each distance, it adds up
 * the bytes saved over each run of rows that would land in the right place.
 */
function bestShift(before: readonly PaintedRow[], after: readonly PaintedRow[]): Shift | undefined {
  let best: Shift | undefined;
  let most = LEAST_SAVING;
  for (let by = 1 - after.length; by < after.length; by += 1) {
    let [first, saving] = [0, 0];
    after.forEach(({ key }, y) => {
      if (key !== before[y + by]?.key) {
        [first, saving] = [y + 1, 0];
        return;
      }
      if (key !== before[y]?.key) saving += 8 + key.length;
      if (saving - Math.abs(by) < most) return;
      most = saving - Math.abs(by);
      best = { top: Math.min(first, first + by), bottom: Math.max(y, y + by), by };
    });
  }
  return best;
}

/** Turns each frame into the few bytes that get a terminal there from the last one. */
export class FramePainter {
  private shown: PaintedRow[] = [];
  private cursor: Frame['cursor'];
  private style = '';

  /**
   * With `isPlain`, as for a recording, it changes none of the terminal's modes, and sends only
   * text, colours, erasures and cursor moves.
   */
  constructor(
    private readonly colors: ColorDepth,
    private readonly isPlain = false,
  ) {}

  /** The next frame is drawn whole, as after something else has written on the terminal. */
  forget(): void {
    this.shown = [];
  }

  paint({ rows, cursor }: Frame): string {
    const next = rows.map((row) => ({ ...row, key: keyOf(row) }));
    const empty: PaintedRow = { cells: [], key: '' };
    const isFresh = this.shown.length !== next.length;
    if (isFresh) this.shown = next.map(() => empty);
    let text = isFresh ? `${this.isPlain ? '' : WRAP_LINES}${CSI}m${CSI}H${CSI}2J` : this.scroll(next, empty);
    for (let y = 0; y < next.length; y += 1) {
      const first = y;
      // Rows that wrap into each other, now or before, are redrawn together.
      while (y < next.length - 1 && (next[y]?.wraps || this.shown[y]?.wraps)) y += 1;
      const line = next.slice(first, y + 1);
      if (line.every(({ key }, index) => key === this.shown[first + index]?.key)) continue;
      text +=
        first === y
          ? this.patch(this.shown[y]?.cells ?? [], line[0]?.cells ?? [], y)
          : this.rewrite(line, first);
    }
    text += this.switchStyle('');
    const hasMoved = cursor?.x !== this.cursor?.x || cursor?.y !== this.cursor?.y;
    if (cursor && (text !== '' || hasMoved)) text += moveTo(cursor.x, cursor.y);
    // Shows or hides the cursor, if that has changed.
    if (isFresh || !cursor !== !this.cursor) text += `${CSI}?25${cursor ? 'h' : 'l'}`;
    [this.shown, this.cursor] = [next, cursor];
    return text;
  }

  private scroll(next: readonly PaintedRow[], empty: PaintedRow): string {
    const shift = bestShift(this.shown, next);
    if (!shift || (this.isPlain && (shift.by < 0 || shift.top > 0))) return '';
    const { top, by } = shift;
    const bottom = this.isPlain ? next.length - 1 : shift.bottom;
    const exposed = Array.from({ length: Math.abs(by) }, () => empty);
    this.shown.splice(by > 0 ? top : bottom + by + 1, exposed.length);
    this.shown.splice(by > 0 ? bottom - by + 1 : top, 0, ...exposed);
    // A newline at the bottom of the scrolling region scrolls up, and ESC M at its top scrolls
    // down.
    const moves = by > 0 ? moveTo(0, bottom) + '\n'.repeat(by) : moveTo(0, top) + '\x1bM'.repeat(-by);
    return this.isPlain ? moves : `${CSI}${top + 1};${bottom + 1}r${moves}${CSI}r`;
  }

  /** Rewrites one row from its first change to its last. */
  private patch(before: readonly Cell[], cells: readonly Cell[], y: number): string {
    const differs = (cell: Cell, x: number): boolean => !isSame(cell, before[x] ?? BLANK);
    let [from, to] = [cells.findIndex(differs), cells.findLastIndex(differs) + 1];
    if (from === -1) return '';
    // Never start or end in the middle of a wide character.
    if (from > 0 && (cells[from]?.text === '' || before[from]?.text === '')) from -= 1;
    if (cells[to]?.text === '') to += 1;
    const used = Math.max(from, usedLength(cells));
    const text = moveTo(from, y) + this.textOf(cells.slice(from, Math.min(to, used)));
    return to > used ? `${text}${this.switchStyle('')}${CSI}K` : text;
  }

  /**
   * Rewrites rows of which some wrap or did wrap. Erasing a row is what makes a terminal forget
   * that it did.
   */
  private rewrite(rows: readonly FrameRow[], top: number): string {
    let text = this.switchStyle('') + rows.map((_, index) => `${moveTo(0, top + index)}${CSI}2K`).join('');
    rows.forEach(({ cells, wraps }, index) => {
      const isContinuation = rows[index - 1]?.wraps === true;
      const next = rows[index + 1]?.cells;
      // A wide character that didn't fit has left the last column empty.
      const hasGap = next?.[1]?.text === '' && isSame(cells.at(-1), BLANK);
      const length =
        wraps && next ? cells.length - Number(hasGap) : Math.max(usedLength(cells), Number(isContinuation));
      text += (isContinuation ? '' : moveTo(0, top + index)) + this.textOf(cells.slice(0, length));
    });
    return text;
  }

  private textOf(cells: readonly Cell[]): string {
    return cells.map(({ text, style }) => this.switchStyle(style) + text).join('');
  }

  /** The sequence that switches the terminal to this style, if it isn't in it already. */
  private switchStyle(style: string): string {
    if (style === this.style) return '';
    const [wasPlain, codes] = [this.style === '', reduceStyle(style, this.colors)];
    this.style = style;
    return `${CSI}${wasPlain || codes === '' ? '' : '0;'}${codes}m`;
  }
}
