// Removes old archives and saves, by `archive.keep_for` and `archive.max_size`.
import { join } from 'node:path';
import { exactDuration } from '../base/durations.js';
import { attempt } from '../base/errors.js';
import type { Context, Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { audienceFor } from '../servers/stored-files.js';
import { removeStored, statStored, storedNames, storeFile } from '../system/store.js';
import { archivesDir, savedInstanceNames, savesDir } from './paths.js';
import {
  folderAge,
  folderIds,
  isSavedByOtherHost,
  paneFileSize,
  readFolder,
  removeFolder,
  removeUnfinished,
} from './stored-folder.js';
import type { StoredSession } from './stored-session.js';

/** One archive in `reap --json`. */
export interface Pruned {
  id: string;
  session: string;
  reason: string;
}

// Archives younger than this are kept even beyond `max_size`, so that a mistaken kill can be
// undone.
const GRACE_MILLISECONDS = 86_400_000;

function bytesIn(directory: string): number {
  return (
    attempt(() =>
      storedNames(directory).reduce((total, name) => total + (paneFileSize(join(directory, name)) ?? 0), 0),
    ) ?? 0
  );
}

const tooOldReason = ({ config }: Context): string =>
  `older than keep_for (${exactDuration(config.archive.keepFor)})`;

/**
 * The archives that are older than `keep_for`, and then the oldest until the rest fit in
 * `max_size`.
 */
export function expiredArchives(context: Context): Pruned[] {
  const { keepFor, maxBytes } = context.config.archive;
  const parent = archivesDir(context.server);
  let bytes = 0;
  return folderIds(parent)
    .reverse()
    .flatMap((id) => {
      const age = folderAge(parent, id);
      bytes += bytesIn(join(parent, id));
      const isOld = age > keepFor * 1000;
      if (!isOld && !(bytes > maxBytes && age > GRACE_MILLISECONDS)) return [];
      const session = attempt(() => readFolder(join(parent, id)).sessions[0]?.name) ?? id;
      return { id, session, reason: isOld ? tooOldReason(context) : 'beyond max_size' };
    });
}

/**
 * Adds each archive to `removed` as it goes, so that the caller knows of them even if a later one
 * throws.
 */
export function pruneArchives(context: Context, by: string, removed: Pruned[]): void {
  const { server } = context;
  removeUnfinished(archivesDir(server));
  for (const archive of expiredArchives(context)) {
    removeFolder(archivesDir(server), archive.id);
    removed.push(archive);
    logEvent(context, server, {
      event: 'pruned',
      user: by,
      session: archive.session,
      detail: `archive ${archive.id}: ${archive.reason}`,
    });
  }
}

/** Removes the saves of instances that ended longer than `keep_for` ago. */
export function pruneInstances(
  context: Context,
  server: Server,
  currentInstanceName: string,
  lost: readonly StoredSession[],
  by: string,
): void {
  const limit = context.config.archive.keepFor * 1000;
  for (const instanceName of savedInstanceNames(server).filter((name) => name !== currentInstanceName)) {
    const directory = savesDir(server, instanceName);
    const lastSave = folderIds(directory).at(-1);
    // An instance name begins with the server's start time, in epoch seconds.
    const age =
      lastSave === undefined ? Date.now() - parseInt(instanceName) * 1000 : folderAge(directory, lastSave);
    const marker = join(directory, 'expiring');
    const markedAt = statStored(marker)?.mtimeMs;
    if (age <= limit) {
      removeStored(marker);
      continue;
    }

    // Only the host that made a save knows what in it is lost, so other hosts wait twice as long.
    if (age <= 2 * limit && attempt(() => isSavedByOtherHost(readFolder(join(directory, lastSave ?? '')))))
      continue;

    // The clock may have jumped. So a save with lost sessions must look too old twice, a day apart.
    const lostHere = lost.filter((stored) => stored.instanceName === instanceName);
    if (lostHere.length > 0) {
      if (markedAt === undefined) storeFile(marker, '', audienceFor(server));
      if (markedAt === undefined || Date.now() - markedAt <= GRACE_MILLISECONDS) continue;
    }

    removeStored(directory);
    for (const { snapshot, folder } of lostHere)
      logEvent(context, server, {
        event: 'pruned',
        user: by,
        session: snapshot.name,
        detail: `save ${folder.id}: ${tooOldReason(context)}`,
      });
  }
}
