import * as fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { attempt, errnoOf, failure, unlessMissing } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import { accountStateDir, personalStateDir } from './directories.js';
import { inChild, inFolder, linkRefusal } from './no-links.js';

// The only way to read and write what teamux stores. Other accounts can write in those folders, so
// nothing here follows a link or waits for a FIFO. no-links.ts explains `held`.

const { O_APPEND, O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_WRONLY } = fs.constants;
const DEFAULT_MOST_BYTES = 1024 * 1024;

/** Who may read what is stored: its writer alone, or also one Unix group. */
export interface Audience {
  gid?: number;
}

/**
 * Whether a path is in this person's own state folder. Only they can have made a link there, so
 * such links are followed.
 */
const isPersonal = (path: string): boolean =>
  [personalStateDir, accountStateDir].some((folder) => `${path}/`.startsWith(`${folder()}/`));

const withFolder = <T>(folder: string, work: (held: string) => T): T =>
  isPersonal(folder) ? work(folder) : inFolder(folder, work);

/** Gives `work` a path in which only the last name can still be a link. */
const withEntry = <T>(path: string, work: (path: string) => T): T =>
  isPersonal(path)
    ? work(attempt(() => fs.realpathSync(path)) ?? path)
    : inFolder(dirname(path), (held) => work(`${held}/${basename(path)}`));

function groupCanReach(directory: string, gid: number): boolean {
  const stats = fs.statSync(directory);
  const canEnter = (stats.mode & (stats.gid === gid ? 0o010 : 0o001)) !== 0;
  return canEnter && (directory === dirname(directory) || groupCanReach(dirname(directory), gid));
}

/**
 * The group that can use this socket or directory, if any. The mode alone doesn't tell: tmux's
 * default socket is 0660, but lies in a private directory.
 */
export function audienceOf(path: string): Audience | undefined {
  return attempt(() => {
    const { mode, gid } = fs.statSync(path);
    return (mode & 0o060) === 0o060 && groupCanReach(dirname(fs.realpathSync(path)), gid) ? { gid } : {};
  });
}

// Gives the audience's group access to something that was just created. It starts out private, so a
// failure here errs on the safe side.
function share(descriptor: number, { gid }: Audience, mode: number): void {
  if (gid === undefined) return;
  attempt(() => {
    fs.fchownSync(descriptor, -1, gid);
    fs.fchmodSync(descriptor, mode);
  });
}

/** Runs `work` on a descriptor, and then closes it. */
export function withDescriptor<T>(descriptor: number, work: (descriptor: number) => T): T {
  try {
    return work(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

export const openDirectory = (path: string): number =>
  withFolder(path, (held) => fs.openSync(held, O_RDONLY | O_DIRECTORY));

export function syncDirectory(path: string): void {
  // A directory may be writable without being readable.
  const descriptor = attempt(() => openDirectory(path));
  if (descriptor !== undefined) withDescriptor(descriptor, fs.fsyncSync);
}

/** Like lstat, so a link is reported as a link. Returns undefined if nothing is there. */
export const statStored = (path: string): fs.Stats | undefined =>
  unlessMissing(() => withEntry(path, (held) => fs.lstatSync(held)));

export function makeDirectory(path: string, audience: Audience): void {
  if (isPersonal(path)) fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  else if (statStored(path)) return;
  else if (dirname(dirname(path)) !== dirname(path)) makeDirectory(dirname(path), audience);
  try {
    withEntry(path, (held) => fs.mkdirSync(held, { mode: 0o700 }));
    withDescriptor(openDirectory(path), (descriptor) => share(descriptor, audience, 0o2770));
    syncDirectory(dirname(path));
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
  }
}

/** Creates a file that must not exist yet, and returns its descriptor. */
export function createFile(path: string, audience: Audience): number {
  const descriptor = withEntry(path, (held) => fs.openSync(held, 'wx', 0o600));
  share(descriptor, audience, 0o660);
  return descriptor;
}

/** Opens a plain file, and nothing else. */
export function openStored(path: string, flags = O_RDONLY): number {
  const notFile = (): Error => failure(`${path} is not a file. Remove it.`);
  let descriptor: number;
  try {
    descriptor = withEntry(path, (held) => fs.openSync(held, flags | O_NOFOLLOW | O_NONBLOCK));
  } catch (error) {
    throw errnoOf(error) === 'ELOOP' ? linkRefusal(path) : errnoOf(error) === 'ENXIO' ? notFile() : error;
  }
  const stats = fs.fstatSync(descriptor);
  // Writing through a hard link would change a file elsewhere, so that is refused too.
  if (stats.isFile() && (flags === O_RDONLY || stats.nlink < 2 || isPersonal(path))) return descriptor;
  fs.closeSync(descriptor);
  throw stats.isFile() ? linkRefusal(path) : notFile();
}

export function readStored(path: string, mostBytes = DEFAULT_MOST_BYTES): string {
  return withDescriptor(openStored(path), (descriptor) => {
    const { size } = fs.fstatSync(descriptor);
    if (size > mostBytes) throw failure(`${path} is too large. Remove it.`);
    const buffer = Buffer.allocUnsafe(size);
    return buffer.toString('utf8', 0, fs.readSync(descriptor, buffer));
  });
}

export function appendStored(path: string, text: string, audience: Audience): void {
  try {
    if (!statStored(path)) fs.closeSync(createFile(path, audience));
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
  }
  withDescriptor(openStored(path, O_WRONLY | O_APPEND), (descriptor) => fs.writeFileSync(descriptor, text));
}

export function renameStored(from: string, to: string): void {
  withEntry(from, (source) => withEntry(to, (target) => fs.renameSync(source, target)));
}

/** Makes a hard link. */
export function linkStored(from: string, to: string): void {
  withEntry(from, (source) => withEntry(to, (target) => fs.linkSync(source, target)));
}

/**
 * Replaces a file in one step: a reader sees the old text or the new. `finish` gets the new file
 * before it appears.
 */
export function replaceFile(path: string, text: string, finish: (descriptor: number) => void): void {
  const draft = `${dirname(path)}/.draft-${randomWord()}`;
  try {
    withDescriptor(createFile(draft, {}), (descriptor) => {
      fs.writeFileSync(descriptor, text);
      finish(descriptor);
    });
    renameStored(draft, path);
  } catch (error) {
    attempt(() => removeStored(draft));
    throw error;
  }
}

/** Like `replaceFile`, but it also makes the folder, shares the file and syncs it to disk. */
export function storeFile(path: string, text: string, audience: Audience): void {
  makeDirectory(dirname(path), audience);
  replaceFile(path, text, (descriptor) => {
    share(descriptor, audience, 0o660);
    fs.fsyncSync(descriptor);
  });
}

export const storedNames = (folder: string): string[] =>
  (unlessMissing(() => withFolder(folder, (held) => fs.readdirSync(held))) ?? []).sort();

function removeIn(held: string, name: string, path: string): void {
  unlessMissing(() => {
    if (!fs.lstatSync(`${held}/${name}`).isDirectory()) return fs.unlinkSync(`${held}/${name}`);
    inChild(held, name, path, (child) => {
      for (const entry of fs.readdirSync(child)) removeIn(child, entry, `${path}/${entry}`);
    });
    fs.rmdirSync(`${held}/${name}`);
  });
}

/** Removes a file, or a folder with all that is in it. */
export function removeStored(path: string): void {
  unlessMissing(() => withFolder(dirname(path), (held) => removeIn(held, basename(path), path)));
}
