// The folder of one archive or one save: a manifest, and a text file for each pane.
import { fsyncSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as v from 'valibot';
import { attempt, errnoOf, failure, messageOf } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { isRecord } from '../base/lists.js';
import { randomWord } from '../base/text.js';
import { isAlive } from '../system/processes.js';
import {
  createFile,
  makeDirectory,
  readStored,
  removeStored,
  renameStored,
  statStored,
  storedNames,
  storeFile,
  syncDirectory,
  withDescriptor,
  type Audience,
} from '../system/store.js';
import { isFromOtherHost, isOnLocalDisk } from '../system/this-host.js';
import { panesOf, Snapshot } from '../workspace/capture/snapshot.js';

const Manifest = v.object({
  version: v.literal(1),
  savedAt: v.pipe(v.string(), v.isoTimestamp()),
  by: v.string(),
  reason: v.string(),
  /** The socket of the server that it is from. */
  socket: v.optional(v.string()),
  /** The name of that server's instance. */
  run: v.optional(v.pipe(v.string(), v.regex(/^\d+-\d+$/))),
  /**
   * The host that made a save, since several can share a home. If absent, it counts as this host.
   */
  host: v.optional(v.object({ name: v.string(), machine: v.string() })),
  /** It holds only part of the session, so a restore uses it only if there is no other copy. */
  partial: v.optional(v.boolean()),
  sessions: v.array(Snapshot),
});

export type Manifest = v.InferOutput<typeof Manifest>;

/** A stored folder without its sessions. */
export const FolderInfo = v.object({
  ...v.omit(Manifest, ['sessions']).entries,
  id: v.string(),
  directory: v.string(),
});
export type FolderInfo = v.InferOutput<typeof FolderInfo>;

/** An archive holds one session, and a save holds all the sessions of a server. */
export interface StoredFolder extends Manifest {
  id: string;
  directory: string;
}

export const isSavedByOtherHost = ({ host, savedAt, directory }: FolderInfo): boolean =>
  isFromOtherHost(host, Date.parse(savedAt), directory);

const MANIFEST = 'manifest.json';
const MOST_MANIFEST_BYTES = 256 * 1024 * 1024;
const HOUR_MILLISECONDS = 3_600_000;
/** The name of a folder that is being written or removed, with the pid of the process doing it. */
const UNFINISHED = /^\.unfinished-(\d+)-/;

/**
 * The ids of the folders in `parent`, oldest first. An id is a time and a random suffix, such as
 * `20250131T093000123Z-k3f9`.
 */
export function folderIds(parent: string): string[] {
  return storedNames(parent).filter((name) => /^\d{8}T\d{9}Z-\w+$/.test(name));
}

function timeOfId(id: string): number {
  // Puts back the punctuation of an ISO time.
  return Date.parse(id.replace(/^(....)(..)(..)T(..)(..)(..)(...)Z.*/, '$1-$2-$3T$4:$5:$6.$7Z'));
}

/**
 * In milliseconds. If the clock has stepped back, an id can be in the future just to keep the
 * order, so the folder's modification time is used instead.
 */
export function folderAge(parent: string, id: string, now = Date.now()): number {
  const time = timeOfId(id);
  return now - (time <= now ? time : (attempt(() => statStored(join(parent, id))?.mtimeMs) ?? now));
}

const unfinishedPathIn = (parent: string): string =>
  join(parent, `.unfinished-${process.pid}-${randomWord()}`);

export interface FolderDestination {
  parent: string;
  audience: Audience;
  /** The new id sorts after this one, even if the clock has stepped back. */
  after: string | undefined;
}

/** The folder appears complete and synced to disk, or not at all. */
export async function writeFolder(
  { parent, audience, after }: FolderDestination,
  manifest: Omit<Manifest, 'version' | 'savedAt'>,
  addFiles: (directory: string) => Promise<void>,
): Promise<StoredFolder> {
  const savedAt = new Date().toISOString();
  const time = new Date(Math.max(Date.parse(savedAt), (timeOfId(after ?? '') || 0) + 1));
  const id = `${time.toISOString().replace(/[-:.]/g, '')}-${randomWord().slice(-4)}`;
  const scratch = unfinishedPathIn(parent);
  const discard = (): void => attempt(() => removeStored(scratch));
  return interruptibly(discard, async () => {
    try {
      makeDirectory(scratch, audience);
      await addFiles(scratch);
      const whole: Manifest = { version: 1, savedAt, ...manifest };
      withDescriptor(createFile(join(scratch, MANIFEST), audience), (descriptor) => {
        writeFileSync(descriptor, `${JSON.stringify(whole)}\n`);
        fsyncSync(descriptor);
      });
      syncDirectory(scratch);
      renameStored(scratch, join(parent, id));
      syncDirectory(parent);
      return { ...whole, id, directory: join(parent, id) };
    } catch (error) {
      discard();
      throw error;
    }
  });
}

export function rewriteManifest({ id, directory, ...manifest }: StoredFolder, audience: Audience): void {
  storeFile(join(dirname(directory), id, MANIFEST), `${JSON.stringify(manifest)}\n`, audience);
}

export const markPartial = (folder: StoredFolder, audience: Audience): void =>
  rewriteManifest({ ...folder, partial: true }, audience);

export function readFolder(directory: string): StoredFolder {
  const file = join(directory, MANIFEST);
  let data: unknown;
  try {
    data = JSON.parse(readStored(file, MOST_MANIFEST_BYTES));
  } catch (error) {
    throw failure(
      errnoOf(error) === 'EACCES'
        ? `${directory} isn't readable by you`
        : `${file} is damaged (${messageOf(error)})`,
    );
  }
  if (isRecord(data) && Number(data.version) > 1) throw failure(`${directory} was written by a newer teamux`);
  const result = v.safeParse(Manifest, data);
  if (!result.success)
    throw failure(`${file} is damaged (at ${v.getDotPath(result.issues[0]) ?? 'its start'})`);
  return { ...result.output, id: basename(directory), directory };
}

/**
 * Newest first, and each is read only when the caller asks for it. A folder that can't be read is
 * skipped with a warning.
 */
export function* readFolders(parent: string, warn: (text: string) => void): Generator<StoredFolder> {
  for (const id of folderIds(parent).reverse()) {
    let folder: StoredFolder;
    try {
      folder = readFolder(join(parent, id));
    } catch (error) {
      warn(`${messageOf(error)}, so it is skipped.`);
      continue;
    }
    yield folder;
  }
}

/** The scrollback files that are missing or not the size they were written at. */
export function damagedFiles({ directory }: FolderInfo, snapshot: Snapshot): string[] {
  return panesOf(snapshot)
    .flatMap(({ scrollback }) => scrollback ?? [])
    .filter(({ file, bytes }) => paneFileSize(join(directory, file)) !== bytes)
    .map(({ file }) => join(directory, file));
}

/** In bytes. Undefined if the file is missing, or isn't a regular file. */
export function paneFileSize(file: string): number | undefined {
  const stats = attempt(() => statStored(file));
  return stats?.isFile() ? stats.size : undefined;
}

/** The folder is renamed first, so that a crash can't leave half of it under its id. */
export function removeFolder(parent: string, id: string): void {
  const scratch = unfinishedPathIn(parent);
  renameStored(join(parent, id), scratch);
  removeStored(scratch);
}

/** Removes the unfinished folders that dead processes have left. */
export function removeUnfinished(parent: string): void {
  for (const name of storedNames(parent)) {
    const pid = UNFINISHED.exec(name)?.[1];
    if (pid === undefined || isAlive(Number(pid))) continue;
    // On a shared disk the pid may be another host's, and that process may still be writing.
    const age = Date.now() - (attempt(() => statStored(join(parent, name))?.mtimeMs) ?? 0);
    if (isOnLocalDisk(parent) || age > HOUR_MILLISECONDS) attempt(() => removeStored(join(parent, name)));
  }
}
