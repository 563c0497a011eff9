import { messageOf } from '../base/errors.js';
import { withoutKeep } from '../convention/names.js';
import type { Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { readLog } from '../inventory/log.js';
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

/** Starts again the standing sessions that ended without teamux, as when TMOUT logs their shells out. */
export async function reviveStanding(context: Context, library: UpOptions['library']): Promise<void> {
  const { sessions } = await takeInventory(context);
  const gone = standingWorkspaces(context.config).filter(
    ({ file }) => !sessions.some(({ facts }) => facts.standing === file),
  );
  const log = gone.length > 0 ? await readLog(context) : [];
  for (const located of gone) {
    const name = log.findLast(({ event, detail }) => event === 'created' && detail === located.file)?.session;
    const last = log.findLast(
      ({ event, session }) =>
        withoutKeep(session) === name && ['created', 'restored', 'killed'].includes(event),
    );
    if (last && last.event !== 'killed')
      await up(context, await loadToRun(context, located), { standing: true, detach: true, library });
  }
}
