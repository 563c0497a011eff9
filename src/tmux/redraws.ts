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

/** Naming a pane's program costs tmux two reads of /proc, so it names only those of windows that print by themselves. */
export function redrawCommand(): Command {
  const lately = Math.floor(Date.now() / 1000) - LONGEST_PAUSE_SECONDS;
  const printsAlone = `#{?#{e|>:#{window_activity},#{session_activity}},#{e|>:#{window_activity},${lately}},0}`;
  return ['list-panes', '-a', '-f', printsAlone, '-F', PANE.format];
}

/** The kernel moves a terminal's time only when the eight seconds that it falls in have passed. */
const lastOutputOn = (tty: string): number =>
  attempt(() => Math.floor(statSync(tty).mtimeMs / 8000) * 8 + 7) ?? Infinity;

/** For each window where one of the programs runs, the latest that any other pane can have printed. tmux times only whole windows. */
export function parseRedraws(output: string, programs: readonly string[]): Map<string, number> {
  const redraws = new Map<string, number>();
  for (const [id, panes] of groupBy(PANE.parse(output), ({ window }) => window)) {
    const others = panes.filter(({ command }) => !programs.includes(command));
    if (others.length < panes.length)
      redraws.set(id, Math.max(0, ...others.map(({ tty }) => lastOutputOn(tty))));
  }
  return redraws;
}
