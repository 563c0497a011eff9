import { isAlive, startOf } from '../system/processes.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';

// A holder's start time shows whether its pid has been reused. Where that time can't be seen, the
// mutex expires after this long instead.
const LEASE_MILLISECONDS = 3_600_000;

/** The live process that holds a mutex, and for how many seconds it has held it. */
export class MutexHolder {
  constructor(
    readonly pid: number,
    readonly seconds: number,
  ) {}
}

/** A token is `PID-STARTED-SINCE`: the process, its start time, and when it took the mutex. */
function liveHolderOf(token: string): MutexHolder | undefined {
  const [, pid, started, since] = /^(\d+)-(\d*)-(\d+)$/.exec(token) ?? [];
  if (pid === undefined || !isAlive(Number(pid))) return undefined;
  const actualStart = startOf(Number(pid));
  const heldFor = Date.now() - Number(since);
  const isSameProcess = actualStart === undefined ? heldFor < LEASE_MILLISECONDS : actualStart === started;
  return isSameProcess ? new MutexHolder(Number(pid), heldFor / 1000) : undefined;
}

/**
 * Runs `work` unless another live process holds the mutex. The mutex is an option on the server, so
 * it binds every user and state directory. A dead holder's is taken over at once.
 */
export async function withServerMutex<T>(
  tmux: Tmux,
  name: string,
  work: () => Promise<T>,
): Promise<T | MutexHolder | 'no-server'> {
  const option = `@teamux-mutex-${name}`;
  const read = ['show-options', '-sqv', option];
  const ifTokenIs = (expected: string, script: string): string[] => [
    'if-shell',
    '-F',
    `#{==:#{${option}},${expected}}`,
    script,
  ];
  const myToken = `${process.pid}-${startOf(process.pid) ?? ''}-${Date.now()}`;
  try {
    const token = (await tmux.run([read])).trim();
    const holder = liveHolderOf(token);
    if (holder) return holder;
    const take = ['set-option', '-s', option, myToken];
    // Take it only if the token is unchanged. Any other text isn't safe in a format, so it is
    // simply overwritten.
    const winner = await tmux.run([/^[\d-]*$/.test(token) ? ifTokenIs(token, take.join(' ')) : take, read]);
    if (winner.trim() !== myToken) return new MutexHolder(parseInt(winner), 0);
  } catch (error) {
    if (isProblem(error, 'no-server')) return 'no-server';
    throw error;
  }
  try {
    return await work();
  } finally {
    // The server may have ended with its last session. A mutex that is left behind is free once
    // this process exits.
    await tmux.run([ifTokenIs(myToken, `set-option -su ${option}`)]).catch(() => undefined);
  }
}
