import { join } from 'node:path';
import { exactDuration } from '../base/durations.js';
import { attempt } from '../base/errors.js';
import { audienceFor, type Context, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { removeStored, statStored, storedNames, storeFile } from '../system/store.js';
import {
  ageOf,
  bundleIds,
  isOtherHosts,
  readBundle,
  removeBundle,
  removeUnfinished,
  sizeOfText,
} from './bundle.js';
import { archivesDir, instanceDir, instancesOf } from './places.js';
import type { Stored } from './recovery.js';

/** One archive in `reap --json`. */
export interface Pruned {
  id: string;
  session: string;
  reason: string;
}

// However full the folder is, a mistake must stay reversible for a while.
const GRACE_MILLISECONDS = 86_400_000;

function bytesIn(directory: string): number {
  return (
    attempt(() =>
      storedNames(directory).reduce((total, name) => total + (sizeOfText(join(directory, name)) ?? 0), 0),
    ) ?? 0
  );
}

const tooOld = ({ config }: Context): string =>
  `older than keep_for (${exactDuration(config.archive.keepFor)})`;

/** The archives past their age, then the oldest until the rest fit. */
export function expiredArchives(context: Context): Pruned[] {
  const { keepFor, maxBytes } = context.config.archive;
  const parent = archivesDir(context.server);
  let bytes = 0;
  return bundleIds(parent)
    .reverse()
    .flatMap((id) => {
      const age = ageOf(parent, id);
      bytes += bytesIn(join(parent, id));
      const isOld = age > keepFor * 1000;
      if (!isOld && !(bytes > maxBytes && age > GRACE_MILLISECONDS)) return [];
      const session = attempt(() => readBundle(join(parent, id)).sessions[0]?.name) ?? id;
      return { id, session, reason: isOld ? tooOld(context) : 'beyond max_size' };
    });
}

/** `removed` gains each as it goes, so that a failure hides none. */
export function pruneArchives(context: Context, by: string, removed: Pruned[]): void {
  const { server } = context;
  removeUnfinished(archivesDir(server));
  for (const archive of expiredArchives(context)) {
    removeBundle(archivesDir(server), archive.id);
    removed.push(archive);
    logEvent(context, server, {
      event: 'pruned',
      user: by,
      session: archive.session,
      detail: `archive ${archive.id}: ${archive.reason}`,
    });
  }
}

/** Removes the saves of runs that ended too long ago. One that still has sessions to recover must look that old twice, a day apart: the clock may have jumped. */
export function pruneInstances(
  context: Context,
  server: Server,
  current: string,
  waiting: readonly Stored[],
  by: string,
): void {
  const limit = context.config.archive.keepFor * 1000;
  for (const run of instancesOf(server).filter((other) => other !== current)) {
    const [directory, unrecovered] = [
      instanceDir(server, run),
      waiting.filter((stored) => stored.run === run),
    ];
    const [last, mark] = [bundleIds(directory).at(-1), join(directory, 'expiring')];
    const age = last === undefined ? Date.now() - parseInt(run) * 1000 : ageOf(directory, last);
    const markedAt = statStored(mark)?.mtimeMs;
    // Only its own host knows what is left to recover in a run, so any other waits for that host to go first.
    const isElsewhere = (): boolean =>
      attempt(() => isOtherHosts(readBundle(join(directory, last ?? '')))) === true;
    if (age <= limit) removeStored(mark);
    else if (age <= 2 * limit && isElsewhere()) continue;
    else if (unrecovered.length > 0 && markedAt === undefined) storeFile(mark, '', audienceFor(server));
    else if (unrecovered.length === 0 || Date.now() - (markedAt ?? 0) > GRACE_MILLISECONDS) {
      removeStored(directory);
      for (const { snapshot, bundle } of unrecovered)
        logEvent(context, server, {
          event: 'pruned',
          user: by,
          session: snapshot.name,
          detail: `save ${bundle.id}: ${tooOld(context)}`,
        });
    }
  }
}
