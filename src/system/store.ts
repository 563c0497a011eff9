import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { attempt, errnoOf, unlessMissing } from '../base/errors.js';

/** Who may read what is stored: its writer alone, or also one Unix group. */
export interface Audience {
  gid?: number;
}

function groupCanReach(directory: string, gid: number): boolean {
  const stats = fs.statSync(directory);
  const canEnter = (stats.mode & (stats.gid === gid ? 0o010 : 0o001)) !== 0;
  return canEnter && (directory === dirname(directory) || groupCanReach(dirname(directory), gid));
}

/** The group that can use this socket or directory, if any. tmux's default socket is 0660, but in a private directory. */
export function audienceOf(path: string): Audience | undefined {
  return attempt(() => {
    const { mode, gid } = fs.statSync(path);
    return (mode & 0o060) === 0o060 && groupCanReach(dirname(fs.realpathSync(path)), gid) ? { gid } : {};
  });
}

// What was just created is private, so failing to widen it errs on the safe side.
function share(path: string, audience: Audience, mode: number): void {
  const { gid } = audience;
  if (gid === undefined) return;
  attempt(() => {
    fs.chownSync(path, -1, gid);
    fs.chmodSync(path, mode);
  });
}

export function makeDirectory(path: string, audience: Audience): void {
  if (!fs.existsSync(dirname(path))) makeDirectory(dirname(path), audience);
  try {
    fs.mkdirSync(path, { mode: 0o700 });
    share(path, audience, 0o2770);
    syncDirectory(dirname(path));
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
  }
}

/** Creates a file that must not exist yet, and returns its descriptor. */
export function createFile(path: string, audience: Audience): number {
  const descriptor = fs.openSync(path, 'wx', 0o600);
  share(path, audience, 0o660);
  return descriptor;
}

export function syncDirectory(path: string): void {
  // A directory may be writable without being readable.
  const descriptor = attempt(() => fs.openSync(path, 'r'));
  if (descriptor === undefined) return;
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Replaces a file in one step: a reader sees the old text or the new. */
export async function storeFile(path: string, text: string, audience: Audience): Promise<void> {
  const { default: writeAtomically } = await import('write-file-atomic');
  makeDirectory(dirname(path), audience);
  writeAtomically.sync(path, text, { mode: 0o600 });
  share(path, audience, 0o660);
}

export function entriesOf(directory: string): string[] {
  return (unlessMissing(() => fs.readdirSync(directory)) ?? []).sort();
}

export function remove(path: string): void {
  fs.rmSync(path, { recursive: true, force: true });
}

/**
 * For root, where other people can write. The rename ends writes by path, which would refill the folder,
 * and rm, unlike Node, can't be led out of it by a link that is swapped in meanwhile.
 */
export function removeShared(path: string): void {
  const aside = `${path}.removed-${process.pid}`;
  unlessMissing(() => fs.renameSync(path, aside));
  const run = (): unknown => execFileSync('rm', ['-rf', '--', aside], { stdio: 'pipe' });
  if (attempt(run) === undefined) run();
}

/** The first thing in a folder that a group can't read, if any. */
export function unsharedIn(path: string, gid: number): string | undefined {
  const isUnshared = ['(', '!', '-gid', String(gid), '-o', '!', '-perm', '-g=r', ')'];
  const { stdout } = spawnSync(
    'find',
    [
      path,
      '-xdev',
      '-mindepth',
      '1',
      '-name',
      '.unfinished-*',
      '-prune',
      '-o',
      '!',
      '-type',
      'l',
      ...isUnshared,
      '-print',
      '-quit',
    ],
    { encoding: 'utf8', cwd: '/' },
  );
  return (stdout as string | null)?.trim() || undefined;
}

export function isDirectory(path: string): boolean {
  return attempt(() => fs.statSync(path).isDirectory()) === true;
}

export function isFile(path: string): boolean {
  return attempt(() => fs.statSync(path).isFile()) === true;
}
