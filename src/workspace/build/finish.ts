import { toScript, type Command } from '../../tmux/quote.js';
import type { Pane, Window, Workspace } from '../model.js';
import type { Planned } from './batch.js';
import { isLate, settingCommands } from './plan.js';

/** A pane, with what reaches it. */
export interface BuiltPane {
  pane: Pane;
  id: string;
  pid: number;
  tty: string;
}

export interface BuiltWindow {
  window: Window;
  id: string;
  /** Its id alone could stand for it in any session that it is linked to. */
  target: string;
  panes: BuiltPane[];
}

const zoom = (id: string): Command => [
  'if-shell',
  '-F',
  '-t',
  id,
  '#{?window_zoomed_flag,0,1}',
  toScript([['resize-pane', '-Z', '-t', id]]),
];

function finishWindow({ window, id, panes }: BuiltWindow): Planned[] {
  const zoomed = panes.findLast(({ pane }) => pane.zoom);
  const selected = [
    panes.find(({ pane }) => pane.wasFocused),
    zoomed ?? panes.findLast(({ pane }) => pane.focus),
  ];
  const commands = [
    ...selected.flatMap((one) => (one ? [['select-pane', '-t', one.id]] : [])),
    ...(zoomed ? [zoom(zoomed.id)] : []),
    ...panes.filter(({ pane }) => pane.isDisabled).map((one) => ['select-pane', '-d', '-t', one.id]),
  ];
  return [
    { commands, place: window.place },
    ...settingCommands(['-w', '-t', id], [...window.options.filter(isLate), ...window.optionsAfter]),
    ...panes.flatMap((one) => settingCommands(['-p', '-t', one.id], one.pane.optionsAfter ?? [])),
  ];
}

export function planFinish(built: readonly BuiltWindow[], selectWindow: boolean): Planned[] {
  const selected = [
    built.find(({ window }) => window.wasFocused),
    built.findLast(({ window }) => window.focus) ?? built[0],
  ];
  return [
    {
      commands: selected.flatMap((one) => (one && selectWindow ? [['select-window', '-t', one.target]] : [])),
    },
    ...built.flatMap(finishWindow),
  ];
}

export function planStartup({ startupWindow, startupPane }: Workspace, target: string): Planned[] {
  const window = startupWindow === undefined ? [] : [['select-window', '-t', target + String(startupWindow)]];
  return [
    {
      commands: [
        ...window,
        ...(startupPane === undefined ? [] : [['select-pane', '-t', `${target}.${startupPane}`]]),
      ],
    },
  ];
}
