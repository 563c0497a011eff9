import { isInteractiveShell, programName } from '../base/shell.js';
import { argumentsOf, childrenOf, executableOf, procFile, readStat, streamOf } from './processes.js';

/** The process that a key typed at a terminal would reach, or that the terminal's shell is waiting for. */
export interface Foreground {
  pid: number;
  name: string;
  /** It is a shell that reads commands from its terminal, and with `editsLines` one that sets the terminal up first. */
  isShell: boolean;
  editsLines: boolean;
  /** Such a shell started it, and is waiting for it. */
  isUnderShell: boolean;
  /** `polling` may be for the terminal or for anything else. The kernel says `unknown` of another user's process. */
  doing: 'running' | 'reading' | 'polling' | 'sleeping' | 'unknown';
}

const LINE_EDITORS = ['bash', 'zsh', 'fish'];

function doingOf(pid: number): Foreground['doing'] {
  if (readStat(pid)?.state !== 'S') return 'running';
  const channel = procFile(pid, 'wchan') ?? '0';
  if (/wait_woken|tty_read/.test(channel)) return 'reading';
  if (/select|poll/.test(channel)) return 'polling';
  // It may have woken since its state was read.
  if (/^0?$/.test(channel)) return procFile(pid, 'environ') === undefined ? 'unknown' : 'running';
  return 'sleeping';
}

function follow(pid: number, isUnderShell: boolean): Foreground {
  const words = argumentsOf(pid);
  const name = programName(words[0] ?? '');
  const isShell = isInteractiveShell(words);
  const editsLines = isShell && LINE_EDITORS.includes(name) && !words.includes('--noediting');
  const doing = doingOf(pid);
  const group = readStat(pid)?.group;
  // A line editor is known by its terminal's mode, and its prompt may keep helpers that it isn't waiting for.
  const mayWait = doing === 'sleeping' || (doing === 'unknown' && !editsLines);
  const child = mayWait ? childrenOf(pid).findLast((one) => readStat(one)?.group === group) : undefined;
  return child === undefined
    ? { pid, name, isShell, editsLines, isUnderShell, doing }
    : follow(child, isUnderShell || isShell);
}

/** For the terminal that this process leads. Nothing where the process has ended or /proc doesn't show it. */
export function foregroundOf(pid: number): Foreground | undefined {
  const root = readStat(pid);
  if (!root || root.zombie) return undefined;
  const leader = readStat(root.foreground)?.pid ?? pid;
  return follow(leader, leader !== pid && isInteractiveShell(argumentsOf(pid)));
}

/** What dash is reading a line for. It keeps each file that it is sourcing open above descriptor 9, and at its prompt only its terminal. */
export function dashWaitsFor({ pid, isShell, doing }: Foreground): 'command' | 'answer' | undefined {
  if (!isShell || doing !== 'reading' || !executableOf(pid)?.endsWith('/dash')) return undefined;
  return [10, 11, 12, 13].every((descriptor) => (streamOf(pid, descriptor) ?? '/dev/tty') === '/dev/tty')
    ? 'command'
    : 'answer';
}
