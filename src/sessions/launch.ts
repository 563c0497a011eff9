// Decides what `up` will build, and where: a new session, more windows for a running one, or
// nothing.
import { badInput } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { enclosingSession, noSuchSession, sessionMeantBy } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { parseName, runsAsOwner } from '../naming/names.js';
import { isRelayed, serversOf, type Context } from '../servers/context.js';
import { describeBuild, hookLines } from '../workspace/build/dry-run.js';
import type { LoadedWorkspace } from '../workspace/load.js';
import type { Window, Workspace } from '../workspace/model.js';
import { missingWindows } from '../workspace/origin.js';
import { sessionHoldingName, terminalSize } from './create.js';
import { contextForNewSession, sessionNameFor, type NamingOptions } from './placement.js';

export interface LaunchOptions extends NamingOptions {
  append?: boolean | undefined;
  sync?: boolean | undefined;
}

/** What `up` is about to do. */
export interface Launch {
  context: Context;
  inventory: Inventory<SessionWithPanes>;
  /** The workspace, with the name that its session will have. */
  workspace: Workspace;
  owner: string | undefined;
  running: SessionWithPanes | undefined;
  /** The windows to build, which for a running session may be none. */
  windows: Window[];
}

/**
 * Finds the file's session when it runs under another name: one that a plugin or the naming
 * convention gave it, or as the team's or a standing session.
 */
function builtFrom(
  sessions: readonly SessionWithPanes[],
  file: string | undefined,
  name: string,
  naming: NamingOptions,
): SessionWithPanes | undefined {
  const built = sessions.filter(
    ({ facts }) => file !== undefined && (facts.standing ?? facts.origin?.file) === file,
  );
  const wantsOwn = (naming.name ?? naming.type) !== undefined;
  return (
    built.find(({ facts, mine, label }) => facts.origin?.builtAs === name || (mine && label === name)) ??
    built.find(({ facts, owner }) => !wantsOwn && (facts.standing !== undefined || owner === 'team'))
  );
}

export async function planLaunch(
  base: Context,
  { workspace: written, sources: [source] }: LoadedWorkspace,
  options: LaunchOptions,
): Promise<Launch> {
  const firstInventory = await takeInventory(base, { panes: true, teamByCard: true });
  const { name, owner } = sessionNameFor(base, firstInventory, written, options);
  const context = options.append
    ? base
    : contextForNewSession(base, { type: parseName(name).type, owner: owner ?? null });
  const { config, server, seesBoard } = context;
  const isTeamsFile =
    config.workspaces !== undefined && source?.file.startsWith(`${config.workspaces}/`) === true;
  // Any member can give a session on the team's server any name and facts. So no session there may
  // be taken for the one that a personal workspace file built.
  const isOwnOnly = seesBoard === true && server.isViewersOwn && !isTeamsFile;
  // The first inventory had the team's server only from its card, which isn't enough to change a
  // session there.
  const inventory =
    seesBoard && !isOwnOnly && serversOf(base).some(isRelayed)
      ? await takeInventory(base, { panes: true })
      : firstInventory;
  const candidates = inventory.sessions.filter(
    (session) =>
      session.server === server ||
      (!isOwnOnly && !session.server.isForeign && !(seesBoard && runsAsOwner(session))),
  );
  const enclosing = options.append && options.name === undefined ? enclosingSession(inventory) : undefined;
  const named = options.append ? sessionMeantBy(inventory, options.name ?? '') : undefined;
  const running =
    enclosing ??
    named ??
    sessionHoldingName(inventory, context.server, name) ??
    (context.makesPrivate ? undefined : builtFrom(candidates, source?.file, name, options));
  if (options.append && !running && options.name !== undefined) throw noSuchSession(inventory, options.name);
  if (options.append && !running)
    throw badInput(
      '--append adds windows to the session you are in. Run it inside one, or name one with --name.',
    );
  let windows: Window[] = [];
  if (!running || options.append) windows = written.windows;
  else if (options.sync) windows = missingWindows(written.windows, running);
  return {
    context,
    inventory,
    workspace: { ...written, name: running?.name ?? name },
    owner,
    running,
    windows,
  };
}

/**
 * The part of the workspace to build. Adding windows leaves the running session's own settings
 * alone, so the workspace's environment goes to the new panes instead.
 */
export function workspaceToBuild({ workspace, windows, running }: Launch): Workspace {
  if (!running) return workspace;
  const withEnvironment = windows.map((window) => ({
    ...window,
    panes: window.panes.map((pane) => ({
      ...pane,
      environment: { ...workspace.environment, ...pane.environment },
    })),
  }));
  return {
    ...workspace,
    windows: withEnvironment,
    options: [],
    globalOptions: [],
    environment: {},
    hooks: {},
  };
}

/** What `up --dry-run` prints. */
export async function describeUp(
  context: Context,
  loaded: LoadedWorkspace,
  options: LaunchOptions,
): Promise<string> {
  const launch = await planLaunch(context, loaded, options);
  const {
    workspace: { hooks, name },
    running,
    windows,
  } = launch;
  const used = running && unique(running.panes.map((pane) => pane.window));
  const building =
    windows.length > 0
      ? describeBuild(workspaceToBuild(launch), terminalSize() ?? { columns: 80, rows: 24 }, used)
      : [`# ${name} is running, so nothing would be built`];
  const start = running
    ? hookLines('on_restart', hooks.on_restart)
    : hookLines('on_first_start', hooks.on_first_start);
  return [
    ...hookLines('on_start', hooks.on_start),
    ...start,
    ...building,
    ...hookLines('on_exit', hooks.on_exit),
    ...hookLines('on_stop', hooks.on_stop),
  ].join('\n');
}
