// Commands that make, arrange and select the windows and panes of a session that is being built.
import { ifFormat } from '../commands.js';
import type { Size } from '../create.js';
import type { Tmux } from '../engine.js';
import type { Box } from '../layouts.js';
import { literal, type Command } from '../quote.js';
import { isAtLeast, recordType } from '../records.js';

/** What a new pane starts with. */
export interface NewPane {
  directory: string;
  environment: Record<string, string>;
  /** When this is empty, tmux starts its default shell. */
  program: readonly string[];
}

/** Where a new window goes. */
export interface WindowSlot {
  target: string;
  /** The window that has this index now is killed. */
  replaces: boolean;
}

const MADE_PANE = recordType('made', {
  id: '#{pane_id}',
  pid: '#{pane_pid}',
  tty: '#{pane_tty}',
  window: '#{window_id}',
});

const PRINT_MADE_PANE = ['-P', '-F', MADE_PANE.format];

/** Each command here that makes a pane prints its ids. This reads them back, in order. */
export const parseMadePanes = (output: string): { id: string; pid: number; tty: string; window: string }[] =>
  MADE_PANE.parse(output).map((pane) => ({ ...pane, pid: Number(pane.pid) }));

/** The command without the flags that print the new pane's ids, for showing to a person. */
export function withoutPrinting(command: Command): Command {
  const formatAt = command.indexOf(MADE_PANE.format);
  return formatAt === -1 ? command : command.toSpliced(formatAt - 2, PRINT_MADE_PANE.length);
}

const paneArguments = ({ directory, environment, program }: NewPane): string[] => [
  ...[...PRINT_MADE_PANE, '-c', literal(directory)],
  ...Object.entries(environment).flatMap(([name, value]) => ['-e', `${name}=${value}`]),
  '--',
  ...program,
];

const slotFlags = ({ target, replaces }: WindowSlot): string[] => [replaces ? '-dk' : '-d', '-t', target];

export function newWindow(slot: WindowSlot, name: string | undefined, pane: NewPane): Command {
  const nameFlag = name === undefined ? [] : ['-n', literal(name)];
  return ['new-window', ...slotFlags(slot), ...nameFlag, ...paneArguments(pane)];
}

/** `session` is a target that ends in a colon. */
export function newLastWindow(session: string, pane: NewPane): Command {
  return ['new-window', '-da', '-t', `${session}{end}`, ...paneArguments(pane)];
}

export function linkWindowInto(slot: WindowSlot, windowId: string): Command {
  return ['link-window', ...slotFlags(slot), '-s', windowId];
}

/** Puts a new pane below the window's active one. Without `rows`, the new pane takes half. */
export function splitActivePane(window: string, pane: NewPane, rows?: number): Command {
  const sizeFlag = rows === undefined ? [] : ['-l', String(rows)];
  return ['split-window', '-t', window, ...sizeFlag, ...paneArguments(pane)];
}

export const hasFloatingPanes = (version: string): boolean => isAtLeast(version, 3, 7);

export function newFloatingPane(window: string, pane: NewPane, { left, top, columns, rows }: Box): Command {
  const boxFlags = ['-X', left, '-Y', top, '-x', columns, '-y', rows].map(String);
  return ['new-pane', '-t', window, ...boxFlags, ...paneArguments(pane)];
}

/** The window keeps this size, whoever attaches, until `releaseWindowSize`. */
export function fixWindowSize(window: string, { columns, rows }: Size): Command {
  return ['resize-window', '-t', window, '-x', String(columns), '-y', String(rows)];
}

export const releaseWindowSize = (window: string): Command => [
  'set-option',
  '-wu',
  '-t',
  window,
  'window-size',
];

export const tilePanes = (window: string): Command => ['select-layout', '-t', window, 'tiled'];

export function applyLayout(window: string, layout: string): Command {
  return ['select-layout', '-t', window, '--', layout];
}

/** Kills the window that a new session was created with, once the real windows are there. */
export const killPlaceholder = (window: string): Command => ['kill-window', '-t', window];

/** Turns `renumber-windows` off for one command, and leaves it unset on the session afterwards. */
export const withoutRenumbering = (session: string, command: Command): Command[] => [
  ['set-option', '-t', session, 'renumber-windows', 'off'],
  command,
  ['set-option', '-t', session, '-u', 'renumber-windows'],
];

export function setPaneTitle(pane: string, title: string): Command {
  return ['select-pane', '-t', pane, '-T', literal(title)];
}

export function setRemainOnExit(pane: string, remains: boolean): Command {
  return ['set-option', '-p', '-t', pane, 'remain-on-exit', remains ? 'on' : 'off'];
}

export const focusWindow = (window: string): Command => ['select-window', '-t', window];

export const focusPane = (pane: string): Command => ['select-pane', '-t', pane];

export const disablePaneInput = (pane: string): Command => ['select-pane', '-d', '-t', pane];

/** `resize-pane -Z` toggles, so it is sent only if the window isn't zoomed yet. */
export const zoomPane = (pane: string): Command =>
  ifFormat('#{?window_zoomed_flag,0,1}', [['resize-pane', '-Z', '-t', pane]], pane);

export async function listPaneIds(tmux: Tmux, session: string): Promise<string[]> {
  return (await tmux.run([['list-panes', '-s', '-t', session, '-F', '#{pane_id}']])).split('\n');
}
