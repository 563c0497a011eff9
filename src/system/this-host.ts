import { readFileSync, statfsSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { attempt } from '../base/errors.js';
import { startOf, TICKS_PER_SECOND } from './processes.js';

/** What tells apart the hosts that share a home. */
export interface HostId {
  name: string;
  /** Only the first digits of /etc/machine-id, since the whole id is meant to stay confidential. */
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
 * Whether another host wrote what is at `path`. Since this host started, both the name and the
 * machine id must match. But a reboot can give a host a new name or a new image, so something older
 * counts as this host's if it has the same name, or has the same id and lies on a local disk.
 * Outside Linux the answer is always no, since a laptop's name changes with its network.
 */
export function isFromOtherHost(writer: HostId | undefined, writtenAt: number, path: string): boolean {
  if (!writer || process.platform !== 'linux') return false;
  const { name, machine } = thisHost();
  const isSameName = writer.name === name;
  if (isSameName && writer.machine === machine) return false;
  return writtenAt > startTime() || !(isSameName || (writer.machine === machine && isOnLocalDisk(path)));
}
