import { dirname, join } from 'node:path';
import { audienceFor } from '../servers/context.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { removeStored } from '../system/store.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';
import { readBundle, removeBundle, removeUnfinished, rewriteManifest } from './bundle.js';
import type { Copy } from './stored.js';

const filesOf = (snapshot: Snapshot): string[] =>
  panesOf(snapshot).flatMap(({ scrollback }) => scrollback?.file ?? []);

/** Removes one stored session for good. A save keeps its other sessions, with the panes that they share with it. */
export const deleteCopy = teamJob(
  'delete-stored',
  Nothing,
  ({ server }, { bundle: { id, directory }, snapshot, kind }: Copy) => {
    removeUnfinished(dirname(directory));
    if (kind === 'archive') return removeBundle(dirname(directory), id);
    const save = readBundle(directory);
    const sessions = save.sessions.filter((other) => other.id !== snapshot.id);
    const shared = sessions.flatMap(filesOf);
    // The text goes first: after a crash in between, the copy is still listed and can be deleted again.
    for (const file of filesOf(snapshot)) if (!shared.includes(file)) removeStored(join(directory, file));
    rewriteManifest({ ...save, sessions }, audienceFor(server));
  },
);
