import { dirname, join } from 'node:path';
import { audienceFor } from '../servers/stored-files.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { removeStored } from '../system/store.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';
import { readFolder, removeFolder, removeUnfinished, rewriteManifest } from './stored-folder.js';
import type { StoredSessionMessage } from './stored-session.js';

const filesOf = (snapshot: Snapshot): string[] =>
  panesOf(snapshot).flatMap(({ scrollback }) => scrollback?.file ?? []);

/**
 * Removes one stored session for good. A save keeps its other sessions, including the panes that
 * they share with this one.
 */
export const deleteCopy = teamJob(
  'delete-stored',
  Nothing,
  ({ server }, { bundle: { id, directory }, snapshot, kind }: StoredSessionMessage) => {
    removeUnfinished(dirname(directory));
    if (kind === 'archive') return removeFolder(dirname(directory), id);
    const save = readFolder(directory);
    const sessions = save.sessions.filter((other) => other.id !== snapshot.id);
    const shared = sessions.flatMap(filesOf);
    // The text is removed before the manifest's entry. After a crash in between, the copy is still
    // listed and can be deleted again.
    for (const file of filesOf(snapshot)) if (!shared.includes(file)) removeStored(join(directory, file));
    rewriteManifest({ ...save, sessions }, audienceFor(server));
  },
);
