import { closeSync, fsyncSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as v from 'valibot';
import { attempt, errnoOf, failure, messageOf } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { isRecord } from '../base/lists.js';
import { randomWord } from '../base/text.js';
import { isAlive } from '../system/processes.js';
import {
  createFile,
  entriesOf,
  makeDirectory,
  remove,
  syncDirectory,
  type Audience,
} from '../system/store.js';
import { panesOf, Snapshot } from '../workspace/capture/snapshot.js';

const Manifest = v.object({
  version: v.literal(1),
  savedAt: v.pipe(v.string(), v.isoTimestamp()),
  by: v.string(),
  reason: v.string(),
  sessions: v.array(Snapshot),
});

export type Manifest = v.InferOutput<typeof Manifest>;

/** A directory of one manifest and a text file per pane. An archive holds one session, a save all of them. */
export interface Bundle extends Manifest {
  id: string;
  directory: string;
}

const MANIFEST = 'manifest.json';
const UNFINISHED = /^\.unfinished-(\d+)-/;

/** Ids sort by time, and two made in one instant still differ. */
export function bundleIds(parent: string): string[] {
  return entriesOf(parent).filter((name) => /^\d{8}T\d{9}Z-\w+$/.test(name));
}

export function timeOfId(id: string): number {
  return Date.parse(id.replace(/^(....)(..)(..)T(..)(..)(..)(...)Z.*/, '$1-$2-$3T$4:$5:$6.$7Z'));
}

const scratchIn = (parent: string): string => join(parent, `.unfinished-${process.pid}-${randomWord()}`);

/** The bundle appears whole and synced to disk, or not at all. */
export async function writeBundle(
  parent: string,
  audience: Audience,
  manifest: Omit<Manifest, 'version' | 'savedAt'>,
  addFiles: (directory: string) => Promise<void>,
): Promise<Bundle> {
  const savedAt = new Date().toISOString();
  const id = `${savedAt.replace(/[-:.]/g, '')}-${randomWord().slice(-4)}`;
  const scratch = scratchIn(parent);
  const discard = (): void => attempt(() => remove(scratch));
  return interruptibly(discard, async () => {
    try {
      makeDirectory(scratch, audience);
      await addFiles(scratch);
      const whole: Manifest = { version: 1, savedAt, ...manifest };
      const descriptor = createFile(join(scratch, MANIFEST), audience);
      try {
        writeFileSync(descriptor, `${JSON.stringify(whole)}\n`);
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
      syncDirectory(scratch);
      renameSync(scratch, join(parent, id));
      syncDirectory(parent);
      return { ...whole, id, directory: join(parent, id) };
    } catch (error) {
      discard();
      throw error;
    }
  });
}

function readBundle(directory: string): Bundle {
  const file = join(directory, MANIFEST);
  let data: unknown;
  try {
    data = JSON.parse(readFileSync(file, 'utf8'));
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
export function damagedFiles(bundle: Bundle, snapshot: Snapshot): string[] {
  return panesOf(snapshot)
    .flatMap(({ scrollback }) => scrollback ?? [])
    .filter(({ file, bytes }) => attempt(() => statSync(join(bundle.directory, file)).size) !== bytes)
    .map(({ file }) => join(bundle.directory, file));
}

/** Renamed first, so that a crash can't leave half a bundle in view. */
export function removeBundle(parent: string, id: string): void {
  const scratch = scratchIn(parent);
  renameSync(join(parent, id), scratch);
  remove(scratch);
}

export function removeUnfinished(parent: string): void {
  for (const name of entriesOf(parent)) {
    const pid = UNFINISHED.exec(name)?.[1];
    if (pid !== undefined && !isAlive(Number(pid))) attempt(() => remove(join(parent, name)));
  }
}
