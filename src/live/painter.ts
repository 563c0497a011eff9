import { BLANK, type Cell } from './cells.js';
import { styleFor, type Colors } from './colors.js';

export interface Row {
  /** One for each column. */
  cells: readonly Cell[];
  /** Its line runs on in the next row. A terminal must see that happen, or it copies the line in pieces. */
  wraps?: boolean | undefined;
}

export interface Frame {
  rows: readonly Row[];
  cursor: { x: number; y: number } | undefined;
}

interface Painted extends Row {
  /** Equal for rows that look the same. */
  key: string;
}

const CSI = '\x1b[';
const WRAP_LINES = `${CSI}?7h`;
const moveTo = (x: number, y: number): string => `${CSI}${y + 1}${x === 0 ? '' : `;${x + 1}`}H`;
const isSame = (a: Cell | undefined, b: Cell | undefined): boolean =>
  a?.text === b?.text && a?.style === b?.style;
const usedIn = (cells: readonly Cell[]): number => cells.findLastIndex((cell) => !isSame(cell, BLANK)) + 1;

function keyOf({ cells, wraps }: Row): string {
  let [key, style] = [wraps ? '\n' : '', ''];
  for (const cell of cells.slice(0, usedIn(cells))) {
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

/** A scroll costs about this many bytes. */
const LEAST_SAVING = 20;

/** The scroll that spares the most redrawing, if any is worth making. */
function bestShift(before: readonly Painted[], after: readonly Painted[]): Shift | undefined {
  let best: Shift | undefined;
  let most = LEAST_SAVING;
  for (let by = 1 - after.length; by < after.length; by += 1) {
    let [first, saving] = [0, 0];
    after.forEach(({ key }, y) => {
      if (key !== before[y + by]?.key) return void ([first, saving] = [y + 1, 0]);
      if (key !== before[y]?.key) saving += 8 + key.length;
      if (saving - Math.abs(by) < most) return;
      most = saving - Math.abs(by);
      best = { top: Math.min(first, first + by), bottom: Math.max(y, y + by), by };
    });
  }
  return best;
}

/** Turns each frame into the few bytes that get a terminal there from the last one. */
export class Painter {
  private shown: Painted[] = [];
  private cursor: Frame['cursor'];
  private style = '';

  /** With `isPlain` it sets no mode of the terminal's, and sends only text, colours, erasures and cursor moves. */
  constructor(
    private readonly colors: Colors,
    private readonly isPlain = false,
  ) {}

  /** The next frame is drawn whole, as after something else has written on the terminal. */
  forget(): void {
    this.shown = [];
  }

  paint({ rows, cursor }: Frame): string {
    const next = rows.map((row) => ({ ...row, key: keyOf(row) }));
    const empty: Painted = { cells: [], key: '' };
    const isFresh = this.shown.length !== next.length;
    if (isFresh) this.shown = next.map(() => empty);
    let text = isFresh ? `${this.isPlain ? '' : WRAP_LINES}${CSI}m${CSI}H${CSI}2J` : this.scroll(next, empty);
    for (let y = 0; y < next.length; y += 1) {
      const first = y;
      while (y < next.length - 1 && (next[y]?.wraps || this.shown[y]?.wraps)) y += 1;
      const line = next.slice(first, y + 1);
      if (line.every(({ key }, index) => key === this.shown[first + index]?.key)) continue;
      text +=
        first === y
          ? this.patch(this.shown[y]?.cells ?? [], line[0]?.cells ?? [], y)
          : this.rewrite(line, first);
    }
    text += this.styled('');
    const hasMoved = cursor?.x !== this.cursor?.x || cursor?.y !== this.cursor?.y;
    if (cursor && (text !== '' || hasMoved)) text += moveTo(cursor.x, cursor.y);
    if (isFresh || !cursor !== !this.cursor) text += `${CSI}?25${cursor ? 'h' : 'l'}`;
    [this.shown, this.cursor] = [next, cursor];
    return text;
  }

  private scroll(next: readonly Painted[], empty: Painted): string {
    const shift = bestShift(this.shown, next);
    if (!shift || (this.isPlain && (shift.by < 0 || shift.top > 0))) return '';
    const { top, by } = shift;
    const bottom = this.isPlain ? next.length - 1 : shift.bottom;
    const exposed = Array.from({ length: Math.abs(by) }, () => empty);
    this.shown.splice(by > 0 ? top : bottom + by + 1, exposed.length);
    this.shown.splice(by > 0 ? bottom - by + 1 : top, 0, ...exposed);
    const moves = by > 0 ? moveTo(0, bottom) + '\n'.repeat(by) : moveTo(0, top) + '\x1bM'.repeat(-by);
    return this.isPlain ? moves : `${CSI}${top + 1};${bottom + 1}r${moves}${CSI}r`;
  }

  /** Rewrites one row from its first change to its last. */
  private patch(before: readonly Cell[], cells: readonly Cell[], y: number): string {
    const differs = (cell: Cell, x: number): boolean => !isSame(cell, before[x] ?? BLANK);
    let [from, to] = [cells.findIndex(differs), cells.findLastIndex(differs) + 1];
    if (from === -1) return '';
    if (from > 0 && (cells[from]?.text === '' || before[from]?.text === '')) from -= 1;
    if (cells[to]?.text === '') to += 1;
    const used = Math.max(from, usedIn(cells));
    const text = moveTo(from, y) + this.written(cells.slice(from, Math.min(to, used)));
    return to > used ? `${text}${this.styled('')}${CSI}K` : text;
  }

  /** Rewrites rows of which some wrap or did wrap. Erasing a row is what makes a terminal forget that it did. */
  private rewrite(rows: readonly Row[], top: number): string {
    let text = this.styled('') + rows.map((_, index) => `${moveTo(0, top + index)}${CSI}2K`).join('');
    rows.forEach(({ cells, wraps }, index) => {
      const isRunOn = rows[index - 1]?.wraps === true;
      const next = rows[index + 1]?.cells;
      // A wide character that didn't fit has left the last column empty.
      const hasGap = next?.[1]?.text === '' && isSame(cells.at(-1), BLANK);
      const length = wraps && next ? cells.length - Number(hasGap) : Math.max(usedIn(cells), Number(isRunOn));
      text += (isRunOn ? '' : moveTo(0, top + index)) + this.written(cells.slice(0, length));
    });
    return text;
  }

  private written(cells: readonly Cell[]): string {
    return cells.map(({ text, style }) => this.styled(style) + text).join('');
  }

  private styled(style: string): string {
    if (style === this.style) return '';
    const [wasPlain, codes] = [this.style === '', styleFor(style, this.colors)];
    this.style = style;
    return `${CSI}${wasPlain || codes === '' ? '' : '0;'}${codes}m`;
  }
}
