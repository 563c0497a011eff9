import { edited, type Keypress } from '../base/keypresses.js';
import { matcherFor, type Scroll } from './history.js';
import type { Pane, Picture } from './messages.js';

export interface State {
  picture: Picture | undefined;
  /** The watcher's own choices. Without them the view follows the owner. */
  window: string | undefined;
  pane: string | undefined;
  isZoomed: boolean;
  /** The top left corner of what fits on a smaller terminal. Without it, the cursor is kept in view. */
  pan: { x: number; y: number } | undefined;
  scroll: Scroll | undefined;
  /** A search while it is typed, and the last one made. */
  typing: string | undefined;
  search: string;
  message: string;
  showsHelp: boolean;
  lastKey: string;
}

export const START: State = {
  ...{
    picture: undefined,
    window: undefined,
    pane: undefined,
    isZoomed: false,
    pan: undefined,
    scroll: undefined,
  },
  ...{ typing: undefined, search: '', message: '', showsHelp: false, lastKey: '' },
};

/** `scroll` and `search` both fetch the pane's history first. */
export type Effect = 'quit' | 'knock' | 'scroll' | 'search';

/** The part of the terminal that shows panes. */
export interface Room {
  columns: number;
  rows: number;
}

export const chosenPane = ({ picture, pane }: State): Pane | undefined =>
  picture?.panes.find(({ id }) => id === pane) ?? picture?.panes.find(({ active }) => active);

const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));

/** What is drawn: the window, or one pane of it. */
export function stageOf(state: State): Picture | undefined {
  const { picture, isZoomed } = state;
  const pane = chosenPane(state);
  if (!picture || !pane || !isZoomed) return picture;
  const { width, height } = pane;
  return { ...picture, width, height, titlesAt: 'off', panes: [{ ...pane, left: 0, top: 0 }] };
}

export function cornerOf(state: State, { columns, rows }: Room): { x: number; y: number } {
  const { width = 0, height = 0, panes = [] } = stageOf(state) ?? {};
  const {
    left = 0,
    top = 0,
    cursor = { x: 0, y: 0 },
  } = panes.find(({ id }) => id === chosenPane(state)?.id) ?? {};
  const { x, y } = state.pan ?? {
    x: Math.max(left + cursor.x - columns + 1, Math.min(left, left + cursor.x)),
    y: Math.max(top + cursor.y - rows + 1, top),
  };
  return { x: clamp(x, width - columns), y: clamp(y, height - rows) };
}

export const scrolledTo = (scroll: Scroll, top: number, { rows }: Room): Scroll => ({
  ...scroll,
  top: clamp(top, scroll.lines.length - rows),
});

/** Finds the next line with the search, going back in time unless `step` is 1. */
export function searched(state: State, scroll: Scroll, step: 1 | -1, room: Room): State {
  const { lines, top, found = step === 1 ? top - 1 : top + room.rows } = scroll;
  const isMatch = matcherFor(scroll, state.search);
  for (let at = Math.min(found, lines.length) + step; at >= 0 && at < lines.length; at += step)
    if (isMatch(at))
      return { ...state, scroll: scrolledTo({ ...scroll, found: at }, at - (room.rows >> 1), room) };
  return {
    ...state,
    message: `${step === 1 ? 'Nothing later has' : 'Nothing earlier has'} "${state.search}"`,
  };
}

function whileTyping(state: State, typing: string, key: Keypress, room: Room): [State, Effect?] {
  const name = 'name' in key ? key.name : '';
  if (name === 'escape' || name === 'ctrl-c') return [{ ...state, typing: undefined }];
  if (name !== 'enter') return [{ ...state, typing: edited(typing, key) }];
  const next = { ...state, typing: undefined, search: typing || state.search };
  if (next.search === '') return [next];
  return state.scroll ? [searched(next, { ...state.scroll, found: undefined }, -1, room)] : [next, 'search'];
}

const SIDEWAYS: Record<string, number | undefined> = { left: -8, right: 8 };

function whileScrolling(state: State, scroll: Scroll, key: string, room: Room): [State, Effect?] {
  const page = room.rows - 1;
  const half = room.rows >> 1;
  // As in tmux's copy mode, less and vi.
  const lines = {
    ...{
      up: -1,
      k: -1,
      K: -1,
      y: -1,
      'ctrl-y': -1,
      'ctrl-p': -1,
      down: 1,
      j: 1,
      J: 1,
      'ctrl-e': 1,
      'ctrl-n': 1,
    },
    ...{ u: -half, 'ctrl-u': -half, d: half, 'ctrl-d': half },
    ...{ pageup: -page, b: -page, pagedown: page, ' ': page, f: page, 'ctrl-f': page },
    home: -Infinity,
    g: -Infinity,
    end: Infinity,
    G: Infinity,
  }[key];
  // A wheel sends these, and has no key to end the scrolling. After j, the next key may well be k, which would knock.
  const isWheel = key === 'down' || key === 'pagedown';
  if (isWheel && scroll.top + (lines ?? 0) >= scroll.lines.length - room.rows)
    return [{ ...state, scroll: undefined, pan: undefined }];
  if (lines !== undefined) return [{ ...state, scroll: scrolledTo(scroll, scroll.top + lines, room) }];
  if (key in SIDEWAYS)
    return [
      {
        ...state,
        pan: {
          x: clamp(
            (state.pan?.x ?? 0) + (SIDEWAYS[key] ?? 0),
            (chosenPane(state)?.width ?? 0) - room.columns,
          ),
          y: 0,
        },
      },
    ];
  if ((key === 'n' || key === 'N') && state.search !== '')
    return [searched(state, scroll, key === 'n' ? -1 : 1, room)];
  return [['q', 'escape'].includes(key) ? { ...state, scroll: undefined, pan: undefined } : state];
}

function whileLive(state: State, picture: Picture, key: string, room: Room): [State, Effect?] {
  const { windows, panes } = picture;
  const after = <Item extends { id: string }>(
    items: readonly Item[],
    id: string | undefined,
    step: number,
  ): Item | undefined => items.at((items.findIndex((item) => item.id === id) + step) % items.length);
  const step = { n: 1, p: -1 }[key];
  const window = step
    ? after(windows, state.window ?? picture.window, step)
    : windows.find(({ index }) => String(index) === key);
  const own = { window: state.window ?? picture.window, pan: undefined };
  if (window) return [{ ...state, window: window.id, pane: undefined, pan: undefined }];
  if (key === 'o' || key === 'tab')
    return [{ ...state, ...own, pane: after(panes, chosenPane(state)?.id, 1)?.id }];
  if (key === 'z') return [{ ...state, isZoomed: !state.isZoomed, pan: undefined }];
  if (key === 'f') return [{ ...state, window: undefined, pane: undefined, isZoomed: false, pan: undefined }];
  if (key === 'pageup' || key === '[') return [state, 'scroll'];
  const [sideways = 0, down = 0] = [SIDEWAYS[key], { up: -3, down: 3 }[key]];
  if (key === 'up' && (stageOf(state)?.height ?? 0) <= room.rows) return [state, 'scroll'];
  const { x, y } = cornerOf(state, room);
  return [sideways === 0 && down === 0 ? state : { ...state, pan: { x: x + sideways, y: y + down } }];
}

/** tmux's prefix is passed over, so `C-b n`, `C-b [` and `C-b d` do here what they do there. */
export function update(before: State, pressed: Keypress, room: Room): [State, Effect?] {
  const key = 'name' in pressed ? pressed.name : pressed.text;
  const state = {
    ...before,
    message: '',
    showsHelp: key === '?' && !before.showsHelp && before.typing === undefined && !before.scroll,
    lastKey: key,
  };
  if (state.typing !== undefined) return whileTyping(state, state.typing, pressed, room);
  if (key === 'ctrl-c' || (key === 'd' && /^ctrl-[ab]$/.test(before.lastKey))) return [state, 'quit'];
  if (before.showsHelp) return [state];
  // Left as commands, the letters of a search could end the scrolling and knock.
  if (['/', 'ctrl-r', 'ctrl-s'].includes(key) || (key === '?' && state.scroll))
    return [{ ...state, typing: '' }];
  if (state.scroll) return whileScrolling(state, state.scroll, key, room);
  if (key === 'k') return [state, 'knock'];
  if (key === 'q') return [state, 'quit'];
  return state.picture ? whileLive(state, state.picture, key, room) : [state];
}
