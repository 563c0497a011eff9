import { setTimeout as sleep } from 'node:timers/promises';
import { isShell } from '../../base/shell.js';
import { dashWaitsFor, foregroundOf, type Foreground } from '../../system/foreground.js';
import type { Tmux } from '../../tmux/engine.js';
import { isProblem } from '../../tmux/failures.js';
import { recordType } from '../../tmux/records.js';
import { terminalModes, type TerminalMode } from '../../tmux/terminal-mode.js';

const CURSOR = recordType('cursor', {
  dead: '#{pane_dead}',
  command: '#{pane_current_command}',
  column: '#{cursor_x}',
  row: '#{cursor_y}',
  history: '#{history_size}',
});

/** A pane at one moment. */
export interface PaneStatus {
  foreground: Foreground;
  mode: TerminalMode | undefined;
  column: number;
  row: number;
  history: number;
  /** The line that the cursor is on. */
  line: string;
}

export interface Readiness {
  /** `asking` is a question from a start-up file, and `late` the end of the time allowed. */
  state: 'ready' | 'gone' | 'asking' | 'late';
  look?: PaneStatus | undefined;
}

export const SHELL_WAIT_SECONDS = 15;
const STILL_SECONDS = 2;
// A question may have a timeout of its own, and then the prompt follows.
const QUESTION_SECONDS = 5;
// A shell that keeps working is slow, not stuck.
const PATIENCE_WHILE_WORKING = 8;

const CHOICE = /[[(]y(es)?[/|]no?\b|pass(word|phrase).*:$/i;

/** `still` is how many seconds nothing has changed for. Nothing while it is too early to say. */
function judge(
  { foreground, mode, column, line }: PaneStatus,
  still: number,
): Readiness['state'] | undefined {
  const { isShell, editsLines, isUnderShell, doing, name } = foreground;
  // A prompt may end in a question mark too, but fish, like `read -e`, asks its questions with its line editor.
  const isEditing = editsLines && mode === 'editor';
  const isQuestion = CHOICE.test(line) || (/\?:?$/.test(line) && (!isEditing || name === 'fish'));
  if (isEditing && !isQuestion) return 'ready';
  const asking = still >= QUESTION_SECONDS ? 'asking' : undefined;
  const wantsKey = mode === 'key' && (editsLines || isUnderShell || doing === 'reading');
  if (isQuestion || wantsKey || dashWaitsFor(foreground) === 'answer') return asking;
  if (editsLines) {
    const hasEditingOff = doing !== 'polling' && /[$#%>]$/.test(line);
    if (hasEditingOff) return still >= STILL_SECONDS ? 'ready' : undefined;
    return doing === 'reading' ? asking : undefined;
  }
  if (isShell) return doing === 'reading' || still > 0 ? 'ready' : undefined;
  // What is left is ssh, a container or the like, or under a shell more often something that its start-up waits for.
  if (isUnderShell && mode !== 'editor') return doing === 'reading' ? asking : undefined;
  return (still > 0 && (column > 0 || doing === 'reading')) || still >= STILL_SECONDS ? 'ready' : undefined;
}

/** Where /proc shows nothing, tmux still knows the program's name. */
const byName = (name: string): Foreground => ({
  pid: 0,
  name,
  isShell: isShell(name),
  editsLines: /^(bash|zsh|fish)$/.test(name),
  isUnderShell: false,
  doing: 'unknown',
});

export interface Awaited {
  id: string;
  pid: number;
  tty: string;
  /** The pane runs a program that the file named. Unless that is a shell, it gets its keys soon, whatever it does. */
  runsProgram?: boolean;
  /** The caller needs to know what the pane shows. */
  needsLook?: boolean;
  signal?: AbortSignal;
}

export type ShellWaiter = (pane: Awaited, seconds?: number) => Promise<Readiness>;

/** Waits until keys would reach a pane's prompt, since start-up files may discard them or take them for an answer. */
export function shellWaiter(tmux: Tmux): ShellWaiter {
  const modeOf = terminalModes(tmux);
  let pause = 2;
  let tick: Promise<void> | undefined;
  // Panes that wake together share their calls.
  const nextTick = (): Promise<void> =>
    (tick ??= sleep(pause).finally(() => {
      [tick, pause] = [undefined, Math.min(50, pause * 1.3)];
    }));

  const lookAt = async (
    { id, tty }: Awaited,
    seen: Foreground | undefined,
  ): Promise<PaneStatus | undefined> => {
    const [output, mode] = await Promise.all([
      tmux
        .run([
          ['capture-pane', '-p', '-t', id],
          ['display-message', '-p', '-t', id, CURSOR.format],
        ])
        .catch((error: unknown) =>
          isProblem(error, 'command', 'no-server') ? '' : Promise.reject(error as Error),
        ),
      seen?.isShell && !seen.editsLines ? undefined : modeOf(tty).catch(() => undefined),
    ]);
    const [cursor] = CURSOR.parse(output);
    if (!cursor || cursor.dead === '1') return undefined;
    const [column, row, history] = [Number(cursor.column), Number(cursor.row), Number(cursor.history)];
    const line = output.split('\n')[row]?.trim() ?? '';
    return { foreground: seen ?? byName(cursor.command), mode, column, row, history, line };
  };

  return async (pane, seconds) => {
    const start = performance.now();
    const since = (time: number): number => (performance.now() - time) / 1000;
    let [before, changed] = ['', start];
    const isOver = (): boolean =>
      since(start) > (seconds ?? SHELL_WAIT_SECONDS * PATIENCE_WHILE_WORKING) ||
      (seconds === undefined && since(changed) > SHELL_WAIT_SECONDS);
    for (; !isOver(); await nextTick()) {
      pane.signal?.throwIfAborted();
      const seen = foregroundOf(pane.pid);
      if (seen && !pane.needsLook && dashWaitsFor(seen) === 'command') return { state: 'ready' };
      const isProgram = pane.runsProgram && !seen?.isShell && !seen?.isUnderShell;
      if (isProgram && since(start) >= STILL_SECONDS) return { state: 'ready' };
      const isBusy = seen?.doing === 'running' || seen?.doing === 'sleeping';
      const look = isBusy ? undefined : await lookAt(pane, seen);
      if (!isBusy && !look) return { state: 'gone' };
      const now = JSON.stringify(look ?? seen);
      const still = now === before && seen?.doing !== 'running' ? since(changed) : 0;
      if (still === 0) [before, changed] = [now, performance.now()];
      if (!look || (seen && foregroundOf(pane.pid)?.pid !== seen.pid)) continue;
      const state = isProgram ? still > 0 && look.column + look.row > 0 && 'ready' : judge(look, still);
      if (state) return { state, look };
    }
    return { state: 'late' };
  };
}
