import * as v from 'valibot';
import { Widths } from '../tmux/widths.js';

const WindowId = v.pipe(v.string(), v.regex(/^@\d{1,10}$/));
const PaneId = v.pipe(v.string(), v.regex(/^%\d{1,10}$/));
const Cells = v.pipe(v.number(), v.integer(), v.minValue(-10_000), v.maxValue(10_000));

/** All that a watcher can ask. None of it is a key. */
export const Ask = v.variant('ask', [
  /** The next picture that differs: of this window, or without one of the owner's. */
  v.strictObject({ ask: v.literal('picture'), window: v.optional(WindowId) }),
  v.strictObject({ ask: v.literal('history'), window: WindowId, pane: PaneId }),
]);

/** Rows as tmux prints them, with colours, and those that run on into the next. They are another user's text. */
const text = { lines: v.array(v.string()), wraps: v.array(v.number()) };

// What is drawn once for every cell must be small, or the owner's side could keep the watcher from their keys.
export const MOST_STYLE = 200;
export const MOST_PANES = 300;
const Style = v.pipe(v.string(), v.maxLength(MOST_STYLE));

const Pane = v.object({
  id: PaneId,
  index: v.pipe(v.number(), v.integer(), v.minValue(0)),
  left: Cells,
  top: Cells,
  width: Cells,
  height: Cells,
  active: v.boolean(),
  cursor: v.optional(v.object({ x: Cells, y: Cells })),
  marked: v.boolean(),
  ...text,
  /** `window-style` and its like, and `pane-border-format`, in tmux's own words. */
  style: Style,
  activeStyle: Style,
  borderStyle: Style,
  activeBorderStyle: Style,
  title: v.string(),
});

const Picture = v.object({
  name: v.string(),
  mayType: v.boolean(),
  isKnocking: v.boolean(),
  windows: v.array(v.object({ id: WindowId, index: v.number(), name: v.string(), active: v.boolean() })),
  window: WindowId,
  width: Cells,
  height: Cells,
  panes: v.pipe(v.array(Pane), v.maxLength(MOST_PANES)),
  /** `pane-border-status`, `-lines` and `-indicators`. */
  titlesAt: v.string(),
  borderLines: v.string(),
  indicators: v.string(),
  /** The server's. */
  version: v.string(),
  widths: Widths,
});

const History = v.object({ ...text, widths: Widths });

export const Shown = v.union([v.object({ picture: Picture }), v.object({ history: History })]);

export type Ask = v.InferOutput<typeof Ask>;
export type Pane = v.InferOutput<typeof Pane>;
export type Picture = v.InferOutput<typeof Picture>;
export type History = v.InferOutput<typeof History>;
export type Shown = v.InferOutput<typeof Shown>;

/** Pictures of one session. Each is sent only when asked for, so a slow watcher queues nothing. */
export interface Feed {
  ask(ask: Ask): void;
  close(): void;
  /** Resolves after `close`, and rejects when the session ends or may no longer be watched. */
  ended: Promise<void>;
}
