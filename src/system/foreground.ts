import { isInteractiveShell, programName } from '../base/shell.js';
import { argumentsOf, childrenOf, executableOf, procFile, readStat, streamOf } from './processes.js';

type Activity = 'running' | 'reading' | 'polling' | 'sleeping' | 'unknown';

/**
 * The process that a key typed at a terminal would reach, or that the terminal's shell is waiting
 * for.
 */
export interface Foreground {
  pid: number;
  name: string;
  /** It is a shell that reads commands from its terminal. */
  isShell: boolean;
  /** It is such a shell with a line editor, which changes the terminal's mode before it reads. */
  editsLines: boolean;
  /** An interactive shell started it, and is waiting for it. */
  isUnderShell: boolean;
  /**
   * `reading` means from a terminal, whereas `polling` may be for anything. It is `unknown` for
   * another user's process, which the kernel won't describe.
   */
  activity: Activity;
}

const LINE_EDITORS = ['bash', 'zsh', 'fish'];

function activityOf(pid: number): Activity {
  if (readStat(pid)?.state !== 'S') return 'running';
  // wchan names the kernel function in which the process sleeps.
  const channel = procFile(pid, 'wchan') ?? '0';
  if (/wait_woken|tty_read/.test(channel)) return 'reading';
  if (/select|poll/.test(channel)) return 'polling';
  // An empty or zero wchan means either that the process is another user's, in which case its
  // environ is unreadable too, or that it has woken since its state was read.
  if (/^0?$/.test(channel)) return procFile(pid, 'environ') === undefined ? 'unknown' : 'running';
  return 'sleeping';
}

/** Describes a process, or else the descendant in its process group that it is waiting for. */
function descendFrom(pid: number, isUnderShell: boolean): Foreground {
  const words = argumentsOf(pid);
  const name = programName(words[0] ?? '');
  const isShell = isInteractiveShell(words);
  const editsLines = isShell && LINE_EDITORS.includes(name) && !words.includes('--noediting');
  const activity = activityOf(pid);
  const group = readStat(pid)?.group;
  // Where the activity is unknown, don't descend from a shell with a line editor: its prompt may
  // keep helpers that it isn't waiting for, and its terminal's mode shows when it is ready.
  const mayWait = activity === 'sleeping' || (activity === 'unknown' && !editsLines);
  const child = mayWait ? childrenOf(pid).findLast((one) => readStat(one)?.group === group) : undefined;
  return child === undefined
    ? { pid, name, isShell, editsLines, isUnderShell, activity }
    : descendFrom(child, isUnderShell || isShell);
}

/**
 * The foreground process of the terminal that `pid` leads. Returns undefined if `pid` has ended or
 * /proc doesn't show it.
 */
export function foregroundOf(pid: number): Foreground | undefined {
  const root = readStat(pid);
  if (!root || root.zombie) return undefined;
  const leader = readStat(root.foreground)?.pid ?? pid;
  return descendFrom(leader, leader !== pid && isInteractiveShell(argumentsOf(pid)));
}

/**
 * Whether dash is reading a command at its prompt, or an answer for a `read` in a start-up file.
 * dash keeps each file that it is sourcing open above descriptor 9, whereas at its prompt only its
 * terminal is open there.
 */
export function dashWaitsFor({ pid, isShell, activity }: Foreground): 'command' | 'answer' | undefined {
  if (!isShell || activity !== 'reading' || !executableOf(pid)?.endsWith('/dash')) return undefined;
  return [10, 11, 12, 13].every((descriptor) => (streamOf(pid, descriptor) ?? '/dev/tty') === '/dev/tty')
    ? 'command'
    : 'answer';
}
