import { messageOf } from '../base/errors.js';
import type { Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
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
