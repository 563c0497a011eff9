// Writes the panes' text into the folder of an archive or a save.
import { closeSync, fsyncSync, ftruncateSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../base/errors.js';
import type { ArchiveSettings } from '../config/config.js';
import { nameMatches } from '../naming/patterns.js';
import { createFile, linkStored, type Audience } from '../system/store.js';
import type { Address } from '../tmux/address.js';
import { streamHistories, type Sink } from '../tmux/screens.js';
import { panesOf, type PaneSnapshot, type Snapshot } from '../workspace/capture/snapshot.js';
import { paneFileSize, type StoredFolder } from './stored-folder.js';

const NEWLINE = 0x0a;
const SPACE = 0x20;

/** Sessions that share windows share their text, so one's opt-out covers them all. */
function keepsScrollback(snapshot: Snapshot, settings: ArchiveSettings): boolean {
  return [snapshot, ...(snapshot.family ?? [])].every(
    ({ name, facts }) =>
      facts.noScrollback !== true && !settings.noScrollback.some((pattern) => nameMatches(pattern, name)),
  );
}

const fileOf = (pane: PaneSnapshot): string => `pane-${pane.id.slice(1)}.txt`;

/** Writes as it goes, then drops the empty rows at the bottom of the screen. */
function fileSink(descriptor: number, done: (bytes: number) => void): Sink {
  let written = 0;
  let textEnd = 0;
  return {
    write(bytes) {
      writeFileSync(descriptor, bytes);
      const last = bytes.findLastIndex((byte) => byte !== NEWLINE && byte !== SPACE);
      if (last !== -1) textEnd = written + last + 1;
      written += bytes.length;
    },
    end() {
      if (textEnd > 0) textEnd += writeSync(descriptor, '\n', textEnd);
      ftruncateSync(descriptor, textEnd);
      fsyncSync(descriptor);
      done(textEnd);
    },
  };
}

/** If a pane hasn't changed since the last save, hard-links its old file and returns true. */
function reuseOldFile(
  pane: PaneSnapshot,
  directory: string,
  previous: StoredFolder,
  old: PaneSnapshot | undefined,
): boolean {
  const { scrollback } = old ?? {};
  if (!scrollback || pane.fingerprint === undefined || pane.fingerprint !== old?.fingerprint) return false;
  const source = join(previous.directory, scrollback.file);
  attempt(() => {
    if (paneFileSize(source) !== scrollback.bytes) return;
    linkStored(source, join(directory, scrollback.file));
    pane.scrollback = scrollback;
  });
  return pane.scrollback !== undefined;
}

export interface ScrollbackJob {
  address: Address;
  audience: Audience;
  settings: ArchiveSettings;
  /** The last save, whose files are reused for panes that haven't changed. */
  previous?: StoredFolder | undefined;
}

/**
 * Writes every pane's text into `directory`, and notes the files in the snapshots. Returns how many
 * panes had to be read from tmux.
 */
export async function writeScrollback(
  directory: string,
  snapshots: readonly Snapshot[],
  job: ScrollbackJob,
): Promise<number> {
  const { previous } = job;
  const kept = snapshots.filter((snapshot) => keepsScrollback(snapshot, job.settings));
  // The environment is as likely to hold secrets as the scrollback, so the opt-out covers it too.
  for (const snapshot of snapshots) if (!kept.includes(snapshot)) snapshot.environment = undefined;
  const all = kept.flatMap(panesOf);
  // A window linked into two sessions is read once.
  const distinct = new Map(all.map((pane) => [pane.id, pane]));
  const before = new Map(previous?.sessions.flatMap(panesOf).map((pane) => [pane.id, pane]));
  const changed = [...distinct.values()].filter(
    (pane) => !previous || !reuseOldFile(pane, directory, previous, before.get(pane.id)),
  );

  let descriptor: number | undefined;
  const closeLast = (): void => {
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  };
  try {
    await streamHistories(job.address, changed, (pane) => {
      closeLast();
      descriptor = createFile(join(directory, fileOf(pane)), job.audience);
      return fileSink(descriptor, (bytes) => (pane.scrollback = { file: fileOf(pane), bytes }));
    });
  } finally {
    closeLast();
  }
  for (const pane of all) pane.scrollback = distinct.get(pane.id)?.scrollback;
  return changed.length;
}
