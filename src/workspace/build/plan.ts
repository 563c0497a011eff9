import { shellWord } from '../../base/shell.js';
import { printable } from '../../base/text.js';
import type { Size } from '../../tmux/create.js';
import { layoutOn } from '../../tmux/layouts.js';
import { literal, toScript, type Command } from '../../tmux/quote.js';
import { recordType } from '../../tmux/records.js';
import type { Pane, Place, Setting, Step, Window, Workspace } from '../model.js';
import { layoutString } from './layout.js';

/** tmux commands, with the line of the file that asked for them. */
export interface Planned {
  commands: Command[];
  place?: Place;
}

/** What the plan needs to know about the session it builds into. */
export interface Site {
  /** The session as a target, ending in a colon. */
  target: string;
  version: string;
  size: Size;
  baseIndex: number;
  usedIndexes: number[];
  /** The window that a new session starts with, which the real ones replace. */
  placeholder: number | undefined;
  historyLimit: number;
  defaultCommand: string;
}

export const MADE_PANE = recordType('made', { id: '#{pane_id}', pid: '#{pane_pid}', window: '#{window_id}' });

function settingCommands(flags: readonly string[], settings: readonly Setting[]): Planned[] {
  return settings.map(({ name, value, place }) => ({
    commands: [['set-option', ...flags, '--', literal(name), value]],
    place,
  }));
}

export function planSession(workspace: Workspace, target: string): Planned[] {
  const environment = Object.entries(workspace.environment).map(([name, value]) => [
    'set-environment',
    '-t',
    target,
    '--',
    name,
    value,
  ]);
  return [
    ...settingCommands(['-t', target], workspace.options),
    ...settingCommands(['-g'], workspace.globalOptions),
    { commands: environment },
  ];
}

function programOf(pane: Pane, site: Site): string[] {
  const shell = site.defaultCommand === '' ? '"$SHELL" -l' : `"$SHELL" -c ${shellWord(site.defaultCommand)}`;
  if (pane.history)
    return ['/bin/sh', '-c', `cat -- "$1"; printf '\\033[0m\\017'; exec ${shell}`, 'sh', pane.history.file];
  if (pane.program === undefined) return [];
  // The trap lets Ctrl-C end the program without ending the pane.
  if (pane.onExit === 'shell')
    return ['/bin/sh', '-c', `trap : INT; "$SHELL" -c "$1"; exec ${shell}`, 'sh', pane.program];
  return [pane.program];
}

function paneCommands(create: Command, pane: Pane, window: string, site: Site): Planned[] {
  const environment = Object.entries(pane.environment).flatMap(([name, value]) => ['-e', `${name}=${value}`]);
  const remain = pane.onExit === 'remain' ? 'on' : pane.onExit === 'close' ? 'off' : undefined;
  // The pane just made is the window's active one, so the window stands for it.
  const commands = [
    [
      ...create,
      '-P',
      '-F',
      MADE_PANE.format,
      '-c',
      literal(pane.directory),
      ...environment,
      '--',
      ...programOf(pane, site),
    ],
    ...(pane.title === undefined
      ? []
      : [['select-pane', '-t', window, '-T', literal(printable(pane.title))]]),
    ...(remain ? [['set-option', '-p', '-t', window, 'remain-on-exit', remain]] : []),
  ];
  return [{ commands, place: pane.place }, ...settingCommands(['-p', '-t', window], pane.options)];
}

/** Each split halves the pane before it, which runs out of rows quickly. */
const halvesFit = (panes: number, { rows }: Size): boolean => 2 ** panes <= rows + 1;

function finalLayout({ layout, panes }: Window, { size, version }: Site): string | undefined {
  if (layout !== undefined)
    return typeof layout === 'string' ? layoutOn(version, layout) : layoutString(layout, size);
  if (halvesFit(panes.length, size)) return undefined;
  return panes.length * 3 <= size.rows ? 'even-vertical' : 'tiled';
}

// Typing into synchronized panes would run each pane's commands in all of them.
const isSynchronize = (setting: Setting): boolean => setting.name.startsWith('synchronize');

function planWindow(window: Window, index: number, site: Site): Planned[] {
  const target = site.target + String(index);
  const layout = finalLayout(window, site);
  const naming = window.name === undefined ? [] : ['-n', literal(printable(window.name))];
  const create = ['new-window', index === site.placeholder ? '-dk' : '-d', '-t', target, ...naming];
  // A new window can be as small as the smallest usual terminal, whatever size the session has.
  const retile =
    layout === undefined ||
    halvesFit(window.panes.length, { ...site.size, rows: Math.min(site.size.rows, 20) })
      ? []
      : [{ commands: [['select-layout', '-t', target, 'tiled']], place: window.place }];
  return [
    ...window.panes.flatMap((pane, position) =>
      position === 0
        ? [
            ...paneCommands(create, pane, target, site),
            ...settingCommands(
              ['-w', '-t', target],
              window.options.filter((option) => !isSynchronize(option)),
            ),
          ]
        : [...paneCommands(['split-window', '-t', target], pane, target, site), ...retile],
    ),
    ...(layout === undefined
      ? []
      : [{ commands: [['select-layout', '-t', target, '--', layout]], place: window.layoutPlace }]),
  ];
}

/** A window gets the index it asks for when that is free, and otherwise the lowest free one. */
export function assignIndexes(windows: readonly Window[], site: Site): number[] {
  const taken = new Set(site.usedIndexes.filter((index) => index !== site.placeholder));
  const claim = (index: number | undefined): number | undefined =>
    index === undefined || taken.has(index) ? undefined : (taken.add(index), index);
  let free = site.baseIndex;
  const nextFree = (): number => claim(free++) ?? nextFree();
  return windows.map((window) => claim(window.index)).map((index) => index ?? nextFree());
}

export function planWindows(windows: readonly Window[], site: Site): Planned[] {
  const indexes = assignIndexes(windows, site);
  // tmux drops a tenth of a history that reaches its limit, so restored text needs room to spare.
  const needed = Math.max(
    0,
    ...windows.flatMap(({ panes }) =>
      panes.map(({ history }) => (history ? Math.ceil(history.lines * 1.2) + 500 : 0)),
    ),
  );
  const leftOver = site.placeholder !== undefined && !indexes.includes(site.placeholder);
  return [
    {
      commands:
        needed > site.historyLimit
          ? [['set-option', '-t', site.target, 'history-limit', String(needed)]]
          : [],
    },
    ...windows.flatMap((window, position) => planWindow(window, indexes[position] ?? 0, site)),
    { commands: leftOver ? [['kill-window', '-t', site.target + String(site.placeholder)]] : [] },
  ];
}

/** A window and its panes, with the targets that reach them. */
export interface BuiltWindow {
  window: Window;
  id: string;
  panes: { pane: Pane; id: string; pid: number }[];
}

export function planFinish(built: readonly BuiltWindow[], selectWindow: boolean): Planned[] {
  const focused = built.findLast(({ window }) => window.focus) ?? built[0];
  return [
    ...built.flatMap(({ window, id, panes }) => {
      const zoomed = panes.findLast(({ pane }) => pane.zoom);
      const active = zoomed ?? panes.findLast(({ pane }) => pane.focus);
      const commands = [
        ...(active ? [['select-pane', '-t', active.id]] : []),
        ...(zoomed
          ? [
              [
                'if-shell',
                '-F',
                '-t',
                zoomed.id,
                '#{?window_zoomed_flag,0,1}',
                toScript([['resize-pane', '-Z', '-t', zoomed.id]]),
              ],
            ]
          : []),
      ];
      return [
        { commands },
        ...settingCommands(
          ['-w', '-t', id],
          [...window.options.filter(isSynchronize), ...window.optionsAfter],
        ),
      ];
    }),
    { commands: selectWindow && focused ? [['select-window', '-t', focused.id]] : [] },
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

/** A shell pane ends with its last command when `on_exit` says so. */
export function stepsOf({ steps, onExit, program }: Pane): Step[] {
  const last = steps.findLastIndex((step) => step.kind === 'type');
  if (program !== undefined || onExit === undefined || onExit === 'shell') return steps;
  // eval keeps a trailing comment or & from swallowing the exit.
  return steps.map((step, index) =>
    index === last && step.kind === 'type'
      ? {
          ...step,
          text: `${/[#\n]|[&;]\s*$|^\s*$/.test(step.text) ? `eval ${shellWord(step.text)}` : step.text}; exit`,
        }
      : step,
  );
}

export function keyCommands(step: Step, pane: string, flags: readonly string[] = []): Command[] {
  const send = ['send-keys', ...flags, '-t', pane];
  if (step.kind === 'key') return [[...send, '--', step.key]];
  if (step.kind !== 'type') return [];
  const text = (step.hideFromHistory ? ' ' : '') + step.text;
  return [...(text === '' ? [] : [[...send, '-l', '--', text]]), ...(step.enter ? [[...send, 'Enter']] : [])];
}
