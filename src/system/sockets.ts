import { existsSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { processIds, streamOf } from './processes.js';

// A row of /proc/net/unix for a listening socket: its inode and its path.
const LISTENING = /^\S+ \S+ \S+ 00010000 \S+ \S+ +(\d+) (.*)$/gm;

interface Listener {
  path: string;
  /** Known only for a process of this account's, or to root. */
  pid: number | undefined;
}

/**
 * The processes that listen on a socket whose path fits, in any mount namespace, and even after the
 * file was deleted. Linux only.
 */
export function listenersOn(fits: (path: string) => boolean): Listener[] {
  const table = attempt(() => readFileSync('/proc/net/unix', 'utf8')) ?? '';
  return [...table.matchAll(LISTENING)].flatMap(([, inode = '', path = '']) =>
    fits(path) ? { path, pid: processIds().find((pid) => socketsOf(pid).includes(inode)) } : [],
  );
}

/** A path as another process sees it, which differs where /tmp is mounted for each user. */
export const asSeenBy = (pid: number, path: string): string => `/proc/${pid}/root${path}`;

/** Whether a path leads this process and that one to the same place, or to none. */
export function isSamePlaceFor(pid: number, path: string): boolean {
  const [ours, theirs] = [path, asSeenBy(pid, path)].map((one) => attempt(() => statSync(one)));
  return ours?.dev === theirs?.dev && ours?.ino === theirs?.ino;
}

/**
 * The process that still listens on a deleted socket. One for which the same path means another
 * place, as with a per-user /tmp, doesn't count.
 */
export function listenerOnDeleted(socket: string): number | undefined {
  const mountsOf = (pid: number | 'self'): string | undefined =>
    attempt(() => readlinkSync(`/proc/${pid}/ns/mnt`));
  return listenersOn((path) => path === socket).find(
    ({ pid }) =>
      pid !== undefined &&
      (mountsOf(pid) === mountsOf('self') ||
        (existsSync(dirname(socket)) && isSamePlaceFor(pid, dirname(socket)))),
  )?.pid;
}

/** The inodes of a process's sockets, beyond its standard streams. */
function socketsOf(pid: number): string[] {
  const descriptors = attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? [];
  return descriptors
    .filter((descriptor) => Number(descriptor) > 2)
    .flatMap((descriptor) => /^socket:\[(\d+)\]$/.exec(streamOf(pid, descriptor) ?? '')?.[1] ?? []);
}

export interface Network {
  listensOn: number[];
  isConnected: boolean;
}

// A row of /proc/net/tcp: the local port, the state (0A listening, 01 connected) and the inode.
const TCP = /^ *\d+: \w+:(\w+) \S+ (0A|01) (?:\S+ +){5}(\d+)/gm;

/** Makes a function that says what processes do with TCP. It reads the kernel's table once, if at all. */
export function networkUse(): (pids: readonly number[]) => Network {
  let table: Map<string, number | 'connected'> | undefined;
  const read = (): NonNullable<typeof table> =>
    new Map(
      ['tcp', 'tcp6']
        .flatMap((name) => [
          ...(attempt(() => readFileSync(`/proc/net/${name}`, 'utf8')) ?? '').matchAll(TCP),
        ])
        .map(([, port = '', state, inode = '']) => [
          inode,
          state === '01' ? 'connected' : parseInt(port, 16),
        ]),
    );
  return (pids) => {
    const inodes = pids.flatMap(socketsOf);
    if (inodes.length === 0) return { listensOn: [], isConnected: false };
    const uses = inodes.map((inode) => (table ??= read()).get(inode));
    return {
      listensOn: unique(uses.filter((use) => typeof use === 'number')),
      isConnected: uses.includes('connected'),
    };
  };
}
