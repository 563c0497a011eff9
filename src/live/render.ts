import { printable } from '../base/text.js';
import { graphemes, truncate, widthOf } from '../base/width.js';
import { cutCells } from './cells.js';
import type { ColorDepth } from './colors.js';
import { historyRows } from './history.js';
import type { Picture } from './messages.js';
import type { Frame, FrameRow } from './painter.js';
import { chosenPane, pictureToDraw, viewportCorner, type Dimensions, type LiveViewState } from './state.js';
import { drawWindow } from './window.js';

// Draws the live view's state as a frame: the window or its history, and the bars below.

const HELP = [
  'You are watching. No key reaches the session.',
  '',
  'k           knock, to ask to type; you are attached as soon as you are allowed',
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

function knockHint(picture: Picture | undefined): string {
  if (picture?.mayType) return 'k type';
  return picture?.isKnocking ? 'knocked' : 'k knock';
}

/** The keys that do something now, most needed first. */
function hints(state: LiveViewState, room: Dimensions): string[] {
  const { picture, scroll } = state;
  if (scroll) return ['q back', 'PgUp PgDn scroll', '/ search', ...(state.search === '' ? [] : ['n N next'])];
  const { width = 0, height = 0 } = pictureToDraw(state) ?? {};
  const hintIf = (applies: boolean, hint: string): string[] => (applies ? [hint] : []);
  return [
    'q quit',
    knockHint(picture),
    'PgUp scroll',
    '/ search',
    ...hintIf((picture?.windows.length ?? 0) > 1, 'n p window'),
    ...hintIf((picture?.panes.length ?? 0) > 1, 'o pane  z zoom'),
    ...hintIf(width > room.columns || height > room.rows, 'arrows pan'),
    ...hintIf(state.window !== undefined, 'f follow'),
  ];
}

function bottomLine(state: LiveViewState, room: Dimensions): string {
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

/** As in tmux, `*` marks the session's current window. Brackets mark the one that is shown. */
function windowList({ picture }: LiveViewState): string {
  const windows = picture?.windows.map(({ id, index, name, active }) => {
    const label = `${index}:${name}${active ? '*' : ''}`;
    return id === picture.window ? `[${label}]` : label;
  });
  return printable(` ${picture?.name ?? ''}  ${windows?.join('  ') ?? ''}`);
}

/** The terminal without its bottom line. */
export const roomForPanes = ({ columns, rows }: Dimensions): Dimensions => ({
  columns,
  rows: Math.max(1, rows - 1),
});

/** A row of the view's own text. */
function textRow(text: string, style: string, columns: number): FrameRow {
  const cells = graphemes(truncate(text, columns)).flatMap((grapheme) =>
    [grapheme, ''].slice(0, widthOf(grapheme)).map((part) => ({ text: part, style })),
  );
  return { cells: cutCells(cells, 0, columns, { text: ' ', style }) };
}

function drawContent(state: LiveViewState, room: Dimensions): Frame {
  const [shown, chosen] = [pictureToDraw(state), chosenPane(state)];
  if (state.showsHelp)
    return { rows: HELP.map((line) => textRow(line, '', room.columns)), cursor: undefined };
  if (state.scroll) {
    const options = {
      search: state.search,
      left: state.pan?.x ?? 0,
      paneWidth: chosen?.width ?? room.columns,
    };
    return { rows: historyRows(state.scroll, options, room), cursor: undefined };
  }
  if (!shown) return { rows: [], cursor: undefined };
  const active = shown.panes.find(({ id }) => id === chosen?.id);
  return drawWindow(shown, active, { ...viewportCorner(state, room), ...room });
}

/** The whole terminal. */
export function renderLiveView(state: LiveViewState, terminal: Dimensions, colors: ColorDepth): Frame {
  const room = roomForPanes(terminal);
  const bar = (text: string, style: string): FrameRow =>
    textRow(text, colors === 'none' ? '7' : style, room.columns);
  const content = drawContent(state, room);
  const rows = Array.from(
    { length: room.rows },
    (_, y) => content.rows[y] ?? { cells: cutCells([], 0, room.columns) },
  );
  // The list of windows is shown only if the content leaves a row free. Like tmux's status line it
  // is black on green, and the bottom line is black on yellow.
  if (content.rows.length < room.rows && state.picture) rows[room.rows - 1] = bar(windowList(state), '30;42');
  return {
    rows: [...rows, bar(bottomLine(state, room), '30;43')],
    cursor: state.typing === undefined ? content.cursor : undefined,
  };
}
