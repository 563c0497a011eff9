import { isAtLeast } from '../tmux/records.js';
import {
  formatSgr,
  splitAtStyles,
  withTmuxStyle,
  type Alignment,
  type SgrState,
} from '../tmux/text-styles.js';
import { cellsOf, cutCells, type Cell } from './cells.js';
import type { Picture, PicturePane } from './messages.js';

// Draws the borders and titles between panes, since capture-pane gives only what is inside them.
// The rules copy tmux's own, version by version; tests/same-cells.test.ts compares the two.

/**
 * The border characters for each value of `pane-border-lines`. The index says which neighbouring
 * cells are borders too: 8 for up, 4 for down, 2 for left and 1 for right.
 */
const LINES: Record<string, string | undefined> = {
  single: '────│┌┐┬│└┘┴│├┤┼',
  double: '════║╔╗╦║╚╝╩║╠╣╬',
  heavy: '━━━━┃┏┓┳┃┗┛┻┃┣┫╋',
  simple: '----|+++|+++|+++',
  spaces: ' '.repeat(16),
};

type Side = 'left' | 'right' | 'top' | 'bottom';
const ARROWS: Record<Side, string> = { left: '→', right: '←', top: '↓', bottom: '↑' };

const isInside = ({ left, top, width, height }: PicturePane, x: number, y: number): boolean =>
  x >= left && x < left + width && y >= top && y < top + height;

/**
 * Which of a pane's borders a cell is on, if any. In a window with just two panes, tmux gives each
 * of them half of the border between them, so that its colour shows which is active.
 */
function sideOf(
  { panes, titlesAt, indicators, version }: Picture,
  pane: PicturePane,
  x: number,
  y: number,
): Side | undefined {
  const { left, top, width, height } = pane;
  const isHalved = panes.length === 2 && !['off', 'arrows'].includes(indicators);
  const isStacked = panes.every((one) => one.left === 0);
  const halvesVertical = isHalved && !isStacked && (titlesAt === 'off' || isAtLeast(version, 3, 6));
  const halvesHorizontal = isHalved && isStacked && titlesAt === 'off';
  if (y >= top - 1 && y <= top + height) {
    if (x === left - 1 && (!halvesVertical || y > height >> 1)) return 'left';
    if (x === left + width && (!halvesVertical || y <= height >> 1)) return 'right';
  }
  if (x < left - (isAtLeast(version, 3, 6) ? 0 : 1) || x > left + width) return undefined;
  if (y === top - 1 && titlesAt !== 'bottom' && (!halvesHorizontal || x > width >> 1)) return 'top';
  return y === top + height && titlesAt !== 'top' && (!halvesHorizontal || x <= width >> 1)
    ? 'bottom'
    : undefined;
}

const borderSgr = (pane: PicturePane, isActive: boolean): SgrState =>
  withTmuxStyle(new Map(), isActive ? pane.activeBorderStyle : pane.borderStyle);

/** The cell at a place that is in no pane. `active` is the pane that the watcher has chosen. */
export function borderCell(picture: Picture, active: PicturePane | undefined, x: number, y: number): Cell {
  const { panes, width, height, borderLines, indicators } = picture;
  const isBorder = (column: number, row: number): boolean =>
    column >= 0 &&
    row >= 0 &&
    column < width &&
    row < height &&
    !panes.some((pane) => isInside(pane, column, row));
  const joins = [isBorder(x, y - 1), isBorder(x, y + 1), isBorder(x - 1, y), isBorder(x + 1, y)];
  const shape = joins.reduce((bits, joined) => bits * 2 + Number(joined), 0);
  const first = Math.max(
    0,
    panes.findIndex((pane) => pane === active),
  );
  // A border between two panes takes one pane's style. As in tmux, the active pane comes first, and
  // then those after it.
  const owner = [...panes.slice(first), ...panes.slice(0, first)].find((pane) => sideOf(picture, pane, x, y));
  const side = owner && owner === active ? sideOf(picture, owner, x, y) : undefined;
  const sgr = owner ? borderSgr(owner, owner === active) : new Map<string, string>();
  // The marked pane's border has reverse video (SGR 7) toggled.
  if (panes.some((pane) => pane.marked && sideOf(picture, pane, x, y)) && !sgr.delete('7')) sgr.set('7', '7');
  const hasArrow =
    side !== undefined &&
    ['arrows', 'both'].includes(indicators) &&
    (side === 'left' || side === 'right' ? y === (owner?.top ?? 0) + 1 : x === (owner?.left ?? 0) + 1);
  const line =
    borderLines === 'number'
      ? String((owner?.index ?? 0) % 10)
      : ((Object.hasOwn(LINES, borderLines) && LINES[borderLines]) || LINES.single)?.[shape];
  return { text: hasArrow ? ARROWS[side] : (line ?? ' '), style: formatSgr(sgr) };
}

/** A title's cells, by where they are aligned. */
function titleParts({ widths }: Picture, pane: PicturePane, base: SgrState): Record<Alignment, Cell[]> {
  const parts: Record<Alignment, Cell[]> = { left: [], centre: [], right: [] };
  for (const { text, sgr, align } of splitAtStyles(pane.title.slice(0, 2000), base))
    parts[align].push(...cellsOf(text, 1000, widths, sgr));
  return parts;
}

/**
 * The stretch of border that holds a pane's title, with `pane-border-status`. If there is too
 * little room, the centre part is cut first, then the right, then the left.
 */
export function titleOf(
  picture: Picture,
  active: PicturePane | undefined,
  pane: PicturePane,
): { x: number; y: number; cells: Cell[] } {
  const [x, y] = [pane.left + 2, picture.titlesAt === 'top' ? pane.top - 1 : pane.top + pane.height];
  const room = pane.width < 4 ? 0 : Math.min(pane.width - (isAtLeast(picture.version, 3, 6) ? 2 : 4), 1000);
  const base = borderSgr(pane, pane === active);
  const cells = Array.from({ length: room }, (_, column) => ({
    text:
      picture.borderLines === 'number'
        ? String(pane.index % 10)
        : borderCell({ ...picture, indicators: 'off' }, active, x + column, y).text,
    style: formatSgr(base),
  }));
  const { left, centre, right } = titleParts(picture, pane, base);
  const leftRoom = Math.min(left.length, room);
  const rightRoom = Math.min(right.length, room - leftRoom);
  const centreRoom = Math.min(centre.length, room - leftRoom - rightRoom);
  const centreFrom = (centre.length >> 1) - (centreRoom >> 1);
  const place = (at: number, part: Cell[], from: number, length: number): unknown =>
    cells.splice(at, length, ...cutCells(part, from, from + length));
  place(0, left, 0, leftRoom);
  place(room - rightRoom, right, right.length - rightRoom, rightRoom);
  place(leftRoom + ((room - rightRoom - leftRoom) >> 1) - (centreRoom >> 1), centre, centreFrom, centreRoom);
  return { x, y, cells };
}
