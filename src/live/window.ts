import { formatSgr, withTmuxStyle, type SgrState } from '../tmux/text-styles.js';
import { borderCell, titleOf } from './borders.js';
import { BLANK, cellsOf, cutCells, withInheritedStyles, type Cell } from './cells.js';
import type { Picture, PicturePane } from './messages.js';
import type { Frame, FrameRow } from './painter.js';

// Draws a picture's panes, borders and titles into one grid of cells.

/** The part of a window that is in view. */
export interface Viewport {
  x: number;
  y: number;
  columns: number;
  rows: number;
}

/** `window-style` and `window-active-style` give a pane its default colours, and nothing more. */
function coloursOf({ style, activeStyle }: PicturePane, isActive: boolean): SgrState {
  const entries = [style, isActive ? activeStyle : ''].flatMap((words) => [
    ...withTmuxStyle(new Map(), words),
  ]);
  return new Map(entries.filter(([slot]) => slot === 'fg' || slot === 'bg'));
}

/** Prepares a picture for `drawWindow`, which needs each row to carry its own style. */
export const readyToDraw = (picture: Picture): Picture => ({
  ...picture,
  panes: picture.panes.map((pane) => ({ ...pane, lines: withInheritedStyles(pane.lines) })),
});

/** A window as tmux draws it for a client. `active` is the pane that has the cursor. */
export function drawWindow(picture: Picture, active: PicturePane | undefined, viewport: Viewport): Frame {
  const { width, height, panes, widths } = picture;
  const [columns, rows] = [
    Math.min(viewport.columns, width - viewport.x),
    Math.min(viewport.rows, height - viewport.y),
  ];
  const grid = Array.from({ length: rows }, () =>
    new Array<Cell | undefined>(Math.max(0, columns)).fill(undefined),
  );
  const put = (x: number, y: number, length: number, cells: readonly Cell[], blank: Cell): void => {
    const [from, to] = [Math.max(x, viewport.x), Math.min(x + length, viewport.x + columns)];
    if (from < to)
      grid[y - viewport.y]?.splice(from - viewport.x, to - from, ...cutCells(cells, from - x, to - x, blank));
  };
  // Limits the work that a forged picture of overlapping panes can cause. Real panes don't overlap,
  // so their titles never use this up.
  let titleBudget = 2 * rows * Math.min(width, 1000);
  for (const pane of panes) {
    const colours = coloursOf(pane, pane === active);
    const blank = { text: ' ', style: formatSgr(colours) };
    for (
      let y = Math.max(pane.top, viewport.y);
      y < Math.min(pane.top + pane.height, viewport.y + rows);
      y += 1
    )
      put(
        pane.left,
        y,
        pane.width,
        cellsOf(pane.lines[y - pane.top] ?? '', pane.width, widths, colours),
        blank,
      );
    const isInView = pane.top + pane.height >= viewport.y && pane.top <= viewport.y + rows;
    if (!['top', 'bottom'].includes(picture.titlesAt) || !isInView || titleBudget < 0) continue;
    titleBudget -= Math.max(0, pane.width);
    const title = titleOf(picture, active, pane);
    put(title.x, title.y, title.cells.length, title.cells, BLANK);
  }
  // The terminal can wrap a row itself only where a pane fills its whole width.
  const wraps = (y: number): boolean =>
    y < viewport.y + rows - 1 &&
    panes.some(
      (pane) =>
        pane.width === viewport.columns &&
        viewport.x === pane.left &&
        y < pane.top + pane.height - 1 &&
        pane.wraps.includes(y - pane.top),
    );
  const drawn = grid.map((cells, row): FrameRow => {
    const whole = cells.map(
      (cell, column) => cell ?? borderCell(picture, active, column + viewport.x, row + viewport.y),
    );
    return { cells: cutCells(whole, 0, viewport.columns), wraps: wraps(row + viewport.y) };
  });
  // After the last column is written, tmux has the cursor just beyond it.
  const cursor = active?.cursor && {
    x: active.left + Math.min(active.cursor.x, active.width - 1) - viewport.x,
    y: active.top + active.cursor.y - viewport.y,
  };
  const isInView = cursor && cursor.x >= 0 && cursor.y >= 0 && cursor.x < columns && cursor.y < rows;
  return { rows: drawn, cursor: isInView ? cursor : undefined };
}
