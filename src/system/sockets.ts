import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { processIds } from './processes.js';

const LISTENING = /^\S+ \S+ \S+ 00010000 \S+ \S+ +(\d+) (.*)$/gm;

function inodeAt(path: string): string | undefined {
  const table = attempt(() => readFileSync('/proc/net/unix', 'utf8')) ?? '';
  return [...table.matchAll(LISTENING)].find((match) => match[2] === path)?.[1];
}

/** Without connecting to it. Linux only. */
export const isListenedOn = (path: string): boolean => inodeAt(path) !== undefined;

/** Whoever still listens on a socket path, even after the file was deleted. Linux only. */
export function listenerOn(path: string): { pid: number | undefined } | undefined {
  const inode = inodeAt(path);
  if (inode === undefined) return undefined;
  const holdsSocket = (pid: number): boolean =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).some(
      (fd) => attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`)) === `socket:[${inode}]`,
    );
  return { pid: processIds().find(holdsSocket) };
}
