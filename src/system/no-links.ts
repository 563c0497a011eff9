import { closeSync, constants, existsSync, fstatSync, lstatSync, openSync, readlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { attempt, failure } from '../base/errors.js';
import { currentUid } from './accounts.js';

// Opens paths without following symbolic links. In a folder that another account can write, that
// account could swap a link in at any moment, and so send this one's reads and writes elsewhere.
//
// Node has no openat(). On Linux, /proc/self/fd/N/NAME does the same: it looks NAME up in a folder
// that is already open. Here and in store.ts, `held` is a path of that kind.
const DESCRIPTORS = '/proc/self/fd';
// Opens a name without reading it, so neither a FIFO nor a folder that may only be entered stops
// it.
const O_PATH = 0o10000000;
const MOST_LINKS = 40;

let hasProcDescriptors: boolean | undefined;

export const linkRefusal = (path: string): Error =>
  failure(`${path} is a link, and teamux doesn't follow links where other accounts can write. Remove it.`);

/**
 * Resolves the links in a path that root or this account made. Any other link stays in the path,
 * for `inFolder` to refuse.
 */
export function resolveTrustedLinks(path: string, depth = 0): string {
  if (dirname(path) === path || depth > MOST_LINKS) return path;
  const here = join(resolveTrustedLinks(dirname(path), depth), basename(path));
  const stats = attempt(() => lstatSync(here));
  return stats?.isSymbolicLink() && [0, currentUid()].includes(stats.uid)
    ? resolveTrustedLinks(resolve(dirname(here), readlinkSync(here)), depth + 1)
    : here;
}

/**
 * Gives `work` the /proc path of an open descriptor, and closes it afterwards. In error messages
 * that path is replaced by `path`, which a person can recognise.
 */
function withHeldPath<T>(descriptor: number, path: string, work: (held: string) => T): T {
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

/** Opens `name` in the folder `held`, and refuses a link. `path` is what errors call it. */
export function inChild<T>(held: string, name: string, path: string, work: (held: string) => T): T {
  if (!held.startsWith(DESCRIPTORS)) return work(join(held, name));
  const descriptor = openSync(`${held}/${name}`, O_PATH | constants.O_NOFOLLOW);
  return withHeldPath(descriptor, path, (child) => {
    if (fstatSync(descriptor).isSymbolicLink()) throw linkRefusal(path);
    return work(child);
  });
}

/**
 * Opens a folder one name at a time, and refuses any link on the way. `work` gets a path that keeps
 * meaning that folder, whatever is renamed or swapped meanwhile. Without Linux's /proc, `work` gets
 * the path as it is.
 */
export function inFolder<T>(folder: string, work: (held: string) => T): T {
  if (!(hasProcDescriptors ??= process.platform === 'linux' && existsSync(DESCRIPTORS))) return work(folder);
  if (dirname(folder) === folder) return withHeldPath(openSync('/', O_PATH), '', work);
  return inFolder(dirname(folder), (held) => inChild(held, basename(folder), folder, work));
}
