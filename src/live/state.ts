import { matcherFor, type ScrollState } from './history.js';
import type { Picture, PicturePane } from './messages.js';

// The live view's state, and what can be worked out from it. All of it is pure.

export interface LiveViewState {
  picture: Picture | undefined;
  /** The window and pane that the watcher chose. Without them the view follows the owner's. */
  window: string | undefined;
  pane: string | undefined;
  isZoomed: boolean;
  /**
   * Where the watcher has panned to, in a window larger than their terminal. Without it, the cursor
   * is kept in view.
   */
  pan: { x: number; y: number } | undefined;
  scroll: ScrollState | undefined;
  /** The text of a search while it is being typed. */
  typing: string | undefined;
  /** The last search that was made. */
  search: string;
  message: string;
  showsHelp: boolean;
  lastKey: string;
}

export const INITIAL_LIVE_STATE: LiveViewState = {
  picture: undefined,
  window: undefined,
  pane: undefined,
  isZoomed: false,
  pan: undefined,
  scroll: undefined,
  typing: undefined,
  search: '',
  message: '',
  showsHelp: false,
  lastKey: '',
};

/** A size in cells. A `room` is the part of the terminal that shows panes. */
export interface Dimensions {
  columns: number;
  rows: number;
}

export const chosenPane = ({ picture, pane }: LiveViewState): PicturePane | undefined =>
  picture?.panes.find(({ id }) => id === pane) ?? picture?.panes.find(({ active }) => active);

export const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));

/** The picture to draw: the whole window, or just the chosen pane if the watcher has zoomed it. */
export function pictureToDraw(state: LiveViewState): Picture | undefined {
  const { picture, isZoomed } = state;
  const pane = chosenPane(state);
  if (!picture || !pane || !isZoomed) return picture;
  const { width, height } = pane;
  return { ...picture, width, height, titlesAt: 'off', panes: [{ ...pane, left: 0, top: 0 }] };
}

/** The cell of the window that is at the terminal's top left corner. */
export function viewportCorner(
  state: LiveViewState,
  { columns, rows }: Dimensions,
): { x: number; y: number } {
  const { width = 0, height = 0, panes = [] } = pictureToDraw(state) ?? {};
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

export const scrolledTo = (scroll: ScrollState, top: number, { rows }: Dimensions): ScrollState => ({
  ...scroll,
  top: clamp(top, scroll.lines.length - rows),
});

/**
 * Scrolls to the next row that matches the search: a later one if `step` is 1, else an earlier one.
 */
export function scrollToMatch(
  state: LiveViewState,
  scroll: ScrollState,
  step: 1 | -1,
  room: Dimensions,
): LiveViewState {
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
