import { messageOf } from '../base/errors.js';
import { takeInventory } from '../inventory/inventory.js';
import { withoutKeep } from '../naming/names.js';
import type { Context } from '../servers/context.js';
import { readLog, type LogEntry } from '../servers/log.js';
import { standingWorkspaces } from '../workspace/find.js';
import type { Loaded } from '../workspace/load.js';
import { SESSION_HOOKS } from '../workspace/model.js';
import { loadToRun } from '../workspace/trust.js';
import { planRecovery, recover } from './recover.js';
import { up, type UpOptions } from './up.js';

const startsNothing = ({ workspace }: Loaded): boolean =>
  workspace.beforeScript === undefined &&
  SESSION_HOOKS.every((name) => workspace.hooks[name] === undefined) &&
  workspace.windows.every(({ panes }) =>
    panes.every(({ steps, program }) => steps.length === 0 && program === undefined),
  );

/**
 * Gives the team's server its standing sessions. On one that has just started, a standing session of bare shells
 * comes back from its last save, since that is all that its file would give it and more.
 */
export async function upStanding(
  context: Context,
  library: UpOptions['library'],
  isNewServer: boolean,
): Promise<void> {
  const { config, ui } = context;
  const loaded: Loaded[] = [];
  for (const file of standingWorkspaces(config))
    await loadToRun(context, file).then(
      (one) => loaded.push(one),
      (error: unknown) => ui.warn(messageOf(error)),
    );
  if (isNewServer) {
    const bare = loaded.filter(startsNothing).map(({ sources }) => sources[0]?.file);
    const lost = await planRecovery(context, await takeInventory(context));
    await recover(
      context,
      lost.filter(
        ({ stored: { snapshot }, newName }) =>
          config.archive.restoreAtBoot ||
          (newName === undefined && bare.includes(snapshot.facts.standing ?? '')),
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

/** Longer than from one run of the five-minute job to the next. */
const LASTED_MILLISECONDS = 6 * 60_000;

/** Whether a standing session ended by itself, and would stay if it were started again. */
function isWorthReviving(log: readonly LogEntry[], loaded: Loaded): boolean {
  const name = log.findLast(
    ({ event, detail }) => event === 'created' && detail === loaded.sources[0]?.file,
  )?.session;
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
    before?.event === 'created' && Date.parse(last.time) - Date.parse(before.time) < LASTED_MILLISECONDS;
  return startsNothing(loaded) || !endsAtOnce;
}

/** Starts again the standing sessions that ended without teamux, as when TMOUT logs their shells out. */
export async function reviveStanding(context: Context, library: UpOptions['library']): Promise<void> {
  const { sessions } = await takeInventory(context);
  const gone = standingWorkspaces(context.config).filter(
    ({ file }) => !sessions.some(({ facts }) => facts.standing === file),
  );
  const log = gone.length > 0 ? await readLog(context) : [];
  for (const located of gone) {
    // A file that can't be read has been complained of, by whatever first tried to start it.
    const loaded = await loadToRun(context, located).catch(() => undefined);
    if (loaded && isWorthReviving(log, loaded))
      await up(context, loaded, { standing: true, detach: true, library }).catch((error: unknown) =>
        context.ui.warn(messageOf(error)),
      );
  }
}
