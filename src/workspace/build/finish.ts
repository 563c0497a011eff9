// Plans the end of a build, after everything is typed: the focus, the zoom and the last options.
import { disablePaneInput, focusPane, focusWindow, zoomPane } from '../../tmux/build/windows.js';
import type { Command } from '../../tmux/quote.js';
import { paneScope, windowScope } from '../../tmux/set-options.js';
import type { Pane, Window, Workspace } from '../model.js';
import { isSetLast, planOptions } from './plan.js';
import type { PlanPart } from './run-plan.js';

/** A workspace's pane, with the tmux pane that was made for it. */
export interface BuiltPane {
  pane: Pane;
  id: string;
  pid: number;
  tty: string;
}

export interface BuiltWindow {
  window: Window;
  id: string;
  /**
   * The session and the id. The id alone could mean the window in any session that it is linked to.
   */
  target: string;
  panes: BuiltPane[];
}

function finishWindow({ window, id, panes }: BuiltWindow): PlanPart[] {
  const zoomed = panes.findLast(({ pane }) => pane.zoom);
  // Selecting the previous pane first makes it tmux's last pane.
  const previous = panes.find(({ pane }) => pane.wasFocused);
  const current = zoomed ?? panes.findLast(({ pane }) => pane.focus);
  const commands = [
    ...[previous, current].flatMap((built) => (built ? [focusPane(built.id)] : [])),
    ...(zoomed ? [zoomPane(zoomed.id)] : []),
    ...panes.filter(({ pane }) => pane.isDisabled).map((built) => disablePaneInput(built.id)),
  ];
  return [
    { commands, place: window.place },
    ...planOptions(windowScope(id), [...window.options.filter(isSetLast), ...window.optionsAfter]),
    ...panes.flatMap((built) => planOptions(paneScope(built.id), built.pane.optionsAfter ?? [])),
  ];
}

export function planFinish(windows: readonly BuiltWindow[], selectsWindow: boolean): PlanPart[] {
  const previous = windows.find(({ window }) => window.wasFocused);
  const current = windows.findLast(({ window }) => window.focus) ?? windows[0];
  const selected = selectsWindow ? [previous, current] : [];
  return [
    { commands: selected.flatMap((built) => (built ? [focusWindow(built.target)] : [])) },
    ...windows.flatMap(finishWindow),
  ];
}

/** Applies `startup_window` and `startup_pane` where they are numbers. */
export function planStartup({ startupWindow, startupPane }: Workspace, session: string): PlanPart[] {
  const commands: Command[] = [];
  if (startupWindow !== undefined) commands.push(focusWindow(session + String(startupWindow)));
  if (startupPane !== undefined) commands.push(focusPane(`${session}.${startupPane}`));
  return [{ commands }];
}
