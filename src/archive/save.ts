import * as v from 'valibot';
import { failure, messageOf } from '../base/errors.js';
import { AGAIN, retry } from '../base/retry.js';
import { takeInventory } from '../inventory/inventory.js';
import { onlyServer, socketOf, type Context } from '../servers/context.js';
import { audienceFor } from '../servers/stored-files.js';
import { teamJob } from '../servers/team-job.js';
import { thisHost } from '../system/this-host.js';
import { isProblem } from '../tmux/failures.js';
import { instanceName } from '../tmux/state.js';
import { captureForRestore } from '../workspace/capture/settings.js';
import { panesOf } from '../workspace/capture/snapshot.js';
import { forgetWrongOutcomes } from './outcomes.js';
import { latestId, savesDir } from './paths.js';
import { pruneInstances } from './prune.js';
import { lostSessions, updateEndedInstances } from './recovery.js';
import { writeScrollback } from './scrollback.js';
import {
  folderIds,
  readFolders,
  removeFolder,
  removeUnfinished,
  writeFolder,
  type StoredFolder,
} from './stored-folder.js';

const SaveResult = v.object({ sessions: v.number(), panes: v.number(), changedPanes: v.number() });
export type SaveResult = v.InferOutput<typeof SaveResult>;

const SAVES_PER_INSTANCE = 3;
const ATTEMPTS = 3;

async function tidyOlderSaves(context: Context, nameOfInstance: string, save: StoredFolder): Promise<void> {
  const { server } = context;
  const directory = savesDir(server, nameOfInstance);
  removeUnfinished(directory);
  for (const id of folderIds(directory).slice(0, -SAVES_PER_INSTANCE)) removeFolder(directory, id);
  await updateEndedInstances(server, save);
  pruneInstances(context, server, nameOfInstance, lostSessions(server, nameOfInstance), save.by);
}

async function saveOnce(context: Context): Promise<SaveResult | undefined> {
  const { server, config, ui } = context;
  const { readings, sessions: all, viewer } = await takeInventory(onlyServer(context, server));
  const [reading] = readings;
  if (!reading?.state) return undefined;
  const nameOfInstance = instanceName(reading.state.instance);
  const directory = savesDir(server, nameOfInstance);
  const [previous] = readFolders(directory, (text) => ui.warn(text));
  // The schedule leaves private sessions out. But one that has been saved or restored before stays
  // in, because this save takes the place of the one that has it.
  const sessions = all.filter(
    ({ id, isPrivate, facts }) =>
      !(isPrivate && context.skipsPrivate) ||
      facts.restoredFrom !== undefined ||
      previous?.sessions.some((saved) => saved.id === id),
  );
  const snapshots = await captureForRestore(sessions);
  // A server on its way down must not leave an emptier save than the last good one.
  if (snapshots.length === 0 && sessions.length > 0) return undefined;
  const audience = audienceFor(server);
  let changedPanes = 0;
  const save = await writeFolder(
    { parent: directory, audience, after: latestId(server) },
    {
      by: viewer,
      reason: 'saved',
      socket: socketOf(server),
      run: nameOfInstance,
      host: thisHost(),
      sessions: snapshots,
    },
    async (scratch) => {
      changedPanes = await writeScrollback(scratch, snapshots, {
        address: server.tmux.address,
        audience,
        settings: config.archive,
        previous,
      });
    },
  );
  try {
    if (previous && !previous.host) forgetWrongOutcomes(server, nameOfInstance, save);
    await tidyOlderSaves(context, nameOfInstance, save);
  } catch (error) {
    ui.warn(`Saved, but older saves couldn't be tidied (${messageOf(error)}).`);
  }
  return {
    sessions: snapshots.length,
    panes: new Set(snapshots.flatMap(panesOf).map(({ id }) => id)).size,
    changedPanes,
  };
}

/** Saves every session. Returns undefined, and replaces nothing, when no server is running. */
export const saveAll = teamJob('save', v.optional(SaveResult), (context) => {
  let lastError: unknown;
  const giveUp = (): never => {
    throw failure(`Nothing was saved, and the earlier saves are untouched: ${messageOf(lastError)}`);
  };
  const tryOnce = (): Promise<SaveResult | undefined | typeof AGAIN> =>
    saveOnce(context).catch((error: unknown) => {
      lastError = error;
      // A pane can close between being listed and being read.
      return isProblem(error, 'command', 'no-server') ? AGAIN : giveUp();
    });
  return retry<SaveResult | undefined>(ATTEMPTS, tryOnce, giveUp);
});
