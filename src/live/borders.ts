import { isAtLeast } from '../tmux/records.js';
import { cellsOf, cutCells, type Cell } from './cells.js';
import type { Pane, Picture } from './messages.js';
import { styleOf, withTmuxStyle, type Pen } from './pen.js';

// What tmux draws between panes, since capture-pane gives only what is inside them.

/** For each `pane-border-lines`, by which neighbours are borders too: up, down, left and right are the bits of the index. */
const LINES: Record<string, string | undefined> = {
  single: '────│┌┐┬│└┘┴│├┤┼',
  double: '════║╔╗╦║╚╝╩║╠╣╬',
  heavy: '━━━━┃┏┓┳┃┗┛┻┃┣┫╋',
  simple: '----|+++|+++|+++',
  spaces: ' '.repeat(16),
};

type Side = 'left' | 'right' | 'top' | 'bottom';
const ARROWS: Record<Side, string> = { left: '→', right: '←', top: '↓', bottom: '↑' };

const isInside = ({ left, top, width, height }: Pane, x: number, y: number): boolean =>
  x >= left && x < left + width && y >= top && y < top + height;

/** Which of a pane's borders a cell is on. Of only two panes, each has half of the border between them. */
function sideOf(
  { panes, titlesAt, indicators, version }: Picture,
  pane: Pane,
  x: number,
  y: number,
): Side | undefined {
  const { left, top, width, height } = pane;
  const isHalved = panes.length === 2 && !['off', 'arrows'].includes(indicators);
  const isStacked = panes.every((one) => one.left === 0);
  const halvesUpright = isHalved && !isStacked && (titlesAt === 'off' || isAtLeast(version, 3, 6));
  const halvesLevel = isHalved && isStacked && titlesAt === 'off';
  if (y >= top - 1 && y <= top + height) {
    if (x === left - 1 && (!halvesUpright || y > height >> 1)) return 'left';
    if (x === left + width && (!halvesUpright || y <= height >> 1)) return 'right';
  }
  if (x < left - (isAtLeast(version, 3, 6) ? 0 : 1) || x > left + width) return undefined;
  if (y === top - 1 && titlesAt !== 'bottom' && (!halvesLevel || x > width >> 1)) return 'top';
  return y === top + height && titlesAt !== 'top' && (!halvesLevel || x <= width >> 1) ? 'bottom' : undefined;
}

const borderPen = (pane: Pane, isActive: boolean): Pen =>
  withTmuxStyle(new Map(), isActive ? pane.activeBorderStyle : pane.borderStyle);

/** The cell at a place that is in no pane. `active` is the pane that the watcher has chosen. */
export function borderCell(picture: Picture, active: Pane | undefined, x: number, y: number): Cell {
  const { panes, width, height, borderLines, indicators } = picture;
  const isBorder = (across: number, down: number): boolean =>
    across >= 0 &&
    down >= 0 &&
    across < width &&
    down < height &&
    !panes.some((pane) => isInside(pane, across, down));
  const joins = [isBorder(x, y - 1), isBorder(x, y + 1), isBorder(x - 1, y), isBorder(x + 1, y)];
  const shape = joins.reduce((bits, joined) => bits * 2 + Number(joined), 0);
  const first = Math.max(
    0,
    panes.findIndex((pane) => pane === active),
  );
  // As tmux does, it asks the active pane first and then those after it.
  const owner = [...panes.slice(first), ...panes.slice(0, first)].find((pane) => sideOf(picture, pane, x, y));
  const side = owner && owner === active ? sideOf(picture, owner, x, y) : undefined;
  const pen = owner ? borderPen(owner, owner === active) : new Map<string, string>();
  if (panes.some((pane) => pane.marked && sideOf(picture, pane, x, y)) && !pen.delete('7')) pen.set('7', '7');
  const hasArrow =
    side !== undefined &&
    ['arrows', 'both'].includes(indicators) &&
    (side === 'left' || side === 'right' ? y === (owner?.top ?? 0) + 1 : x === (owner?.left ?? 0) + 1);
  const line =
    borderLines === 'number'
      ? String((owner?.index ?? 0) % 10)
      : ((Object.hasOwn(LINES, borderLines) && LINES[borderLines]) || LINES.single)?.[shape];
  return { text: hasArrow ? ARROWS[side] : (line ?? ' '), style: styleOf(pen) };
}

const ALIGNMENTS = ['left', 'centre', 'right'] as const;

/** A title's text by where it is aligned, with its `#[…]` styles applied. */
function titleParts({ widths }: Picture, pane: Pane, base: Pen): Cell[][] {
  const parts: Cell[][] = [[], [], []];
  let [pen, place] = [base, 0];
  for (const [piece, style] of pane.title.slice(0, 2000).matchAll(/##|#\[([^\]]*)\]|[^#]+|#/g)) {
    if (style === undefined) parts[place]?.push(...cellsOf(piece === '##' ? '#' : piece, 1000, widths, pen));
    else pen = withTmuxStyle(pen, style, base);
    const aligned = ALIGNMENTS.findIndex((word) => style?.replace('absolute-', '').includes(`align=${word}`));
    if (aligned !== -1) place = aligned;
  }
  return parts;
}

/** The stretch of border that has a pane's title, as `pane-border-status` asks. Where there is too little room, the centre goes first and the left last. */
export function titleOf(
  picture: Picture,
  active: Pane | undefined,
  pane: Pane,
): { x: number; y: number; cells: Cell[] } {
  const [x, y] = [pane.left + 2, picture.titlesAt === 'top' ? pane.top - 1 : pane.top + pane.height];
  const room = pane.width < 4 ? 0 : Math.min(pane.width - (isAtLeast(picture.version, 3, 6) ? 2 : 4), 1000);
  const base = borderPen(pane, pane === active);
  const cells = Array.from({ length: room }, (_, column) => ({
    text:
      picture.borderLines === 'number'
        ? String(pane.index % 10)
        : borderCell({ ...picture, indicators: 'off' }, active, x + column, y).text,
    style: styleOf(base),
  }));
  const [left = [], centre = [], right = []] = titleParts(picture, pane, base);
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
