import { editLine, type Keypress } from '../base/keypresses.js';
import type { ScrollState } from './history.js';
import type { Picture } from './messages.js';
import {
  chosenPane,
  clamp,
  pictureToDraw,
  scrolledTo,
  scrollToMatch,
  viewportCorner,
  type Dimensions,
  type LiveViewState,
} from './state.js';

// What each key does in the live view. All of it is pure: run.ts carries out the effects.

/** `scroll` and `search` both fetch the pane's history first. */
export type LiveViewEffect = 'quit' | 'knock' | 'scroll' | 'search';

function whileTyping(
  state: LiveViewState,
  typing: string,
  key: Keypress,
  room: Dimensions,
): [LiveViewState, LiveViewEffect?] {
  const name = 'name' in key ? key.name : '';
  if (name === 'escape' || name === 'ctrl-c') return [{ ...state, typing: undefined }];
  if (name !== 'enter') return [{ ...state, typing: editLine(typing, key) }];
  const next = { ...state, typing: undefined, search: typing || state.search };
  if (next.search === '') return [next];
  return state.scroll
    ? [scrollToMatch(next, { ...state.scroll, found: undefined }, -1, room)]
    : [next, 'search'];
}

const COLUMNS_PANNED: Record<string, number | undefined> = { left: -8, right: 8 };
const ROWS_PANNED: Record<string, number | undefined> = { up: -3, down: 3 };

/** How many rows a key scrolls down. The keys are those of tmux's copy mode, less and vi. */
function rowsScrolled(key: string, { rows }: Dimensions): number | undefined {
  if (['up', 'k', 'K', 'y', 'ctrl-y', 'ctrl-p'].includes(key)) return -1;
  if (['down', 'j', 'J', 'ctrl-e', 'ctrl-n'].includes(key)) return 1;
  if (['u', 'ctrl-u'].includes(key)) return -(rows >> 1);
  if (['d', 'ctrl-d'].includes(key)) return rows >> 1;
  if (['pageup', 'b'].includes(key)) return -(rows - 1);
  if (['pagedown', ' ', 'f', 'ctrl-f'].includes(key)) return rows - 1;
  if (['home', 'g'].includes(key)) return -Infinity;
  if (['end', 'G'].includes(key)) return Infinity;
  return undefined;
}

function whileScrolling(
  state: LiveViewState,
  scroll: ScrollState,
  key: string,
  room: Dimensions,
): [LiveViewState, LiveViewEffect?] {
  const live = { ...state, scroll: undefined, pan: undefined };
  const rows = rowsScrolled(key, room);
  if (rows !== undefined) {
    // A mouse wheel sends these two keys and can't send q, so they end the scrolling at the bottom.
    // j doesn't, because the next key may well be k, which would then knock.
    const isWheel = key === 'down' || key === 'pagedown';
    if (isWheel && scroll.top + rows >= scroll.lines.length - room.rows) return [live];
    return [{ ...state, scroll: scrolledTo(scroll, scroll.top + rows, room) }];
  }
  const columns = COLUMNS_PANNED[key];
  if (columns !== undefined) {
    const x = clamp((state.pan?.x ?? 0) + columns, (chosenPane(state)?.width ?? 0) - room.columns);
    return [{ ...state, pan: { x, y: 0 } }];
  }
  if ((key === 'n' || key === 'N') && state.search !== '')
    return [scrollToMatch(state, scroll, key === 'n' ? -1 : 1, room)];
  return [['q', 'escape'].includes(key) ? live : state];
}

/** The item that is `step` places from the one with this id, going round at either end. */
const cycle = <Item extends { id: string }>(
  items: readonly Item[],
  id: string | undefined,
  step: number,
): Item | undefined => items.at((items.findIndex((item) => item.id === id) + step) % items.length);

function whileLive(
  state: LiveViewState,
  picture: Picture,
  key: string,
  room: Dimensions,
): [LiveViewState, LiveViewEffect?] {
  const { windows, panes } = picture;
  const shownWindow = state.window ?? picture.window;
  const step = { n: 1, p: -1 }[key];
  const window = step
    ? cycle(windows, shownWindow, step)
    : windows.find(({ index }) => String(index) === key);
  if (window) return [{ ...state, window: window.id, pane: undefined, pan: undefined }];
  if (key === 'o' || key === 'tab')
    return [
      { ...state, window: shownWindow, pane: cycle(panes, chosenPane(state)?.id, 1)?.id, pan: undefined },
    ];
  if (key === 'z') return [{ ...state, isZoomed: !state.isZoomed, pan: undefined }];
  if (key === 'f') return [{ ...state, window: undefined, pane: undefined, isZoomed: false, pan: undefined }];
  if (key === 'pageup' || key === '[') return [state, 'scroll'];
  if (key === 'up' && (pictureToDraw(state)?.height ?? 0) <= room.rows) return [state, 'scroll'];
  const [columns = 0, rows = 0] = [COLUMNS_PANNED[key], ROWS_PANNED[key]];
  const { x, y } = viewportCorner(state, room);
  return [columns === 0 && rows === 0 ? state : { ...state, pan: { x: x + columns, y: y + rows } }];
}

/**
 * The state after one key. tmux's prefix does nothing, so `C-b n`, `C-b [` and `C-b d` do here what
 * they do in tmux.
 */
export function applyKey(
  before: LiveViewState,
  pressed: Keypress,
  room: Dimensions,
): [LiveViewState, LiveViewEffect?] {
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
  // Every key that starts a search in tmux or less starts one here. Otherwise the letters typed
  // after it would be taken as commands, and could end the scrolling and knock.
  if (['/', 'ctrl-r', 'ctrl-s'].includes(key) || (key === '?' && state.scroll))
    return [{ ...state, typing: '' }];
  if (state.scroll) return whileScrolling(state, state.scroll, key, room);
  if (key === 'k') return [state, 'knock'];
  if (key === 'q') return [state, 'quit'];
  return state.picture ? whileLive(state, state.picture, key, room) : [state];
}
