// Works out, from /proc, the command line that a pane is running, so that it can be typed again.
import { realpathSync } from 'node:fs';
import { attempt } from '../../base/errors.js';
import { isInteractiveShell, isShell, programName, shellWord } from '../../base/shell.js';
import { octalEscape } from '../../base/text.js';
import {
  argumentsOf,
  directoryOf,
  environmentOf,
  isAppending,
  readStat,
  streamOf,
  type ProcessInfo,
  type ProcessTable,
} from '../../system/processes.js';

export interface CommandLine {
  /** The command as a person would type it. */
  line: string;
  /**
   * The words of each command in the pipeline. This is empty unless typing them would run exactly
   * the same thing again, and a command without stages is never rerun.
   */
  stages: string[][];
}

const CONTROL = /[\x00-\x1f\x7f]/;

// A raw newline or Ctrl-C in typed text would be acted on by the terminal, not read as an argument.
function typeable(word: string): string {
  if (!CONTROL.test(word)) return shellWord(word);
  return `$'${word.replace(/[\x00-\x1f\x7f'\\]/g, octalEscape)}'`;
}

/** A program that sets its own title overwrites its arguments with one text, and pads the rest. */
const isTitle = ([first = '', ...rest]: readonly string[]): boolean =>
  rest.every((word) => word === '') && (rest.length > 1 || (first.includes(' ') && !first.includes('/')));

/**
 * mosh replaces itself with mosh-client, whose first argument is `-# ARGUMENTS |`: those that mosh
 * was given, joined by spaces.
 */
function moshLine([program = '', note = '']: readonly string[]): string | undefined {
  const given = programName(program) === 'mosh-client' ? /^-# (.*) \|$/s.exec(note)?.[1] : undefined;
  return given && ['mosh', ...given.split(' ')].map(typeable).join(' ');
}

export function commandFrom(stages: string[][]): CommandLine {
  const texts = stages.map(
    (words) => moshLine(words) ?? (isTitle(words) ? (words[0] ?? '').trim() : words.map(typeable).join(' ')),
  );
  // Shells disagree about control characters, and U+FFFD stands for bytes that were lost.
  const isExact = !stages.some(
    (words) =>
      isTitle(words) || moshLine(words) !== undefined || /[\x00-\x1f\x7f\ufffd]/.test(words.join('')),
  );
  return { line: texts.join(' | '), stages: isExact ? stages : [] };
}

/** The commands of the foreground pipeline, in order, without the processes that they started. */
function foregroundJob(table: ProcessTable, pid: number): ProcessInfo[] {
  const group = table.get(pid)?.foreground;
  const inGroup = table.withDescendants(pid).filter((process) => process.group === group);
  const pids = new Set(inGroup.map((process) => process.pid));
  // Freezing a session from inside it must not record teamux as the pane's command.
  if (pids.has(process.pid)) return [];
  return inGroup.filter((process) => !pids.has(process.parent)).sort((a, b) => a.pid - b.pid);
}

/**
 * The descriptor that now holds what the shell gave the program as this one. They differ only for
 * ssh, which copies descriptors 0 to 2, in order, and then points its output at /dev/null.
 */
function originalDescriptor(pid: number, descriptor: number): number {
  if (descriptor !== 1 || readStat(pid)?.name !== 'ssh' || streamOf(pid, 1) !== '/dev/null')
    return descriptor;
  const copyOfInput = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12].find(
    (copy) => streamOf(pid, copy) === streamOf(pid, 0) && streamOf(pid, copy + 2) === streamOf(pid, 2),
  );
  // With -N, ssh makes no copy and has no output, so its error stream stands in.
  return copyOfInput === undefined ? 2 : copyOfInput + 1;
}

const originalStream = (pid: number, descriptor: number): string | undefined =>
  streamOf(pid, originalDescriptor(pid, descriptor));

/**
 * Whether the job reads and writes nothing but the terminal and its own pipes. Where /proc doesn't
 * show that, the answer is no.
 */
function isOnTerminal(job: readonly ProcessInfo[], tty: string): boolean {
  const stream = (pid: number, descriptor: number): string | undefined =>
    originalStream(pid, descriptor)?.replace(/^\/dev\/tty$/, tty);
  return job.every(({ pid }, index) => {
    const [before, after] = [job[index - 1], job[index + 1]];
    return (
      stream(pid, 0) === (before ? stream(before.pid, 1) : tty) &&
      (after ? stream(pid, 1)?.startsWith('pipe:') : stream(pid, 1) === tty) &&
      // top redirects its own errors to /dev/null.
      [tty, '/dev/null'].includes(stream(pid, 2) ?? '')
    );
  });
}

/**
 * The redirection of one descriptor, such as ` >> log`, so that someone who runs the line by hand
 * runs the same thing.
 */
function redirection(pid: number, descriptor: 0 | 1 | 2): string {
  const path = originalStream(pid, descriptor) ?? '';
  if (/^(\/dev\/(pts|tty)|$)/.test(path)) return '';
  if (descriptor === 2 && path === originalStream(pid, 1)) return ' 2>&1';
  if (!path.startsWith('/')) return '';
  if (descriptor === 0) return ` < ${typeable(path)}`;
  const operator = isAppending(pid, originalDescriptor(pid, descriptor)) ? '>>' : '>';
  return ` ${descriptor === 2 ? '2' : ''}${operator} ${typeable(path)}`;
}

/** Where a program was started, whichever directory it has moved to since. */
function startedIn({ pid, parent }: ProcessInfo): string | undefined {
  const pwd = environmentOf(pid, 'PWD');
  // Before tmux 3.3, a pane's own program inherits the server's PWD, which says nothing about the
  // pane.
  return pwd === undefined || pwd === environmentOf(parent, 'PWD')
    ? undefined
    : attempt(() => realpathSync(pwd));
}

/**
 * What a pane is running in the foreground, and the directory that it was typed in. Returns nothing
 * for a pane at its prompt.
 */
export function runningCommand(
  table: ProcessTable,
  pid: number,
  tty: string,
): { command: CommandLine; directory: string | undefined } | undefined {
  const job = foregroundJob(table, pid).filter((process) => argumentsOf(process.pid).length > 0);
  const stages = job.map((process) => argumentsOf(process.pid));
  const [[leader], [first]] = [job, stages];
  if (!leader || !first || (stages.length === 1 && isInteractiveShell(first))) return undefined;
  const isPaneProcess = leader.pid === pid;
  const directory = isPaneProcess ? startedIn(leader) : directoryOf(leader.parent);
  const [program = '', flag, script = ''] = first;
  if (isPaneProcess && first.length === 3 && isShell(program) && flag === '-c' && !CONTROL.test(script)) {
    if (isInteractiveShell(script.split(' '))) return undefined;
    // tmux starts a pane's command through a shell, and dash stays around as its parent.
    const words = /^[\w@%+:,./ -]+$/.test(script) ? [script.trim().split(/ +/)] : [];
    return { command: { line: script, stages: words }, directory };
  }
  const command = commandFrom(stages);
  const started = attempt(() => realpathSync(environmentOf(leader.pid, 'PWD') ?? directory ?? ''));
  if (isOnTerminal(job, tty) && (isPaneProcess || started === directory)) return { command, directory };
  // The job has redirections, or was started in another directory. It is shown, but never rerun.
  const texts = job.map(
    (process, index) =>
      commandFrom(stages.slice(index, index + 1)).line +
      ([0, 1, 2] as const).map((descriptor) => redirection(process.pid, descriptor)).join(''),
  );
  return { command: { line: texts.join(' | '), stages: [] }, directory };
}
