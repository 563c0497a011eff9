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
  /** As it would be typed. */
  line: string;
  /** Each stage's words. Empty unless typing them would run the same thing again; it is then never rerun. */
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

/** mosh turns into mosh-client, whose first argument repeats its own, joined by spaces. */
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

function foregroundJob(table: ProcessTable, pid: number): ProcessInfo[] {
  const group = table.get(pid)?.foreground;
  const members = table.withDescendants(pid).filter((process) => process.group === group);
  const pids = new Set(members.map((process) => process.pid));
  // Freezing a session from inside it must not record teamux as the pane's command.
  if (pids.has(process.pid)) return [];
  return members.filter((process) => !pids.has(process.parent)).sort((a, b) => a.pid - b.pid);
}

/** The descriptor that holds a stream as it was given. ssh copies all three, in order, and then points its output at /dev/null. */
function holderOf(pid: number, descriptor: number): number {
  if (descriptor !== 1 || readStat(pid)?.name !== 'ssh' || streamOf(pid, 1) !== '/dev/null')
    return descriptor;
  const copyOfInput = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12].find(
    (one) => streamOf(pid, one) === streamOf(pid, 0) && streamOf(pid, one + 2) === streamOf(pid, 2),
  );
  // With -N there is no copy, and no output either.
  return copyOfInput === undefined ? 2 : copyOfInput + 1;
}

const givenStream = (pid: number, descriptor: number): string | undefined =>
  streamOf(pid, holderOf(pid, descriptor));

/** Whether the job reads and writes nothing but the terminal and its own pipes. Where that can't be seen, it isn't assumed. */
function isOnTerminal(job: readonly ProcessInfo[], tty: string): boolean {
  const stream = (pid: number, descriptor: number): string | undefined =>
    givenStream(pid, descriptor)?.replace(/^\/dev\/tty$/, tty);
  return job.every(({ pid }, index) => {
    const [before, after] = [job[index - 1], job[index + 1]];
    return (
      stream(pid, 0) === (before ? stream(before.pid, 1) : tty) &&
      (after ? stream(pid, 1)?.startsWith('pipe:') : stream(pid, 1) === tty) &&
      // top sends its errors nowhere by itself.
      [tty, '/dev/null'].includes(stream(pid, 2) ?? '')
    );
  });
}

/** So that whoever runs the line by hand runs what ran. */
function redirection(pid: number, descriptor: 0 | 1 | 2): string {
  const path = givenStream(pid, descriptor) ?? '';
  if (/^(\/dev\/(pts|tty)|$)/.test(path)) return '';
  if (descriptor === 2 && path === givenStream(pid, 1)) return ' 2>&1';
  const operator =
    descriptor === 0
      ? '<'
      : `${descriptor === 2 ? '2' : ''}${isAppending(pid, holderOf(pid, descriptor)) ? '>>' : '>'}`;
  return path.startsWith('/') ? ` ${operator} ${typeable(path)}` : '';
}

/** Where a program was started, whichever directory it has moved to since. */
function startedIn({ pid, parent }: ProcessInfo): string | undefined {
  const said = environmentOf(pid, 'PWD');
  // Before 3.3, a pane's own program inherits the server's.
  return said === undefined || said === environmentOf(parent, 'PWD')
    ? undefined
    : attempt(() => realpathSync(said));
}

/** What a pane is running in the foreground, and the directory that it was typed in. Nothing at a prompt. */
export function runningCommand(
  table: ProcessTable,
  pid: number,
  tty: string,
): { command: CommandLine; directory: string | undefined } | undefined {
  const job = foregroundJob(table, pid).filter((process) => argumentsOf(process.pid).length > 0);
  const stages = job.map((process) => argumentsOf(process.pid));
  const [[leader], [first]] = [job, stages];
  if (!leader || !first || (stages.length === 1 && isInteractiveShell(first))) return undefined;
  const isOwn = leader.pid === pid;
  const directory = isOwn ? startedIn(leader) : directoryOf(leader.parent);
  const [program = '', flag, script = ''] = first;
  if (isOwn && first.length === 3 && isShell(program) && flag === '-c' && !CONTROL.test(script)) {
    if (isInteractiveShell(script.split(' '))) return undefined;
    // tmux starts a pane's command through a shell, and dash stays around as its parent.
    const words = /^[\w@%+:,./ -]+$/.test(script) ? [script.trim().split(/ +/)] : [];
    return { command: { line: script, stages: words }, directory };
  }
  const command = commandFrom(stages);
  const started = attempt(() => realpathSync(environmentOf(leader.pid, 'PWD') ?? directory ?? ''));
  if (isOnTerminal(job, tty) && (isOwn || started === directory)) return { command, directory };
  const texts = job.map(
    (process, index) =>
      commandFrom(stages.slice(index, index + 1)).line +
      ([0, 1, 2] as const).map((one) => redirection(process.pid, one)).join(''),
  );
  return { command: { line: texts.join(' | '), stages: [] }, directory };
}
