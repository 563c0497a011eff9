import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { processIds } from './processes.js';

const LISTENING = /^\S+ \S+ \S+ 00010000 \S+ \S+ +(\d+) (.*)$/gm;

/** Whoever still listens on a socket path, even after the file was deleted. Linux only. */
export function listenerOn(path: string): { pid: number | undefined } | undefined {
  const table = attempt(() => readFileSync('/proc/net/unix', 'utf8')) ?? '';
  const inode = [...table.matchAll(LISTENING)].find((match) => match[2] === path)?.[1];
  if (inode === undefined) return undefined;
  const holdsSocket = (pid: number): boolean =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).some(
      (fd) => attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`)) === `socket:[${inode}]`,
    );
  return { pid: processIds().find(holdsSocket) };
}
