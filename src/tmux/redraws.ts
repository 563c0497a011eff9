import { statSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import type { Command } from './quote.js';
import { recordType } from './records.js';

const PANE = recordType('redraw', {
  window: '#{window_id}',
  tty: '#{pane_tty}',
  command: '#{pane_current_command}',
});

const LONGEST_PAUSE_SECONDS = 3600;

/**
 * Lists the panes of windows that have printed in the last hour, and since anyone typed. Only those
 * can have a program such as `top` that keeps redrawing, and naming a pane's program costs tmux two
 * reads of /proc.
 */
export function redrawCommand(): Command {
  const lately = Math.floor(Date.now() / 1000) - LONGEST_PAUSE_SECONDS;
  const printsAlone = `#{?#{e|>:#{window_activity},#{session_activity}},#{e|>:#{window_activity},${lately}},0}`;
  return ['list-panes', '-a', '-f', printsAlone, '-F', PANE.format];
}

/**
 * The latest that a terminal can have been written to. The kernel updates its time only once in
 * each 8 seconds.
 */
const lastOutputOn = (tty: string): number =>
  attempt(() => Math.floor(statSync(tty).mtimeMs / 8000) * 8 + 7) ?? Infinity;

/**
 * For each window where one of the programs runs, when its other panes last printed. tmux has a
 * clock only for the whole window, so this reads the panes' terminals.
 */
export function parseRedraws(output: string, programs: readonly string[]): Map<string, number> {
  const redraws = new Map<string, number>();
  for (const [id, panes] of groupBy(PANE.parse(output), ({ window }) => window)) {
    const others = panes.filter(({ command }) => !programs.includes(command));
    if (others.length < panes.length)
      redraws.set(id, Math.max(0, ...others.map(({ tty }) => lastOutputOn(tty))));
  }
  return redraws;
}
