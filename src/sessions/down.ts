// `teamux down`: kills a workspace's session, and runs its stop hook.
import { attempt, badInput, notFound } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { enclosingSession, sessionMeantBy, sessionWithExactName, type Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import type { ForceOption } from '../joining/authorize.js';
import { parseName } from '../naming/names.js';
import { socketOf, type Context } from '../servers/context.js';
import { runHook, sessionVariables } from '../workspace/build/scripts.js';
import { locate, type LocatedWorkspace } from '../workspace/find.js';
import { loadWorkspace } from '../workspace/load.js';
import { undeclaredWindows } from '../workspace/origin.js';
import { wasTrusted } from '../workspace/trust.js';
import { sessionHoldingName } from './create.js';
import { targetNamed } from './find-by-name.js';
import type { Killed } from './kill-job.js';
import { kill, type KillOptions } from './kill.js';
import { contextForOwnSession, sessionNameFor } from './placement.js';

/**
 * The session that was built from a workspace file, or else the one with the name that the file
 * gives.
 */
function sessionOfWorkspace(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  located: LocatedWorkspace,
): SessionWithPanes | undefined {
  const built = inventory.sessions.filter(({ facts }) => facts.origin?.file === located.file);
  const [only, ...others] = built.some(({ mine }) => mine) ? built.filter(({ mine }) => mine) : built;
  if (others.length > 0)
    throw badInput(`${listOf(built.map(({ name }) => name))} were all built from ${located.file}. Name one.`);
  const workspace = only ? undefined : attempt(() => loadWorkspace(context.config, located).workspace);
  const name = workspace && sessionNameFor(context, inventory, workspace, {}).name;
  const namesake =
    name === undefined
      ? undefined
      : sessionHoldingName(
          inventory,
          contextForOwnSession(context, parseName(name, { people: inventory.people })).server,
          name,
        );
  // A session of that name that was built from another file belongs to another project.
  return only ?? (namesake?.facts.origin ? undefined : namesake);
}

/**
 * Finds a session by its name, or by the workspace that it was built from. With no argument, it is
 * the session of this directory's workspace, or else the one that the command runs in.
 */
export async function findWorkspaceSession(context: Context, wanted: string | undefined): Promise<Target> {
  const inventory = await takeInventory(context, { panes: true });
  const named = wanted === undefined ? undefined : sessionWithExactName(inventory, wanted);
  const located = named || wanted === '' ? undefined : locate(context.config, wanted ?? '.');
  if (named) return targetNamed(context, inventory, wanted);
  const built = located && sessionOfWorkspace(context, inventory, located);
  if (built) return { context, inventory, session: built };
  if (located && (wanted === undefined || !sessionMeantBy(inventory, wanted)))
    throw notFound(`No session from ${located.file} is running.`);
  const enclosing = wanted === undefined ? enclosingSession(inventory) : undefined;
  if (enclosing?.facts.origin) return { context, inventory, session: enclosing };
  if (wanted === undefined && !enclosing)
    throw notFound('There is no workspace here. Name a session or a workspace.');
  return targetNamed(context, inventory, wanted);
}

async function stopHookOf({ context: { ui }, session }: Target): Promise<(() => Promise<void>) | undefined> {
  const { origin } = session.facts;
  if (!origin?.onStop) return undefined;
  // Anyone on the server can set a session's options, and these commands would run as you.
  if (!(await wasTrusted([origin.root, origin.onStop])))
    await ui.confirm(
      `${session.name} wasn't started by you. Run its stop hook as yourself, in ${origin.root}: ${origin.onStop.commands.join('; ')}?`,
    );
  const variables = {
    ...sessionVariables(session.name, origin.root, socketOf(session.server)),
    SESSION_ID: session.id,
  };
  const hook = { ...origin.onStop, place: `${origin.file}: on_stop` };
  return () => runHook(hook, { directory: origin.root, variables, ui });
}

/**
 * Archives the session, runs its stop hook, and kills it. If the hook fails, the session lives on.
 */
export function down(target: Target, options: ForceOption): Promise<Killed> {
  const extra = undeclaredWindows(target.session).map(({ window, windowName }) => `${window}:${windowName}`);
  const prepare: KillOptions['prepare'] = () => {
    if (extra.length > 0)
      target.context.ui.say(
        `Not in the workspace, so only the archive will have ${extra.length === 1 ? 'this window' : 'these windows'}: ${extra.join(', ')}`,
      );
    return stopHookOf(target);
  };
  return kill(target, { ...options, prepare });
}
