import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';

/** Never asks for a password: the rules that setup writes need none. */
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

/** Starts a command on pipes. In a session of its own it has no terminal, so the other account can't reach this one's. */
export function startOnPipes(words: readonly [string, ...string[]]): ChildProcessWithoutNullStreams {
  const [program, ...args] = words;
  const waiting = startedAhead.get(words.join('\0'));
  startedAhead.delete(words.join('\0'));
  // sudo logs the directory.
  if (waiting?.pid === undefined || waiting.exitCode !== null)
    return spawn(program, args, { stdio: 'pipe', detached: true, cwd: '/' });
  for (const handle of handlesOf(waiting)) handle.ref();
  return waiting;
}

/** Has one ready for `startOnPipes`. If it is never asked for, it ends with this process. */
export function startAhead(words: readonly [string, ...string[]]): void {
  const child = startOnPipes(words).on('error', () => undefined);
  if (child.pid === undefined) return;
  for (const handle of handlesOf(child)) handle.unref();
  startedAhead.set(words.join('\0'), child);
}
