import { isAtLeast } from './records.js';

export const LAYOUT_NAMES = ['even-horizontal', 'even-vertical', 'main-horizontal', 'main-vertical', 'tiled'];
const MIRRORED = /^(main-(?:horizontal|vertical))-mirrored$/;
const CUSTOM = /^[0-9a-f]{4},\d+x\d+,[\d,x{}[\]<>-]+$/;

/** The layout that the text stands for, if any. tmux 3.3 crashes on one that it can't even begin to read. */
export function knownLayout(text: string): string | undefined {
  if (CUSTOM.test(text) || MIRRORED.test(text)) return text;
  const fitting = LAYOUT_NAMES.filter((name) => name.startsWith(text));
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** Mirrored layouts came with tmux 3.5. */
export const layoutOn = (version: string, layout: string): string =>
  isAtLeast(version, 3, 5) ? layout : layout.replace(MIRRORED, '$1');

/** tmux accepts a layout string only with its rotating checksum. */
export function withChecksum(body: string): string {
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

const LEAF = /(\d+)x(\d+),(-?\d+),(-?\d+),(\d+)(?![\dx])/g;
const LONE_CHILD = /\d+x\d+,\d+,\d+[[{](\d+x\d+,\d+,\d+,\d+)[\]}]/;

/**
 * Takes apart a layout that tmux printed. From 3.7 it prints floating panes both among the tiled ones and after them,
 * and reads neither back. `order` has the tiled panes' ids as the layout will deal them out.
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
