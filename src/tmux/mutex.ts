import { isAlive, startOf } from '../system/processes.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';

// Only for holders whose start time can't be seen, in case their pid was reused.
const LEASE_MILLISECONDS = 3_600_000;

export class Holder {
  constructor(
    readonly pid: number,
    readonly seconds: number,
  ) {}
}

function holderOf(token: string): Holder | undefined {
  const [, pid, started, since] = /^(\d+)-(\d*)-(\d+)$/.exec(token) ?? [];
  if (pid === undefined || !isAlive(Number(pid))) return undefined;
  const [actual, held] = [startOf(Number(pid)), Date.now() - Number(since)];
  return (actual === undefined ? held < LEASE_MILLISECONDS : actual === started)
    ? new Holder(Number(pid), held / 1000)
    : undefined;
}

/**
 * Runs `work` unless another live process holds the lock. The lock is an option on the server,
 * so it binds every user and state directory, and a dead holder's is taken over at once.
 */
export async function exclusively<T>(
  tmux: Tmux,
  name: string,
  work: () => Promise<T>,
): Promise<T | Holder | 'no-server'> {
  const option = `@teamux-mutex-${name}`;
  const read = ['show-options', '-sqv', option];
  const swap = (from: string, to: string): string[] => ['if-shell', '-F', `#{==:#{${option}},${from}}`, to];
  const mine = `${process.pid}-${startOf(process.pid) ?? ''}-${Date.now()}`;
  try {
    const holder = (await tmux.run([read])).trim();
    const living = holderOf(holder);
    if (living) return living;
    const take = ['set-option', '-s', option, mine];
    const winner = await tmux.run([/^[\d-]*$/.test(holder) ? swap(holder, take.join(' ')) : take, read]);
    if (winner.trim() !== mine) return new Holder(parseInt(winner), 0);
  } catch (error) {
    if (isProblem(error, 'no-server')) return 'no-server';
    throw error;
  }
  try {
    return await work();
  } finally {
    // The server may have ended with its last session. A lock left behind is stale once this process exits.
    await tmux.run([swap(mine, `set-option -su ${option}`)]).catch(() => undefined);
  }
}
