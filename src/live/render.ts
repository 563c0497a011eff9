import { printable } from '../base/text.js';
import { graphemes, truncate, widthOf } from '../base/width.js';
import { cutCells } from './cells.js';
import type { Colors } from './colors.js';
import { historyRows } from './history.js';
import type { Frame, Row } from './painter.js';
import { chosenPane, cornerOf, stageOf, type Room, type State } from './state.js';
import { drawWindow } from './window.js';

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
  'Ctrl-L      draw the screen again',
  'q           leave',
];

/** The keys that do something now, most needed first. */
function hints(state: State, room: Room): string[] {
  const { picture, scroll } = state;
  if (scroll) return ['q back', 'PgUp PgDn scroll', '/ search', ...(state.search === '' ? [] : ['n N next'])];
  const { width = 0, height = 0 } = stageOf(state) ?? {};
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

/** A row of the view's own text. */
function textRow(text: string, style: string, columns: number): Row {
  const cells = graphemes(truncate(text, columns)).flatMap((grapheme) =>
    [grapheme, ''].slice(0, widthOf(grapheme)).map((part) => ({ text: part, style })),
  );
  return { cells: cutCells(cells, 0, columns, { text: ' ', style }) };
}

function drawContent(state: State, room: Room): Frame {
  const [stage, chosen] = [stageOf(state), chosenPane(state)];
  if (state.showsHelp)
    return { rows: HELP.map((line) => textRow(line, '', room.columns)), cursor: undefined };
  if (state.scroll) {
    const view = { search: state.search, left: state.pan?.x ?? 0, paneWidth: chosen?.width ?? room.columns };
    return { rows: historyRows(state.scroll, view, room), cursor: undefined };
  }
  if (!stage) return { rows: [], cursor: undefined };
  const active = stage.panes.find(({ id }) => id === chosen?.id);
  return drawWindow(stage, active, { ...cornerOf(state, room), ...room });
}

/** The whole terminal. */
export function render(state: State, terminal: Room, colors: Colors): Frame {
  const room = roomOn(terminal);
  const bar = (text: string, style: string): Row =>
    textRow(text, colors === 'none' ? '7' : style, room.columns);
  const content = drawContent(state, room);
  const rows = Array.from(
    { length: room.rows },
    (_, y) => content.rows[y] ?? { cells: cutCells([], 0, room.columns) },
  );
  // The list of windows takes a row only where the session doesn't need it.
  if (content.rows.length < room.rows && state.picture) rows[room.rows - 1] = bar(windowList(state), '30;42');
  return {
    rows: [...rows, bar(bottomLine(state, room), '30;43')],
    cursor: state.typing === undefined ? content.cursor : undefined,
  };
}
