import { recordType } from './records.js';

// The formats that describe a window's layout and styles for the live view, and their parsing.

export const WINDOW_RECORD = recordType('window', {
  id: '#{window_id}',
  index: '#{window_index}',
  name: '#{window_name}',
  active: '#{window_active}',
});

/**
 * Expands an option that holds a format. Any `#(…)` in it is removed first, since that shell
 * command would otherwise run for every picture.
 */
const expanded = (option: string): string => `#{T:#{s/[#][(]([^()]|[(][^()]*[)])*[)]//:${option}}}`;

export const PANE_RECORD = recordType('shown', {
  id: '#{pane_id}',
  index: '#{pane_index}',
  left: '#{pane_left}',
  top: '#{pane_top}',
  width: '#{pane_width}',
  height: '#{pane_height}',
  active: '#{pane_active}',
  marked: '#{pane_marked}',
  hidden: '#{?window_zoomed_flag,#{?pane_active,0,1},0}',
  hasCursor: '#{?pane_dead,0,#{cursor_flag}}',
  x: '#{cursor_x}',
  y: '#{cursor_y}',
  style: expanded('window-style'),
  activeStyle: expanded('window-active-style'),
  borderStyle: expanded('pane-border-style'),
  activeBorderStyle: expanded('pane-active-border-style'),
  title: `#{?#{==:#{pane-border-status},off},,${expanded('pane-border-format')}}`,
  windowWidth: '#{window_width}',
  windowHeight: '#{window_height}',
  titlesAt: '#{pane-border-status}',
  borderLines: '#{pane-border-lines}',
  indicators: '#{pane-border-indicators}',
});

/** A pane's rows as tmux prints them, and the indexes of those that wrap into the next. */
export interface PaneText {
  lines: string[];
  wraps: number[];
}

interface CapturedPane extends PaneText {
  id: string;
  index: number;
  left: number;
  top: number;
  width: number;
  height: number;
  active: boolean;
  marked: boolean;
  cursor: { x: number; y: number } | undefined;
  style: string;
  activeStyle: string;
  borderStyle: string;
  activeBorderStyle: string;
  title: string;
}

export interface WindowCapture {
  /** All the windows of the session. */
  windows: { id: string; index: number; name: string; active: boolean }[];
  width: number;
  height: number;
  /** `pane-border-status`, `-lines` and `-indicators`. */
  titlesAt: string;
  borderLines: string;
  indicators: string;
  /** Without those that a zoomed pane hides. */
  panes: CapturedPane[];
}

/** Parses the output of both records. `textOf` gives the rows that were captured for a pane. */
export function parseCapture(
  output: string,
  textOf: (paneId: string) => PaneText,
): WindowCapture | undefined {
  const panes = PANE_RECORD.parse(output);
  const [first] = panes;
  if (!first) return undefined;
  return {
    windows: WINDOW_RECORD.parse(output).map(({ id, index, name, active }) => ({
      id,
      index: Number(index),
      name,
      active: active === '1',
    })),
    width: Number(first.windowWidth),
    height: Number(first.windowHeight),
    titlesAt: first.titlesAt,
    borderLines: first.borderLines,
    indicators: first.indicators,
    panes: panes
      .filter(({ hidden }) => hidden !== '1')
      .map(({ id, title, style, activeStyle, borderStyle, activeBorderStyle, ...pane }) => ({
        ...{ id, title, style, activeStyle, borderStyle, activeBorderStyle },
        ...textOf(id),
        index: Number(pane.index),
        left: Number(pane.left),
        top: Number(pane.top),
        width: Number(pane.width),
        height: Number(pane.height),
        active: pane.active === '1',
        marked: pane.marked === '1',
        cursor: pane.hasCursor === '1' ? { x: Number(pane.x), y: Number(pane.y) } : undefined,
      })),
  };
}
