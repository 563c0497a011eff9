import * as v from 'valibot';
import { failure, messageOf } from '../base/errors.js';
import { takeInventory } from '../inventory/inventory.js';
import { audienceFor, focusedOn, socketOf, type Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { thisHost } from '../system/this-host.js';
import { isProblem } from '../tmux/failures.js';
import { instanceName } from '../tmux/state.js';
import { captureWhole } from '../workspace/capture/settings.js';
import { panesOf } from '../workspace/capture/snapshot.js';
import {
  bundleIds,
  readBundles,
  removeBundle,
  removeUnfinished,
  writeBundle,
  type Bundle,
} from './bundle.js';
import { instanceDir, latestId } from './places.js';
import { pruneInstances } from './prune.js';
import { forgetWrongOutcomes, recoverable, settleInstances } from './recovery.js';
import { writeScrollback } from './scrollback.js';

const SaveResult = v.object({ sessions: v.number(), panes: v.number(), changedPanes: v.number() });
export type SaveResult = v.InferOutput<typeof SaveResult>;

const SAVES_PER_RUN = 3;
const ATTEMPTS = 3;

async function tidy(context: Context, run: string, save: Bundle): Promise<void> {
  const { server } = context;
  const current = instanceDir(server, run);
  removeUnfinished(current);
  for (const id of bundleIds(current).slice(0, -SAVES_PER_RUN)) removeBundle(current, id);
  await settleInstances(server, save);
  pruneInstances(context, server, run, recoverable(server, run), save.by);
}

async function saveOnce(context: Context): Promise<SaveResult | undefined> {
  const { server, config, ui } = context;
  const { readings, sessions: all, viewer } = await takeInventory(focusedOn(context, server));
  const [view] = readings;
  if (!view?.state) return undefined;
  const run = instanceName(view.state.instance);
  const directory = instanceDir(server, run);
  const [previous] = readBundles(directory, (text) => ui.warn(text));
  // A private session that its owner has saved stays in, or this save would take the place of theirs.
  const sessions = all.filter(
    ({ id, isPrivate, facts }) =>
      !(isPrivate && context.sparesPrivate) ||
      facts.restoredFrom !== undefined ||
      previous?.sessions.some((saved) => saved.id === id),
  );
  const snapshots = await captureWhole(sessions);
  // A server on its way down must not leave an emptier save than the last good one.
  if (snapshots.length === 0 && sessions.length > 0) return undefined;
  const audience = audienceFor(server);
  let changedPanes = 0;
  const save = await writeBundle(
    { parent: directory, audience, after: latestId(server) },
    { by: viewer, reason: 'saved', socket: socketOf(server), run, host: thisHost(), sessions: snapshots },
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
    if (previous && !previous.host) forgetWrongOutcomes(server, run, save);
    await tidy(context, run, save);
  } catch (error) {
    ui.warn(`Saved, but older saves couldn't be tidied (${messageOf(error)}).`);
  }
  return {
    sessions: snapshots.length,
    panes: new Set(snapshots.flatMap(panesOf).map(({ id }) => id)).size,
    changedPanes,
  };
}

/** Snapshots every session. Returns nothing, and replaces nothing, when no server is running. */
export const saveAll = teamJob('save', v.optional(SaveResult), async (context) => {
  for (let tries = 1; ; tries += 1) {
    try {
      return await saveOnce(context);
    } catch (error) {
      // A pane can close between being listed and being read.
      if (tries < ATTEMPTS && isProblem(error, 'command', 'no-server')) continue;
      throw failure(`Nothing was saved, and the earlier saves are untouched: ${messageOf(error)}`);
    }
  }
});
