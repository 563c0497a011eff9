import { readFileSync, statfsSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { attempt } from '../base/errors.js';
import { startOf, TICKS_PER_SECOND } from './processes.js';

/** What tells apart the hosts that share a home. */
export interface HostId {
  name: string;
  /** A few digits of /etc/machine-id, which isn't to be spread whole. */
  machine: string;
}

export const thisHost = (): HostId => ({
  name: hostname(),
  machine: attempt(() => readFileSync('/etc/machine-id', 'utf8').trim().slice(0, 8)) ?? '',
});

/** When this host, or this container, started. In epoch milliseconds. */
const startTime = (): number => Date.now() - (uptime() - Number(startOf(1) ?? 0) / TICKS_PER_SECOND) * 1000;

// Linux's numbers for ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs.
const LOCAL_TYPES = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630];

export const isOnLocalDisk = (path: string): boolean =>
  process.platform !== 'linux' || LOCAL_TYPES.includes(attempt(() => statfsSync(path).type) ?? 0);

/**
 * Whether another host wrote what is at `path`. A reboot can give a host a new name or a new image, so what was written
 * before it counts as its own if it has the same name, or the same id and lies on its own disk. A laptop's name changes with its network.
 */
export function isFromOtherHost(writer: HostId | undefined, writtenAt: number, path: string): boolean {
  if (!writer || process.platform !== 'linux') return false;
  const { name, machine } = thisHost();
  const isSameName = writer.name === name;
  if (isSameName && writer.machine === machine) return false;
  return writtenAt > startTime() || !(isSameName || (writer.machine === machine && isOnLocalDisk(path)));
}
