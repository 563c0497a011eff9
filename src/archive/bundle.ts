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
  using,
  type Audience,
} from '../system/store.js';
import { isFromOtherHost, isOnLocalDisk } from '../system/this-host.js';
import { panesOf, Snapshot } from '../workspace/capture/snapshot.js';

const Manifest = v.object({
  version: v.literal(1),
  savedAt: v.pipe(v.string(), v.isoTimestamp()),
  by: v.string(),
  reason: v.string(),
  /** The server that it is from, and which run of it. */
  socket: v.optional(v.string()),
  run: v.optional(v.pipe(v.string(), v.regex(/^\d+-\d+$/))),
  /** A save's host, since several can share a home. One that doesn't say counts as this host's. */
  host: v.optional(v.object({ name: v.string(), machine: v.string() })),
  /** It holds only part of the session, so a restore takes it only for want of another. */
  partial: v.optional(v.boolean()),
  sessions: v.array(Snapshot),
});

export type Manifest = v.InferOutput<typeof Manifest>;

/** A bundle without its sessions. */
export const BundleLabel = v.object({
  ...v.omit(Manifest, ['sessions']).entries,
  id: v.string(),
  directory: v.string(),
});
export type BundleLabel = v.InferOutput<typeof BundleLabel>;

/** A directory of one manifest and a text file per pane. An archive holds one session, a save all of them. */
export interface Bundle extends Manifest {
  id: string;
  directory: string;
}

export const isOtherHosts = ({ host, savedAt, directory }: BundleLabel): boolean =>
  isFromOtherHost(host, Date.parse(savedAt), directory);

const MANIFEST = 'manifest.json';
const MOST_MANIFEST_BYTES = 256 * 1024 * 1024;
const HOUR_MILLISECONDS = 3_600_000;
const UNFINISHED = /^\.unfinished-(\d+)-/;

/** Ids sort in the order they were made, and two made in one instant still differ. */
export function bundleIds(parent: string): string[] {
  return storedNames(parent).filter((name) => /^\d{8}T\d{9}Z-\w+$/.test(name));
}

function timeOfId(id: string): number {
  return Date.parse(id.replace(/^(....)(..)(..)T(..)(..)(..)(...)Z.*/, '$1-$2-$3T$4:$5:$6.$7Z'));
}

/** An id from the future was only put there to keep the order. */
export function ageOf(parent: string, id: string, now = Date.now()): number {
  const time = timeOfId(id);
  return now - (time <= now ? time : (attempt(() => statStored(join(parent, id))?.mtimeMs) ?? now));
}

const scratchIn = (parent: string): string => join(parent, `.unfinished-${process.pid}-${randomWord()}`);

export interface Shelf {
  parent: string;
  audience: Audience;
  /** The new id sorts after this one, even if the clock has stepped back. */
  after: string | undefined;
}

/** The bundle appears whole and synced to disk, or not at all. */
export async function writeBundle(
  { parent, audience, after }: Shelf,
  manifest: Omit<Manifest, 'version' | 'savedAt'>,
  addFiles: (directory: string) => Promise<void>,
): Promise<Bundle> {
  const savedAt = new Date().toISOString();
  const time = new Date(Math.max(Date.parse(savedAt), (timeOfId(after ?? '') || 0) + 1));
  const id = `${time.toISOString().replace(/[-:.]/g, '')}-${randomWord().slice(-4)}`;
  const scratch = scratchIn(parent);
  const discard = (): void => attempt(() => removeStored(scratch));
  return interruptibly(discard, async () => {
    try {
      makeDirectory(scratch, audience);
      await addFiles(scratch);
      const whole: Manifest = { version: 1, savedAt, ...manifest };
      using(createFile(join(scratch, MANIFEST), audience), (descriptor) => {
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

export function rewriteManifest({ id, directory, ...manifest }: Bundle, audience: Audience): void {
  storeFile(join(dirname(directory), id, MANIFEST), `${JSON.stringify(manifest)}\n`, audience);
}

export const markPartial = (bundle: Bundle, audience: Audience): void =>
  rewriteManifest({ ...bundle, partial: true }, audience);

export function readBundle(directory: string): Bundle {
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

/** Newest first, and only as many as are asked for. One that can't be read is reported and passed over. */
export function* readBundles(parent: string, warn: (text: string) => void): Generator<Bundle> {
  for (const id of bundleIds(parent).reverse()) {
    let bundle: Bundle;
    try {
      bundle = readBundle(join(parent, id));
    } catch (error) {
      warn(`${messageOf(error)}, so it is skipped.`);
      continue;
    }
    yield bundle;
  }
}

/** The scrollback files that are missing or not the size they were written at. */
export function damagedFiles({ directory }: BundleLabel, snapshot: Snapshot): string[] {
  return panesOf(snapshot)
    .flatMap(({ scrollback }) => scrollback ?? [])
    .filter(({ file, bytes }) => sizeOfText(join(directory, file)) !== bytes)
    .map(({ file }) => join(directory, file));
}

/** Nothing for a pane's file that is missing, or is anything but a file. */
export function sizeOfText(file: string): number | undefined {
  const stats = attempt(() => statStored(file));
  return stats?.isFile() ? stats.size : undefined;
}

/** Renamed first, so that a crash can't leave half a bundle in view. */
export function removeBundle(parent: string, id: string): void {
  const scratch = scratchIn(parent);
  renameStored(join(parent, id), scratch);
  removeStored(scratch);
}

export function removeUnfinished(parent: string): void {
  for (const name of storedNames(parent)) {
    const pid = UNFINISHED.exec(name)?.[1];
    if (pid === undefined || isAlive(Number(pid))) continue;
    // Another host's process may be writing it.
    const age = Date.now() - (attempt(() => statStored(join(parent, name))?.mtimeMs) ?? 0);
    if (isOnLocalDisk(parent) || age > HOUR_MILLISECONDS) attempt(() => removeStored(join(parent, name)));
  }
}
