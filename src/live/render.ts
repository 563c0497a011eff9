import { printable, withoutColours } from '../base/text.js';
import { pad, truncate, widthOf } from '../base/width.js';
import { BLANK, cellsOf, rowText, type Cell } from './cells.js';
import type { Pane } from './messages.js';
import { chosenPane, cornerOf, matchIn, stageOf, type Room, type Scroll, type State } from './state.js';

const HELP = [
  'You are watching. No key reaches the session.',
  '',
  'k           knock, to ask to type; you go in as soon as you are allowed',
  'n, p, 0-9   another window, for you alone',
  'o           the next pane',
  'z           only that pane, or all again',
  'arrows      move about a window larger than your terminal',
  "f           follow the owner's window and pane again",
  'PgUp or [   scroll back: arrows, j, k, PgUp, PgDn, g and G; q returns',
  '/           search back; n finds the one before, N the one after',
  'q           leave',
];

// By which neighbours are borders too: up, down, left and right, as the bits of the index.
const BORDERS = '─────┌┐┬─└┘┴│├┤┼'.split('').with(4, '│').with(8, '│');

function windowRows(state: State, room: Room): Cell[][] {
  const { width, height, panes } = stageOf(state);
  const corner = cornerOf(state, room);
  const chosen = panes.find(({ id }) => id === chosenPane(state)?.id);
  const covers = (
    { left, top, width: across, height: down }: Pane,
    x: number,
    y: number,
    margin = 0,
  ): boolean =>
    x >= left - margin && x < left + across + margin && y >= top - margin && y < top + down + margin;
  const isBorder = (x: number, y: number): boolean =>
    x >= 0 && y >= 0 && x < width && y < height && !panes.some((pane) => covers(pane, x, y));
  const borderAt = (x: number, y: number): Cell => {
    const joins = [isBorder(x, y - 1), isBorder(x, y + 1), isBorder(x - 1, y), isBorder(x + 1, y)];
    const text = BORDERS[joins.reduce((bits, joined) => bits * 2 + Number(joined), 0)] ?? '─';
    return { text, style: chosen && covers(chosen, x, y, 1) ? '32' : '' };
  };
  return Array.from({ length: Math.min(room.rows, height - corner.y) }, (_, row) => {
    const y = row + corner.y;
    const cells: (Cell | undefined)[] = Array.from({ length: Math.min(room.columns, width - corner.x) });
    for (const pane of panes.filter(({ top, height: down }) => y >= top && y < top + down)) {
      const line = cellsOf(
        pane.lines[y - pane.top] ?? '',
        Math.min(pane.width, corner.x + room.columns - pane.left),
      );
      for (
        let x = Math.max(pane.left, corner.x);
        x < pane.left + pane.width && x - corner.x < cells.length;
        x += 1
      )
        cells[x - corner.x] = line[x - pane.left] ?? BLANK;
    }
    return cells.map((cell, column) => cell ?? borderAt(column + corner.x, y));
  });
}

function historyRows({ search, pan }: State, { lines, top, found }: Scroll, room: Room): Cell[][] {
  const left = pan?.x ?? 0;
  return lines.slice(top, top + room.rows).map((line, row) => {
    const plain = withoutColours(line).replace(/[\x0e\x0f]/g, '');
    const at = search === '' ? -1 : matchIn(plain, search);
    const from = at === -1 ? Infinity : cellsOf(plain.slice(0, at), Infinity).length;
    const style = top + row === found ? '7;35' : '7';
    return cellsOf(line, left + room.columns)
      .map((cell, column) => (column >= from && column < from + widthOf(search) ? { ...cell, style } : cell))
      .slice(left);
  });
}

/** The keys that do something now, most needed first. */
function hints(state: State, room: Room): string[] {
  const { picture, scroll } = state;
  if (scroll) return ['q back', 'PgUp PgDn scroll', '/ search', ...(state.search === '' ? [] : ['n N next'])];
  const { width, height } = stageOf(state);
  const when = (holds: boolean, hint: string): string[] => (holds ? [hint] : []);
  return [
    'q quit',
    picture?.mayType ? 'k type' : picture?.isKnocking ? 'knocked' : 'k knock',
    'PgUp scroll',
    '/ search',
    ...when((picture?.windows.length ?? 0) > 1, 'n p window'),
    ...when((picture?.panes.length ?? 0) > 1, 'o pane  z zoom'),
    ...when(width > room.columns || height > room.rows, 'arrows pan'),
    ...when(state.window !== undefined, 'f follow'),
  ];
}

function bottomLine(state: State, room: Room): string {
  const { picture, scroll, typing, message } = state;
  const window = picture?.windows.find(({ id }) => id === picture.window);
  const place = scroll
    ? `line ${scroll.top + 1}/${scroll.lines.length}`
    : window && `${window.index}:${truncate(printable(window.name), 12)}`;
  const name = truncate(printable(picture?.name ?? ''), Math.floor(room.columns / 4));
  const head = ` READ-ONLY ${name} ${place ?? ''} `;
  if (typing !== undefined) return `${head} search: ${typing}`;
  if (message !== '') return `${head} ${printable(message)}`;
  const all = hints(state, room);
  const lineWith = (count: number): string =>
    `${head} ${[...all.slice(0, count), ...(scroll ? [] : ['? keys'])].join('  ')}`;
  const fitting = all.findLastIndex((_, index) => widthOf(lineWith(index + 1)) <= room.columns) + 1;
  return lineWith(fitting);
}

/** As tmux marks them: `*` is the owner's. */
function windowList({ picture }: State): string {
  const windows = picture?.windows.map(({ id, index, name, active }) => {
    const label = `${index}:${name}${active ? '*' : ''}`;
    return id === picture.window ? `[${label}]` : label;
  });
  return printable(` ${picture?.name ?? ''}  ${windows?.join('  ') ?? ''}`);
}

export const roomOn = ({ columns, rows }: Room): Room => ({ columns, rows: Math.max(1, rows - 1) });

/** The whole terminal, one string per row, and where its cursor goes. */
export function render(
  state: State,
  terminal: Room,
  colors: boolean,
): { lines: string[]; cursor: { x: number; y: number } | undefined } {
  const room = roomOn(terminal);
  const bar = (text: string, style: string): string =>
    `\x1b[${colors ? style : '7'}m${pad(truncate(text, room.columns), room.columns)}\x1b[0m`;
  const rows = state.showsHelp
    ? HELP.map((line) => truncate(line, room.columns))
    : (state.scroll ? historyRows(state, state.scroll, room) : windowRows(state, room)).map((cells) =>
        rowText(cells, colors),
      );
  const lines = Array.from({ length: room.rows }, (_, row) => rows[row] ?? '');
  // The list of windows takes a row only where the session doesn't need it.
  if (rows.length < room.rows && state.picture) lines[room.rows - 1] = bar(windowList(state), '30;42');
  const pane = stageOf(state).panes.find(({ id }) => id === chosenPane(state)?.id);
  const corner = cornerOf(state, room);
  const cursor = pane?.cursor && {
    x: pane.left + pane.cursor.x - corner.x,
    y: pane.top + pane.cursor.y - corner.y,
  };
  const isInView =
    cursor && cursor.x >= 0 && cursor.y >= 0 && cursor.x < room.columns && cursor.y < room.rows;
  const isLive = !state.scroll && !state.showsHelp && state.typing === undefined;
  return {
    lines: [...lines, bar(bottomLine(state, room), '30;43')],
    cursor: isLive && isInView ? cursor : undefined,
  };
}
