import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';

/**
 * The command line that runs a program as another account. It never asks for a password, since the
 * sudo rules that setup writes need none.
 */
export const sudoWords = (account: string, program: string): [string, ...string[]] => [
  'sudo',
  '-n',
  '-u',
  account,
  '--',
  program,
];

/** What to tell someone whose sudo refused, if that is what its output says. */
export function sudoRefusal(stderr: string): string | undefined {
  // The first line of a refusal by sudo or sudo-rs. The two "unable to" lines are only warnings.
  const [said] =
    /^(sudo(-rs)?: (?!unable to (resolve host|send audit)).*|Sorry, user .*|\S+ is not (in the sudoers|allowed to).*)/m.exec(
      stderr,
    ) ?? [];
  return (
    said &&
    `sudo refused (${said}). If you have just joined the team, log in again; otherwise ask an administrator to run sudo teamux setup.`
  );
}

const startedAhead = new Map<string, ChildProcessWithoutNullStreams>();

const handlesOf = (child: ChildProcessWithoutNullStreams): { ref(): unknown; unref(): unknown }[] => [
  child,
  ...(child.stdio as unknown as Socket[]),
];

/**
 * Starts a command on pipes, or takes the one that `startAhead` started. It runs in a Unix session
 * of its own with no terminal, so the other account can't reach the caller's terminal.
 */
export function startOnPipes(words: readonly [string, ...string[]]): ChildProcessWithoutNullStreams {
  const [program, ...args] = words;
  const waiting = startedAhead.get(words.join('\0'));
  startedAhead.delete(words.join('\0'));
  // It starts in /, because sudo logs the working directory.
  if (waiting?.pid === undefined || waiting.exitCode !== null)
    return spawn(program, args, { stdio: 'pipe', detached: true, cwd: '/' });
  for (const handle of handlesOf(waiting)) handle.ref();
  return waiting;
}

/**
 * Starts a command early, so that it is ready when `startOnPipes` asks for it. If that never
 * happens, it ends with this process.
 */
export function startAhead(words: readonly [string, ...string[]]): void {
  const child = startOnPipes(words).on('error', () => undefined);
  if (child.pid === undefined) return;
  for (const handle of handlesOf(child)) handle.unref();
  startedAhead.set(words.join('\0'), child);
}
