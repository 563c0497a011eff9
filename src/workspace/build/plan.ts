import { shellWord } from '../../base/shell.js';
import { printable } from '../../base/text.js';
import type { Size } from '../../tmux/create.js';
import { layoutOn } from '../../tmux/layouts.js';
import { literal, type Command } from '../../tmux/quote.js';
import { isAtLeast, recordType } from '../../tmux/records.js';
import type { Pane, Setting, Window, Workspace } from '../model.js';
import type { Planned } from './batch.js';
import { layoutString } from './layout.js';

/** What the plan needs to know about the session it builds into. */
export interface BuildTarget {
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
  /** Closing a window would give the others new numbers. */
  renumbers: boolean;
}

export const MADE_PANE = recordType('made', {
  id: '#{pane_id}',
  pid: '#{pane_pid}',
  tty: '#{pane_tty}',
  window: '#{window_id}',
});

export function settingCommands(flags: readonly string[], settings: readonly Setting[]): Planned[] {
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

function programOf(pane: Pane, site: BuildTarget): string[] {
  const shell = site.defaultCommand === '' ? '"$SHELL" -l' : `"$SHELL" -c ${shellWord(site.defaultCommand)}`;
  if (pane.history)
    return ['/bin/sh', '-c', `cat -- "$1"; printf '\\033[0m\\017'; exec ${shell}`, 'sh', pane.history.file];
  if (pane.program === undefined) return [];
  // The trap lets Ctrl-C end the program without ending the pane.
  if (pane.onExit === 'shell')
    return ['/bin/sh', '-c', `trap : INT; "$SHELL" -c "$1"; exec ${shell}`, 'sh', pane.program];
  return [pane.program];
}

const making = (create: Command, pane: Pane, site: BuildTarget): Command => [
  ...create,
  ...['-P', '-F', MADE_PANE.format, '-c', literal(pane.directory)],
  ...Object.entries(pane.environment).flatMap(([name, value]) => ['-e', `${name}=${value}`]),
  '--',
  ...programOf(pane, site),
];

/** The pane just made is the window's active one, so the window stands for it. */
function paneSettings(pane: Pane, window: string): Planned[] {
  const remain = pane.onExit === 'remain' ? 'on' : pane.onExit === 'close' ? 'off' : undefined;
  const commands = [
    ...(pane.title === undefined
      ? []
      : [['select-pane', '-t', window, '-T', literal(printable(pane.title))]]),
    ...(remain ? [['set-option', '-p', '-t', window, 'remain-on-exit', remain]] : []),
  ];
  return [{ commands, place: pane.place }, ...settingCommands(['-p', '-t', window], pane.options)];
}

function splitting(
  create: Command,
  pane: Pane,
  window: string,
  site: BuildTarget,
  isForgiving: boolean,
): Planned {
  const apart = {
    commands: [making(['new-window', '-da', '-t', `${site.target}{end}`], pane, site)],
    consequence: 'the pane has a window of its own',
  };
  return {
    commands: [making(create, pane, site)],
    place: pane.place,
    isEssential: true,
    fallback: {
      commands: [
        ['select-layout', '-t', window, 'tiled'],
        making(['split-window', '-t', window], pane, site),
      ],
      ...(isForgiving && { fallback: apart }),
    },
  };
}

/** Each split halves the pane before it, which runs out of rows quickly. */
const halvesFit = (panes: number, { rows }: Size): boolean => 2 ** panes <= rows + 1;

function finalLayout(
  { layout }: Window,
  panes: number,
  size: Size,
  { version }: BuildTarget,
): string | undefined {
  if (layout !== undefined)
    return typeof layout === 'string' ? layoutOn(version, layout) : layoutString(layout, size);
  if (halvesFit(panes, size)) return undefined;
  return panes * 3 <= size.rows ? 'even-vertical' : 'tiled';
}

// Keys for synchronized panes would go to them all, and the build sets a window's size itself.
export const isLate = ({ name }: Setting): boolean => /^(synchronize|window-size)/.test(name);

const ROWS_PER_PANE = 4;

function planPanes(window: Window, target: string, site: BuildTarget, isForgiving: boolean): Planned[] {
  const { place, size = site.size } = window;
  const floats = isAtLeast(site.version, 3, 7) ? window.panes.filter(({ floating }) => floating) : [];
  const [, ...splits] = window.panes.filter((pane) => !floats.includes(pane));
  const layout = finalLayout(window, splits.length + 1, size, site);
  const resize = ({ columns, rows }: Size): Planned => ({
    commands: [['resize-window', '-t', target, '-x', String(columns), '-y', String(rows)]],
    place,
  });
  const tile = { commands: [['select-layout', '-t', target, 'tiled']], place };
  // Where halves don't fit, the window is as tall as its panes need until they are all there.
  const isTall = splits.length > 0 && !halvesFit(splits.length + 1, size);
  const rest = (position: number): string[] =>
    isTall ? ['-l', String((splits.length - position) * ROWS_PER_PANE)] : [];
  // tmux makes a new window as large as whichever client was used last, in any session.
  const isSized = splits.length > 0 || window.size !== undefined;
  const tall = { columns: Math.max(size.columns, 80), rows: (splits.length + 1) * ROWS_PER_PANE };
  return [
    ...(isSized ? [resize(isTall ? tall : size)] : []),
    ...splits.flatMap((pane, position) => [
      splitting(['split-window', '-t', target, ...rest(position)], pane, target, site, isForgiving),
      ...paneSettings(pane, target),
    ]),
    ...(isTall ? [tile, resize(size)] : []),
    {
      commands: layout === undefined ? [] : [['select-layout', '-t', target, '--', layout]],
      place: window.layoutPlace,
      fallback: { ...tile, consequence: 'its panes are tiled' },
    },
    ...floats.flatMap((pane) => {
      const { left, top, columns, rows } = pane.floating ?? { left: 0, top: 0, ...size };
      const box = ['-X', left, '-Y', top, '-x', columns, '-y', rows].map(String);
      return [
        splitting(['new-pane', '-t', target, ...box], pane, target, site, true),
        ...paneSettings(pane, target),
      ];
    }),
    { commands: isSized ? [['set-option', '-wu', '-t', target, 'window-size']] : [] },
  ];
}

function planWindow(window: Window, index: number, site: BuildTarget, isForgiving: boolean): Planned[] {
  const target = site.target + String(index);
  const where = [index === site.placeholder ? '-dk' : '-d', '-t', target];
  const [first] = window.panes;
  if (!first) return [{ commands: [['link-window', ...where, '-s', window.link ?? '']], isEssential: true }];
  const naming = window.name === undefined ? [] : ['-n', literal(printable(window.name))];
  return [
    {
      commands: [making(['new-window', ...where, ...naming], first, site)],
      place: first.place,
      isEssential: true,
    },
    ...paneSettings(first, target),
    ...settingCommands(
      ['-w', '-t', target],
      window.options.filter((option) => !isLate(option)),
    ),
    ...planPanes(window, target, site, isForgiving),
  ];
}

/** A window gets the index it asks for when that is free, and otherwise the lowest free one. */
export function assignIndexes(windows: readonly Window[], site: BuildTarget): number[] {
  const taken = new Set(site.usedIndexes.filter((index) => index !== site.placeholder));
  const claim = (index: number | undefined): number | undefined =>
    index === undefined || taken.has(index) ? undefined : (taken.add(index), index);
  let free = site.baseIndex;
  const nextFree = (): number => claim(free++) ?? nextFree();
  return windows.map((window) => claim(window.index)).map((index) => index ?? nextFree());
}

function placeholderRemoval(
  { options }: Workspace,
  { target, placeholder, renumbers }: BuildTarget,
): Planned[] {
  const kill = ['kill-window', '-t', target + String(placeholder)];
  if (!renumbers) return [{ commands: [kill] }];
  const set = (...words: string[]): Command => ['set-option', '-t', target, ...words];
  return [
    { commands: [set('renumber-windows', 'off'), kill, set('-u', 'renumber-windows')] },
    ...settingCommands(
      ['-t', target],
      options.filter(({ name }) => name.startsWith('renumber')),
    ),
  ];
}

export function planWindows(workspace: Workspace, site: BuildTarget): Planned[] {
  const { windows, isForgiving = false } = workspace;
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
    ...windows.flatMap((window, position) => planWindow(window, indexes[position] ?? 0, site, isForgiving)),
    ...(leftOver ? placeholderRemoval(workspace, site) : []),
  ];
}
