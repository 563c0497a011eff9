import { isAlive, startOf } from '../system/processes.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';

// Only for holders whose start time can't be seen, in case their pid was reused.
const LEASE_MILLISECONDS = 3_600_000;

function isHeld(token: string): boolean {
  const [, pid, started, since] = /^(\d+)-(\d*)-(\d+)$/.exec(token) ?? [];
  if (pid === undefined || !isAlive(Number(pid))) return false;
  const actual = startOf(Number(pid));
  return actual === undefined ? Date.now() - Number(since) < LEASE_MILLISECONDS : actual === started;
}

/**
 * Runs `work` unless another live process holds the lock. The lock is an option on the server,
 * so it binds every user and state directory, and a dead holder's is taken over at once.
 */
export async function exclusively<T>(
  tmux: Tmux,
  name: string,
  work: () => Promise<T>,
): Promise<T | 'held' | 'no-server'> {
  const option = `@teamux-mutex-${name}`;
  const read = ['show-options', '-sqv', option];
  const swap = (from: string, to: string): string[] => ['if-shell', '-F', `#{==:#{${option}},${from}}`, to];
  const mine = `${process.pid}-${startOf(process.pid) ?? ''}-${Date.now()}`;
  try {
    const holder = (await tmux.run([read])).trim();
    if (isHeld(holder)) return 'held';
    const take = ['set-option', '-s', option, mine];
    const winner = await tmux.run([/^[\d-]*$/.test(holder) ? swap(holder, take.join(' ')) : take, read]);
    if (winner.trim() !== mine) return 'held';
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
