// Starts the team's standing sessions, and starts them again if they end.
import { messageOf } from '../base/errors.js';
import { takeInventory } from '../inventory/inventory.js';
import { withoutKeep } from '../naming/names.js';
import type { Context } from '../servers/context.js';
import { readLog, type LogEntry } from '../servers/log.js';
import { standingWorkspaces } from '../workspace/find.js';
import type { LoadedWorkspace } from '../workspace/load.js';
import { SESSION_HOOKS } from '../workspace/model.js';
import { loadWorkspaceWithRuby } from '../workspace/trust.js';
import { planRecovery, recover } from './recover.js';
import { up, type UpOptions } from './up.js';

/** Whether a workspace has only plain shells: no commands, scripts or hooks. */
const hasOnlyShells = ({ workspace }: LoadedWorkspace): boolean =>
  workspace.beforeScript === undefined &&
  SESSION_HOOKS.every((name) => workspace.hooks[name] === undefined) &&
  workspace.windows.every(({ panes }) =>
    panes.every(({ steps, program }) => steps.length === 0 && program === undefined),
  );

/**
 * Starts the standing sessions that aren't running. On a server that has just started, one with
 * only plain shells is restored from its last save instead, which gives it all that its file would
 * and its history too. With `archive.restore_at_boot`, every lost session is restored.
 */
export async function upStanding(
  context: Context,
  library: UpOptions['library'],
  isNewServer: boolean,
): Promise<void> {
  const { config, ui } = context;
  const loaded: LoadedWorkspace[] = [];
  for (const file of standingWorkspaces(config))
    await loadWorkspaceWithRuby(context, file).then(
      (one) => loaded.push(one),
      (error: unknown) => ui.warn(messageOf(error)),
    );
  if (isNewServer) {
    const filesWithOnlyShells = loaded.filter(hasOnlyShells).map(({ sources }) => sources[0]?.file);
    const lost = await planRecovery(context, await takeInventory(context));
    await recover(
      context,
      lost.filter(
        ({ stored: { snapshot }, newName }) =>
          config.archive.restoreAtBoot ||
          (newName === undefined && filesWithOnlyShells.includes(snapshot.facts.standing ?? '')),
      ),
    );
  }
  const { sessions } = await takeInventory(context);
  for (const one of loaded.filter(
    ({ sources }) => !sessions.some(({ facts }) => facts.standing === sources[0]?.file),
  ))
    await up(context, one, { standing: true, detach: true, library }).catch((error: unknown) =>
      ui.warn(messageOf(error)),
    );
}

/** A little longer than the five minutes between two calls of `reviveStanding`. */
const SHORT_LIFE_MILLISECONDS = 6 * 60_000;

/**
 * Whether a standing session ended by itself, rather than being killed or renamed, and is likely to
 * last if it is started again.
 */
function isWorthReviving(log: readonly LogEntry[], loaded: LoadedWorkspace): boolean {
  const name = log.findLast(
    ({ event, detail }) => event === 'created' && detail === loaded.sources[0]?.file,
  )?.session;
  // The last two things that happened to it. A rename by `keep` or `unkeep` doesn't count.
  const [last, before] = log
    .filter(({ event, session, detail }) =>
      event === 'renamed'
        ? detail === `was ${name ?? ''}` && withoutKeep(session) !== name
        : ['created', 'restored', 'killed'].includes(event) && withoutKeep(session) === name,
    )
    .reverse();
  if (!last || last.event === 'killed' || last.event === 'renamed') return false;
  // Commands that finish and end their session would otherwise run every five minutes.
  const endsAtOnce =
    before?.event === 'created' && Date.parse(last.time) - Date.parse(before.time) < SHORT_LIFE_MILLISECONDS;
  return hasOnlyShells(loaded) || !endsAtOnce;
}

/** Restarts standing sessions that ended without teamux, as when TMOUT logs their shells out. */
export async function reviveStanding(context: Context, library: UpOptions['library']): Promise<void> {
  const { sessions } = await takeInventory(context);
  const gone = standingWorkspaces(context.config).filter(
    ({ file }) => !sessions.some(({ facts }) => facts.standing === file),
  );
  const log = gone.length > 0 ? await readLog(context) : [];
  for (const located of gone) {
    // If the file can't be read, whatever first tried to start it has already said so.
    const loaded = await loadWorkspaceWithRuby(context, located).catch(() => undefined);
    if (loaded && isWorthReviving(log, loaded))
      await up(context, loaded, { standing: true, detach: true, library }).catch((error: unknown) =>
        context.ui.warn(messageOf(error)),
      );
  }
}
