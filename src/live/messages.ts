import * as v from 'valibot';
import { CharacterWidths } from '../tmux/widths.js';

// What a live view and its feed send each other. Through the gate they run as different accounts,
// so each side checks what it gets against these schemas.

const WindowId = v.pipe(v.string(), v.regex(/^@\d{1,10}$/));
const PaneId = v.pipe(v.string(), v.regex(/^%\d{1,10}$/));
const CellCount = v.pipe(v.number(), v.integer(), v.minValue(-10_000), v.maxValue(10_000));

/** All that a watcher can ask for. Nothing here can carry a key to a pane. */
export const FeedRequest = v.variant('ask', [
  /** The next picture that differs from the last. Without `window`, the session's current one. */
  v.strictObject({ ask: v.literal('picture'), window: v.optional(WindowId) }),
  v.strictObject({ ask: v.literal('history'), window: WindowId, pane: PaneId }),
]);

/** Rows as tmux prints them, with colours, and the indexes of those that wrap into the next. */
const text = { lines: v.array(v.string()), wraps: v.array(v.number()) };

// The work of drawing each cell grows with these. Without limits, the owner's side could keep the
// watcher's process too busy to read their keys.
export const MOST_STYLE = 200;
export const MOST_PANES = 300;
const Style = v.pipe(v.string(), v.maxLength(MOST_STYLE));

const PicturePane = v.object({
  id: PaneId,
  index: v.pipe(v.number(), v.integer(), v.minValue(0)),
  left: CellCount,
  top: CellCount,
  width: CellCount,
  height: CellCount,
  active: v.boolean(),
  cursor: v.optional(v.object({ x: CellCount, y: CellCount })),
  marked: v.boolean(),
  ...text,
  /** `window-style` and its like, and `pane-border-format`, in tmux's own words. */
  style: Style,
  activeStyle: Style,
  borderStyle: Style,
  activeBorderStyle: Style,
  title: v.string(),
});

/** One window of a session at one moment, with all that is needed to draw it. */
const Picture = v.object({
  name: v.string(),
  mayType: v.boolean(),
  isKnocking: v.boolean(),
  windows: v.array(v.object({ id: WindowId, index: v.number(), name: v.string(), active: v.boolean() })),
  window: WindowId,
  width: CellCount,
  height: CellCount,
  panes: v.pipe(v.array(PicturePane), v.maxLength(MOST_PANES)),
  /** `pane-border-status`, `-lines` and `-indicators`. */
  titlesAt: v.string(),
  borderLines: v.string(),
  indicators: v.string(),
  /** The server's version of tmux, since borders differ between versions. */
  version: v.string(),
  widths: CharacterWidths,
});

const PaneHistory = v.object({ ...text, widths: CharacterWidths });

export const FeedMessage = v.union([v.object({ picture: Picture }), v.object({ history: PaneHistory })]);

export type FeedRequest = v.InferOutput<typeof FeedRequest>;
export type PicturePane = v.InferOutput<typeof PicturePane>;
export type Picture = v.InferOutput<typeof Picture>;
export type PaneHistory = v.InferOutput<typeof PaneHistory>;
export type FeedMessage = v.InferOutput<typeof FeedMessage>;

/** Pictures of one session. Each is sent only when asked for, so a slow watcher queues nothing. */
export interface Feed {
  ask(request: FeedRequest): void;
  close(): void;
  /** Resolves after `close`, and rejects when the session ends or may no longer be watched. */
  ended: Promise<void>;
}
