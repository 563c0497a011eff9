import { basename, dirname } from 'node:path';
import { failure, messageOf } from '../base/errors.js';
import { withoutKeep } from '../convention/names.js';
import { audienceFor, focusedOn, type Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import type { ServerView } from '../inventory/server-view.js';
import { remove } from '../system/store.js';
import { isProblem } from '../tmux/failures.js';
import { captureSessions } from '../workspace/capture/capture.js';
import { panesOf } from '../workspace/capture/snapshot.js';
import { bundleIds, readBundles, removeBundle, removeUnfinished, timeOfId, writeBundle } from './bundle.js';
import { ALL_SETTLED, runDir, runDirs, settle, unsettled } from './recovery.js';
import { writeScrollback } from './scrollback.js';

export interface SaveResult {
  sessions: number;
  panes: number;
  changedPanes: number;
}

const SAVES_PER_RUN = 3;
const ATTEMPTS = 3;

function tidy({ config }: Context, view: ServerView, current: string): void {
  const { server, state } = view;
  removeUnfinished(current);
  for (const id of bundleIds(current).slice(0, -SAVES_PER_RUN)) removeBundle(current, id);

  // A name that is live again has been recovered, one way or another.
  const live = new Set(state?.sessions.map(({ name }) => withoutKeep(name)));
  const waiting = new Set<string>();
  for (const { bundle, snapshot } of unsettled(view, () => undefined)) {
    if (live.has(withoutKeep(snapshot.name))) settle(server, dirname(bundle.directory), snapshot.id);
    else waiting.add(dirname(bundle.directory));
  }
  for (const directory of runDirs(server).filter((other) => other !== current)) {
    const last = bundleIds(directory).at(-1);
    const savedAt = last === undefined ? parseInt(basename(directory)) * 1000 : timeOfId(last);
    if (Date.now() - savedAt > config.archive.keepFor * 1000) remove(directory);
    else if (!waiting.has(directory) && [...readBundles(directory, () => undefined)].length > 0)
      settle(server, directory, ALL_SETTLED);
  }
}

async function saveOnce(context: Context): Promise<SaveResult | undefined> {
  const { server, config, ui } = context;
  const { views, sessions: all, viewer } = await takeInventory(focusedOn(context, server));
  const [view] = views;
  if (!view?.state) return undefined;
  const directory = runDir(server, view.state.run);
  const [previous] = readBundles(directory, (text) => ui.warn(text));
  // A private session that its owner has saved stays in, or this save would take the place of theirs.
  const sessions = all.filter(
    ({ id, isPrivate }) =>
      !(isPrivate && context.sparesPrivate) || previous?.sessions.some((saved) => saved.id === id),
  );
  const snapshots = await captureSessions(sessions);
  // A server on its way down must not leave an emptier save than the last good one.
  if (snapshots.length === 0 && sessions.length > 0) return undefined;
  const audience = audienceFor(server);
  let changedPanes = 0;
  await writeBundle(
    directory,
    audience,
    { by: viewer, reason: 'saved', sessions: snapshots },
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
    tidy(context, view, directory);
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
export async function saveAll(context: Context): Promise<SaveResult | undefined> {
  for (let tries = 1; ; tries += 1) {
    try {
      return await saveOnce(context);
    } catch (error) {
      // A pane can close between being listed and being read.
      if (tries < ATTEMPTS && isProblem(error, 'command', 'no-server')) continue;
      throw failure(`Nothing was saved, and the earlier saves are untouched: ${messageOf(error)}`);
    }
  }
}
