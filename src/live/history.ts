import type { CharacterWidths } from '../tmux/widths.js';
import { withoutEscapes } from '../tmux/wrapping.js';
import { cellsOf, cutCells, withInheritedStyles, type Cell } from './cells.js';
import type { PaneHistory } from './messages.js';
import type { FrameRow } from './painter.js';

// Scrolling back and searching in the live view.

/** A pane's history, as it was when the watcher began to scroll. */
export interface ScrollState {
  lines: readonly string[];
  wraps: ReadonlySet<number>;
  widths: CharacterWidths;
  /** The first row on the screen. */
  top: number;
  /** The row on which the last search's match starts. */
  found?: number | undefined;
}

export const scrollOf = ({ lines, wraps, widths }: PaneHistory): ScrollState => ({
  lines: withInheritedStyles(lines),
  wraps: new Set(wraps),
  widths,
  top: 0,
});

/** As in less and vim, a search with no capitals ignores case. */
const patternOf = (search: string): RegExp =>
  new RegExp(
    // The search is plain text, so everything but letters and digits is escaped.
    search.replace(/[^\p{L}\d]/gu, (sign) => `\\u{${(sign.codePointAt(0) ?? 0).toString(16)}}`),
    search === search.toLowerCase() ? 'giu' : 'gu',
  );

/** Makes a function that says whether a match starts on a row. A match may wrap onto later rows. */
export function matcherFor({ lines, wraps }: ScrollState, search: string): (row: number) => boolean {
  const pattern = patternOf(search);
  return (row) => {
    const own = withoutEscapes(lines[row] ?? '');
    let text = own;
    for (let at = row; wraps.has(at) && text.length < own.length + search.length; at += 1)
      text += withoutEscapes(lines[at + 1] ?? '');
    const start = text.search(pattern);
    return start !== -1 && start < own.length;
  };
}

/** Shows the matches in one line's cells in reverse video. */
function highlight(cells: readonly Cell[], search: string, style: string): void {
  const cellAtOffset = cells.flatMap((cell) => Array.from({ length: cell.text.length }, () => cell));
  for (const match of cells
    .map(({ text }) => text)
    .join('')
    .matchAll(patternOf(search)))
    for (const cell of cellAtOffset.slice(match.index, match.index + match[0].length)) cell.style = style;
}

/**
 * The rows in view, from column `left` on. A row is marked as wrapping only if the pane is exactly
 * as wide as the terminal.
 */
export function historyRows(
  { lines, wraps, widths, top, found }: ScrollState,
  { search, left, paneWidth }: { search: string; left: number; paneWidth: number },
  { columns, rows }: { columns: number; rows: number },
): FrameRow[] {
  // A match can start above the screen, or end below it.
  const first = Math.max(0, top - 1);
  const cells = lines
    .slice(first, top + rows + 1)
    .map((line) => cellsOf(line, Math.min(paneWidth, 10_000), widths));
  // Each turn takes the rows of one wrapped line. The current match is magenta.
  for (let start = 0, end = 0; search !== '' && start < cells.length; start = end += 1) {
    while (wraps.has(first + end) && end < cells.length - 1) end += 1;
    const isFound = found !== undefined && found >= first + start && found <= first + end;
    highlight(cells.slice(start, end + 1).flat(), search, isFound ? '7;35' : '7');
  }
  return cells.slice(top - first, top - first + rows).map((row, y) => ({
    cells: cutCells(row, left, left + columns),
    wraps: paneWidth === columns && y < rows - 1 && wraps.has(top + y),
  }));
}
