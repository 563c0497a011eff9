// Checks, writes and reads tmux's layout names and layout strings.
import { isAtLeast } from './records.js';

export const LAYOUT_NAMES = ['even-horizontal', 'even-vertical', 'main-horizontal', 'main-vertical', 'tiled'];
const MIRRORED = /^(main-(?:horizontal|vertical))-mirrored$/;
const CUSTOM = /^[0-9a-f]{4},\d+x\d+,[\d,x{}[\]<>-]+$/;

/**
 * The layout that the text names, which may be by a prefix. Check every layout with this first:
 * tmux 3.3 crashes on text that is neither a name nor the start of a layout string.
 */
export function knownLayout(text: string): string | undefined {
  if (CUSTOM.test(text) || MIRRORED.test(text)) return text;
  const fitting = LAYOUT_NAMES.filter((name) => name.startsWith(text));
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** Mirrored layouts came with tmux 3.5, so an older server gets the plain one. */
export const layoutForVersion = (version: string, layout: string): string =>
  isAtLeast(version, 3, 5) ? layout : layout.replace(MIRRORED, '$1');

/** tmux accepts a layout string only with its rotating checksum. */
function withChecksum(body: string): string {
  let checksum = 0;
  for (const byte of Buffer.from(body)) checksum = ((checksum >> 1) + ((checksum & 1) << 15) + byte) & 0xffff;
  return `${checksum.toString(16).padStart(4, '0')},${body}`;
}

export interface Box {
  left: number;
  top: number;
  columns: number;
  rows: number;
}

/** A pane, or a box that is divided into further cells. */
export interface LayoutCell {
  box: Box;
  /** Its cells are side by side, not one above another. */
  across: boolean;
  cells: LayoutCell[];
}

function cellText({ box, across, cells }: LayoutCell): string {
  const head = `${box.columns}x${box.rows},${box.left},${box.top}`;
  // tmux ignores the pane's id when it reads a layout, so 0 will do.
  if (cells.length === 0) return `${head},0`;
  const inner = cells.map(cellText).join(',');
  return across ? `${head}{${inner}}` : `${head}[${inner}]`;
}

export const formatLayout = (root: LayoutCell): string => withChecksum(cellText(root));

// A pane's cell: COLUMNSxROWS,LEFT,TOP,ID.
const LEAF = /(\d+)x(\d+),(-?\d+),(-?\d+),(\d+)(?![\dx])/g;
// A divided cell with only one pane in it.
const LONE_CHILD = /\d+x\d+,\d+,\d+[[{](\d+x\d+,\d+,\d+,\d+)[\]}]/;

/**
 * Takes apart a layout that tmux printed. From 3.7, tmux prints each floating pane both among the
 * tiled ones and after a `<`, but can't read either back. `tiled` is the layout without them, and
 * `order` has the tiled panes' ids in the order of its cells.
 */
export function dissectLayout(printed: string): {
  tiled: string;
  order: string[];
  floating: Map<string, Box>;
} {
  const [tree = '', floats = ''] = printed.slice(5).split('<');
  const floating = new Map(
    [...floats.matchAll(LEAF)].map(([, columns, rows, left, top, id = '']) => [
      `%${id}`,
      { columns: Number(columns), rows: Number(rows), left: Number(left), top: Number(top) },
    ]),
  );
  // Remove the floating panes' cells, then the commas and the divisions that this leaves empty.
  const body = tree
    .replace(LEAF, (cell, ...parts: string[]) => (floating.has(`%${parts[4] ?? ''}`) ? '' : cell))
    .replace(/,+(?=[,\]}])|(?<=[[{]),+/g, '')
    .replace(LONE_CHILD, '$1');
  return {
    tiled: floating.size > 0 ? withChecksum(body) : printed,
    order: [...body.matchAll(LEAF)].map((cell) => `%${cell[5] ?? ''}`),
    floating,
  };
}
