// `teamux new`: creates a session with a conventional name.
import { undoFailedBuild } from '../archive/undo-failed-build.js';
import { badInput, failure } from '../base/errors.js';
import { nameArgument } from '../base/shell.js';
import { setupPaths } from '../board/paths.js';
import { factCommands } from '../inventory/fact-options.js';
import type { Facts } from '../inventory/facts.js';
import type { Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { peopleNamed, requireKnown, requireMember, requireOwnerKnown } from '../inventory/people.js';
import { visibilityOn } from '../inventory/privacy.js';
import { isUnusedStanding } from '../inventory/reap-protection.js';
import { warnOfFreshStart } from '../inventory/restrictions.js';
import type { Session } from '../inventory/session.js';
import { allow, DEFAULT_GRANT_SECONDS, describeGrant } from '../joining/allow-deny.js';
import { requireMayChange } from '../joining/authorize.js';
import { composeName, runsAsOwner, slug, withoutKeep, type SessionType } from '../naming/names.js';
import { closedDirectories } from '../servers/closed-directories.js';
import { isRelayed, onlyServer, type Context, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { memberServerAccount } from '../servers/policy.js';
import { findAccount } from '../system/accounts.js';
import { isDirectory } from '../system/files.js';
import { createSession, type Size } from '../tmux/create.js';
import { paneVariables } from '../tmux/pane-variables.js';
import { linkAgent } from '../writes/agent-link.js';
import { setFacts } from '../writes/set-facts.js';
import { startFlags } from '../writes/start-flags.js';
import { offerRestoreInstead } from './find-by-name.js';
import { contextForNewSession } from './placement.js';
import { reconcileNewSession } from './reconcile-new.js';

export interface NewSession {
  type: SessionType;
  purpose: string;
  owner: string | undefined;
  facts: Facts;
  program: readonly string[];
  /** If the session is already running, use it rather than fail. */
  mayExist?: boolean;
}

/**
 * The session that has this name on the server. `keep-NAME` also counts as having NAME, since
 * `unkeep` would otherwise collide.
 */
export function sessionHoldingName<Each extends Session>(
  inventory: Inventory<Each>,
  server: Server,
  name: string,
): Each | undefined {
  const here = inventory.sessions.filter((session) => session.server === server);
  return (
    here.find((session) => session.name === name) ??
    here.find((session) => withoutKeep(session.name) === withoutKeep(name))
  );
}

/** The size for a new session's windows: this terminal's, less a row for the status line. */
export function terminalSize(): Size | undefined {
  const { isTTY, columns, rows } = process.stdout;
  return isTTY && columns > 0 && rows > 1 ? { columns, rows: rows - 1 } : undefined;
}

/** A purpose that had to be changed to fit in a name is kept, as typed, as the description. */
export const descriptionFromPurpose = (purpose: string): string | undefined =>
  slug(purpose) === purpose ? undefined : purpose;

/**
 * For a session that is already running, as when a provisioning script creates one that setup has
 * made as a standing session. It is reused, unless the request has a command to run. In that case
 * an untouched session is killed to make way, and this returns undefined.
 */
async function reuseOrMakeWay(target: Target, { facts, program }: NewSession): Promise<Target | undefined> {
  const { context, session } = target;
  if (program.length === 0) {
    const given = Object.entries(facts).filter(([, value]) => value !== undefined);
    if (given.length > 0)
      await requireMayChange(target, 'change', {}).then(() => setFacts(session, Object.fromEntries(given)));
    return reconcileNewSession(context, session.server, session.id);
  }
  const made = { id: session.id, instance: session.instance };
  const undo = { made, windowIds: [], reason: 'replaced by teamux new' };
  if (!isUnusedStanding(session) || (await undoFailedBuild(onlyServer(context, session.server), undo)).stays)
    throw failure(
      `${session.name} is a standing session that is in use, so the command wasn't started. Join it with ta ${nameArgument(session.name)}.`,
    );
  return undefined;
}

/**
 * Where the first pane starts: in the current directory, unless the server's account can't enter
 * it.
 */
async function startingDirectory(
  { config, server, ui }: Context,
  pendingCheck: Promise<string[]> | undefined,
): Promise<string> {
  const here = process.cwd();
  if ((await (pendingCheck ?? closedDirectories(server, [here]))).length === 0) return here;
  const instead = [setupPaths(config).work, findAccount(server.runsAs)?.home ?? '/'].find(isDirectory) ?? '/';
  ui.warn(`The session runs as ${server.runsAs}, who can't enter ${here}, so it starts in ${instead}.`);
  return instead;
}

export async function createNamed(
  base: Context,
  request: NewSession,
): Promise<{ name: string; target: Target | undefined; wasThere?: boolean; isRestored?: boolean }> {
  const isOwn =
    base.makesPrivate === true || runsAsOwner({ type: request.type, owner: request.owner ?? null });
  // This check runs while the inventory is taken. Its failure is ignored for now, so that a server
  // that is down is reported by the inventory.
  const closed =
    !isOwn && isRelayed(base.server) ? closedDirectories(base.server, [process.cwd()]) : undefined;
  closed?.catch(() => undefined);
  const inventory = await takeInventory(base, { panes: true, teamByCard: isOwn });
  const owner = request.type === 'bot' ? 'bot' : (request.owner ?? inventory.viewer);
  const context = contextForNewSession(base, { type: request.type, owner });
  const { server, config } = context;
  const partners = request.facts.partners && peopleNamed(context, request.facts.partners, owner);
  const isPersonal = memberServerAccount(config, server) !== undefined;
  if (partners && isPersonal && context.makesPrivate)
    throw badInput('Nobody else can reach a private session, so it takes no --with.');
  for (const partner of partners ?? [])
    if (isPersonal) requireMember(config, partner);
    else await requireKnown(context, inventory, partner);
  await requireOwnerKnown(context, inventory, request.type, owner);
  const name = composeName(request.type, owner, request.purpose);
  const holder = sessionHoldingName(inventory, server, name);
  if (holder && (request.mayExist || (holder.facts.standing !== undefined && holder.name === name))) {
    const target = await reuseOrMakeWay(
      { context, inventory, session: holder },
      { ...request, facts: { ...request.facts, partners } },
    );
    if (target) return { name: holder.name, target, wasThere: true };
  } else if (holder)
    throw failure(
      `${holder.name} already exists. Join it with ta ${nameArgument(holder.name)}, or choose another purpose.`,
    );
  const restored = holder ? undefined : await offerRestoreInstead(context, inventory, name);
  if (restored && partners?.length) context.ui.say(await allow(restored, partners, {}));
  if (restored) return { name: restored.session.name, target: restored, isRestored: true };
  const facts = {
    ...request.facts,
    partners,
    ...visibilityOn(context, server),
    ...(isPersonal && {
      partners: undefined,
      guests: partners?.map((user) => ({
        user,
        access: 'write' as const,
        until: inventory.now + DEFAULT_GRANT_SECONDS,
        inSolo: request.type === 'solo',
      })),
    }),
    owner,
    standing: holder?.facts.standing,
    creator: inventory.viewer,
    description: request.facts.description ?? descriptionFromPurpose(request.purpose),
  };
  // This comes first, because it throws the clearest error if the server is down and may not be
  // started.
  const flags = startFlags(context, inventory, server);
  const directory = await startingDirectory(context, closed);
  warnOfFreshStart(context, server, name);
  const { id } = await createSession(server.tmux, flags, {
    name,
    directory,
    environment: paneVariables(name, directory),
    size: terminalSize(),
    agent: linkAgent(context, server, inventory.viewer),
    program: request.program,
    warn: (text) => context.ui.warn(text),
    prepare: (target) => factCommands(target, facts),
  });
  logEvent(context, server, { event: 'created', user: inventory.viewer, session: name });
  if (isPersonal && partners?.length) context.ui.say(describeGrant(partners, name, owner, {}));
  return { name, target: await reconcileNewSession(context, server, id) };
}
