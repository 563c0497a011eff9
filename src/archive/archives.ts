import { statSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, failure, messageOf } from '../base/errors.js';
import type { ArchiveSettings } from '../config/config.js';
import { audienceFor, type Server } from '../inventory/context.js';
import { entriesOf } from '../system/store.js';
import type { Snapshot } from '../workspace/capture/snapshot.js';
import { bundleIds, removeBundle, removeUnfinished, timeOfId, writeBundle, type Bundle } from './bundle.js';
import { writeScrollback } from './scrollback.js';

// However full the folder is, a mistake must stay reversible for a while.
const GRACE_MILLISECONDS = 86_400_000;

export const archivesDir = (server: Server): string => join(server.stateDir, 'archives');

export async function writeArchive(
  server: Server,
  snapshot: Snapshot,
  settings: ArchiveSettings,
  cause: { by: string; reason: string },
): Promise<Bundle> {
  const audience = audienceFor(server);
  try {
    return await writeBundle(
      archivesDir(server),
      audience,
      { ...cause, sessions: [snapshot] },
      async (directory) => {
        await writeScrollback(directory, [snapshot], { address: server.tmux.address, audience, settings });
      },
    );
  } catch (error) {
    throw failure(
      `${snapshot.name} was not killed, because its archive couldn't be written (${messageOf(error)}). Check the space and permissions of ${archivesDir(server)}.`,
    );
  }
}

function bytesIn(directory: string): number {
  return (
    attempt(() =>
      entriesOf(directory).reduce((total, name) => total + statSync(join(directory, name)).size, 0),
    ) ?? 0
  );
}

/** Removes archives past their age, then the oldest until the rest fit. Returns how many went. */
export function pruneArchives(
  server: Server,
  { keepFor, maxBytes }: ArchiveSettings,
  now = Date.now(),
): number {
  const parent = archivesDir(server);
  removeUnfinished(parent);
  let bytes = 0;
  const expired = bundleIds(parent)
    .reverse()
    .filter((id) => {
      const age = now - timeOfId(id);
      bytes += bytesIn(join(parent, id));
      return age > keepFor * 1000 || (bytes > maxBytes && age > GRACE_MILLISECONDS);
    });
  for (const id of expired) removeBundle(parent, id);
  return expired.length;
}
