import { closeSync, constants, existsSync, fstatSync, lstatSync, openSync, readlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { attempt, failure } from '../base/errors.js';
import { currentUid } from './accounts.js';

// Node has no openat(). On Linux, /proc/self/fd/N/NAME does the same: it looks NAME up in a folder that is already open.
const DESCRIPTORS = '/proc/self/fd';
// Opens a name without reading it, so neither a FIFO nor a folder that may only be entered stops it.
const O_PATH = 0o10000000;
const MOST_LINKS = 40;

let canHold: boolean | undefined;

export const linkRefusal = (path: string): Error =>
  failure(`${path} is a link, and teamux follows none where others can write. Remove it.`);

/** The path with the links that root or this account made resolved. Any other link stays in it, for `inFolder` to refuse. */
export function withoutOwnLinks(path: string, depth = 0): string {
  if (dirname(path) === path || depth > MOST_LINKS) return path;
  const here = join(withoutOwnLinks(dirname(path), depth), basename(path));
  const stats = attempt(() => lstatSync(here));
  return stats?.isSymbolicLink() && [0, currentUid()].includes(stats.uid)
    ? withoutOwnLinks(resolve(dirname(here), readlinkSync(here)), depth + 1)
    : here;
}

/** Errors name the path that a person knows. */
function holding<T>(descriptor: number, path: string, work: (held: string) => T): T {
  const held = `${DESCRIPTORS}/${descriptor}`;
  try {
    return work(held);
  } catch (error) {
    if (error instanceof Error)
      error.message = error.message.replace(new RegExp(`${held}\\b`, 'g'), () => path);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

/** Goes from `held` into `name`. `path` is what to call the result in errors. */
export function inChild<T>(held: string, name: string, path: string, work: (held: string) => T): T {
  if (!held.startsWith(DESCRIPTORS)) return work(join(held, name));
  const descriptor = openSync(`${held}/${name}`, O_PATH | constants.O_NOFOLLOW);
  return holding(descriptor, path, (child) => {
    if (fstatSync(descriptor).isSymbolicLink()) throw linkRefusal(path);
    return work(child);
  });
}

/**
 * Reaches a folder one name at a time, through no link, and gives `work` a path that stays that folder
 * whatever is renamed or swapped meanwhile. Without Linux's /proc, `work` gets the path as it is.
 */
export function inFolder<T>(folder: string, work: (held: string) => T): T {
  if (!(canHold ??= process.platform === 'linux' && existsSync(DESCRIPTORS))) return work(folder);
  if (dirname(folder) === folder) return holding(openSync('/', O_PATH), '', work);
  return inFolder(dirname(folder), (held) => inChild(held, basename(folder), folder, work));
}
