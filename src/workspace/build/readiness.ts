import { setTimeout as sleep } from 'node:timers/promises';
import { isShell } from '../../base/shell.js';
import { waitingFor } from '../../system/processes.js';
import type { Tmux } from '../../tmux/engine.js';
import { recordType } from '../../tmux/records.js';
import type { Pane } from '../model.js';

const CURSOR = recordType('cursor', {
  id: '#{pane_id}',
  window: '#{window_id}',
  dead: '#{pane_dead}',
  column: '#{cursor_x}',
  position: '#{cursor_x},#{cursor_y},#{history_size}',
});

type Cursor = ReturnType<typeof CURSOR.parse>[number];

export type Readiness = 'ready' | 'gone' | 'no-prompt';

export const SHELL_WAIT_SECONDS = 15;
const PROGRAM_WAIT_SECONDS = 2;
const POLL_MILLISECONDS = 3;

export async function readCursors(tmux: Tmux, target: string): Promise<Map<string, Cursor>> {
  const output = await tmux.run([['list-panes', '-s', '-t', target, '-F', CURSOR.format]]);
  return new Map(CURSOR.parse(output).map((cursor) => [cursor.id, cursor]));
}

/**
 * Waits for a prompt, since a shell's start-up files may discard what was typed early.
 * All panes share each look at the server.
 */
export function readinessOf(
  tmux: Tmux,
  target: string,
  signal: AbortSignal,
): (pane: Pane, id: string, pid: number) => Promise<Readiness> {
  let next: Promise<Map<string, Cursor>> | undefined;
  let pause = 0;
  const look = (): Promise<Map<string, Cursor>> =>
    (next ??= sleep(pause, undefined, { signal })
      .then(() => readCursors(tmux, target))
      .finally(() => {
        pause = Math.min(100, pause * 1.5 + POLL_MILLISECONDS);
        next = undefined;
      }));

  return async (pane, id, pid) => {
    const runsShell = pane.program === undefined || isShell(pane.program.split(' ')[0] ?? '');
    const deadline = Date.now() + (runsShell ? SHELL_WAIT_SECONDS : PROGRAM_WAIT_SECONDS) * 1000;
    let before: string | undefined;
    while (Date.now() < deadline) {
      const cursor = (await look()).get(id);
      if (!cursor || cursor.dead === '1') return 'gone';
      // A banner ends its line and a prompt doesn't. A shell that waits for a child is still starting.
      const waiting = waitingFor(pid);
      const prompting = runsShell
        ? cursor.column !== '0' && waiting !== 'child'
        : cursor.position !== '0,0,0';
      if (prompting && (waiting === 'input' || cursor.position === before)) return 'ready';
      before = prompting ? cursor.position : undefined;
    }
    return runsShell ? 'no-prompt' : 'ready';
  };
}
