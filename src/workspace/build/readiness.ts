// Waits for a new pane's prompt before anything is typed there, since a shell's start-up files may
// discard early keys or take them for the answer to a question.
// This file polls the pane. The table in shell-state.ts says what each reading means.
import { setTimeout as sleep } from 'node:timers/promises';
import { isShell } from '../../base/shell.js';
import { dashWaitsFor, foregroundOf, type Foreground } from '../../system/foreground.js';
import { readCursor } from '../../tmux/build/pane-screen.js';
import type { Tmux } from '../../tmux/engine.js';
import { terminalModeReader } from '../../tmux/terminal-mode.js';
import { hasWaitedTooLong, QUIET_SECONDS, shellStateOf, type PaneStatus } from './shell-state.js';

export interface AwaitedPane {
  id: string;
  pid: number;
  tty: string;
  /**
   * The pane runs a program that the workspace named. Unless that is a shell, the wait is short
   * whatever it does.
   */
  runsProgram?: boolean;
  /** The caller wants the pane's status, even where the answer is known without asking tmux. */
  needsStatus?: boolean;
  signal?: AbortSignal;
}

export interface Readiness {
  /** `asking`: a start-up file waits for an answer. `gone`: the pane's program has ended. */
  state: 'ready' | 'asking' | 'gone' | 'timed-out';
  /** The reading that decided it, if tmux was asked for one. */
  status?: PaneStatus | undefined;
}

export type ShellWaiter = (pane: AwaitedPane, limitSeconds?: number) => Promise<Readiness>;

/**
 * All the panes that one waiter waits for are polled together, so that their tmux calls can be
 * batched.
 */
export function shellWaiter(tmux: Tmux): ShellWaiter {
  const readStatus = statusReader(tmux);
  const nextPoll = sharedTimer();

  return async (pane, limitSeconds) => {
    const start = performance.now();
    const changes = changeTracker(start);
    for (; !hasWaitedTooLong(secondsSince(start), changes.age(), limitSeconds); await nextPoll()) {
      pane.signal?.throwIfAborted();

      // /proc alone settles some cases, which saves a tmux call.
      const foreground = foregroundOf(pane.pid);
      if (foreground && !pane.needsStatus && dashWaitsFor(foreground) === 'command')
        return { state: 'ready' };
      const isOwnProgram = pane.runsProgram === true && !foreground?.isShell && !foreground?.isUnderShell;
      if (isOwnProgram && secondsSince(start) >= QUIET_SECONDS) return { state: 'ready' };
      if (foreground?.activity === 'running' || foreground?.activity === 'sleeping') {
        changes.note(foreground, foreground.activity === 'running');
        continue;
      }

      const status = await readStatus(pane, foreground);
      if (!status) return { state: 'gone' };
      const unchangedFor = changes.note(status);
      // If another process took the terminal while tmux was answering, the reading mixes the two.
      if (foreground && foregroundOf(pane.pid)?.pid !== foreground.pid) continue;

      const isDashAsking = dashWaitsFor(status.foreground) === 'answer';
      const state = shellStateOf({ ...status, unchangedFor, isOwnProgram, isDashAsking });
      if (state !== 'starting') return { state, status };
    }
    return { state: 'timed-out' };
  };
}

const secondsSince = (time: number): number => (performance.now() - time) / 1000;

interface ChangeTracker {
  /**
   * Takes a reading, and returns how many seconds it has been the same for. A process that is using
   * the CPU counts as a change.
   */
  note(reading: object, isWorking?: boolean): number;
  /** Seconds since the last change. */
  age(): number;
}

function changeTracker(start: number): ChangeTracker {
  let last = '';
  let changedAt = start;
  return {
    note(reading, isWorking = false) {
      const text = JSON.stringify(reading);
      if (text === last && !isWorking) return secondsSince(changedAt);
      last = text;
      changedAt = performance.now();
      return 0;
    },
    age: () => secondsSince(changedAt),
  };
}

/**
 * A pause that everyone who is waiting wakes from at the same moment. It grows from 2 ms to 50 ms.
 */
function sharedTimer(): () => Promise<void> {
  let milliseconds = 2;
  let pending: Promise<void> | undefined;
  return () =>
    (pending ??= sleep(milliseconds).finally(() => {
      pending = undefined;
      milliseconds = Math.min(50, milliseconds * 1.3);
    }));
}

/** The reader returns nothing for a pane that is dead or gone. */
function statusReader(
  tmux: Tmux,
): (pane: AwaitedPane, foreground: Foreground | undefined) => Promise<PaneStatus | undefined> {
  const modeOf = terminalModeReader(tmux);
  return async ({ id, tty }, foreground) => {
    // The mode says nothing about a shell that has no line editor, and reading it costs a process.
    const skipsMode = foreground?.isShell && !foreground.editsLines;
    const [screen, mode] = await Promise.all([
      readCursor(tmux, id),
      skipsMode ? undefined : modeOf(tty).catch(() => undefined),
    ]);
    return screen && { ...screen.cursor, mode, foreground: foreground ?? foregroundByName(screen.command) };
  };
}

/** Where /proc shows nothing, tmux still knows the program's name. */
const foregroundByName = (name: string): Foreground => ({
  pid: 0,
  name,
  isShell: isShell(name),
  editsLines: /^(bash|zsh|fish)$/.test(name),
  isUnderShell: false,
  activity: 'unknown',
});
