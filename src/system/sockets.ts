import { readdirSync, readFileSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { processIds, streamOf } from './processes.js';

const LISTENING = /^\S+ \S+ \S+ 00010000 \S+ \S+ +(\d+) (.*)$/gm;

function inodeAt(path: string): string | undefined {
  const table = attempt(() => readFileSync('/proc/net/unix', 'utf8')) ?? '';
  return [...table.matchAll(LISTENING)].find((match) => match[2] === path)?.[1];
}

/** Whoever still listens on a socket path, even after the file was deleted. Linux only. */
export function listenerOn(path: string): { pid: number | undefined } | undefined {
  const inode = inodeAt(path);
  if (inode === undefined) return undefined;
  return { pid: processIds().find((pid) => socketsOf(pid).includes(inode)) };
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
