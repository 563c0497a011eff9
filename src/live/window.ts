import { borderCell, titleOf } from './borders.js';
import { BLANK, cellsOf, cutCells, withInheritedStyles, type Cell } from './cells.js';
import type { Pane, Picture } from './messages.js';
import type { Frame, Row } from './painter.js';
import { styleOf, withTmuxStyle, type Pen } from './pen.js';

/** The part of a window that is in view. */
export interface Viewport {
  x: number;
  y: number;
  columns: number;
  rows: number;
}

/** `window-style` and `window-active-style` give a pane its default colours, and nothing more. */
function coloursOf({ style, activeStyle }: Pane, isActive: boolean): Pen {
  const pens = [style, isActive ? activeStyle : ''].flatMap((words) => [...withTmuxStyle(new Map(), words)]);
  return new Map(pens.filter(([slot]) => slot === 'fg' || slot === 'bg'));
}

/** A picture whose rows can each be drawn alone, as `drawWindow` needs. */
export const readyToDraw = (picture: Picture): Picture => ({
  ...picture,
  panes: picture.panes.map((pane) => ({ ...pane, lines: withInheritedStyles(pane.lines) })),
});

/** A window as tmux draws it for a client. `active` is the pane that has the cursor. */
export function drawWindow(picture: Picture, active: Pane | undefined, view: Viewport): Frame {
  const { width, height, panes, widths } = picture;
  const [columns, rows] = [Math.min(view.columns, width - view.x), Math.min(view.rows, height - view.y)];
  const grid = Array.from({ length: rows }, () =>
    new Array<Cell | undefined>(Math.max(0, columns)).fill(undefined),
  );
  const put = (x: number, y: number, length: number, cells: readonly Cell[], blank: Cell): void => {
    const [from, to] = [Math.max(x, view.x), Math.min(x + length, view.x + columns)];
    if (from < to)
      grid[y - view.y]?.splice(from - view.x, to - from, ...cutCells(cells, from - x, to - x, blank));
  };
  // Real panes don't overlap, so no more than one title has each cell of a row.
  let titleRoom = 2 * rows * Math.min(width, 1000);
  for (const pane of panes) {
    const colours = coloursOf(pane, pane === active);
    const blank = { text: ' ', style: styleOf(colours) };
    for (let y = Math.max(pane.top, view.y); y < Math.min(pane.top + pane.height, view.y + rows); y += 1)
      put(
        pane.left,
        y,
        pane.width,
        cellsOf(pane.lines[y - pane.top] ?? '', pane.width, widths, colours),
        blank,
      );
    const isInView = pane.top + pane.height >= view.y && pane.top <= view.y + rows;
    if (!['top', 'bottom'].includes(picture.titlesAt) || !isInView || titleRoom < 0) continue;
    titleRoom -= Math.max(0, pane.width);
    const title = titleOf(picture, active, pane);
    put(title.x, title.y, title.cells.length, title.cells, BLANK);
  }
  const wraps = (y: number): boolean =>
    y < view.y + rows - 1 &&
    panes.some(
      (pane) =>
        pane.width === view.columns &&
        view.x === pane.left &&
        y < pane.top + pane.height - 1 &&
        pane.wraps.includes(y - pane.top),
    );
  const drawn = grid.map((cells, row): Row => {
    const whole = cells.map(
      (cell, column) => cell ?? borderCell(picture, active, column + view.x, row + view.y),
    );
    return { cells: cutCells(whole, 0, view.columns), wraps: wraps(row + view.y) };
  });
  // After the last column is written, tmux has the cursor just beyond it.
  const cursor = active?.cursor && {
    x: active.left + Math.min(active.cursor.x, active.width - 1) - view.x,
    y: active.top + active.cursor.y - view.y,
  };
  const isInView = cursor && cursor.x >= 0 && cursor.y >= 0 && cursor.x < columns && cursor.y < rows;
  return { rows: drawn, cursor: isInView ? cursor : undefined };
}
