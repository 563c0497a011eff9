// `teamux up`: runs a workspace's hooks and plugins around its build, and then attaches.
import { failure, messageOf, refusal } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { nameArgument } from '../base/shell.js';
import { setupPaths } from '../board/paths.js';
import type { Facts } from '../inventory/facts.js';
import { enclosingSession, findById, type Target } from '../inventory/find.js';
import type { AttachOptions } from '../joining/attach.js';
import { requireMayChange } from '../joining/authorize.js';
import { closedDirectories } from '../servers/closed-directories.js';
import { socketOf, type Context } from '../servers/context.js';
import { installedTmuxVersion } from '../tmux/installed-version.js';
import type { BuiltWindow } from '../workspace/build/finish.js';
import type { BuildObserver } from '../workspace/build/request.js';
import { runHook, sessionVariables } from '../workspace/build/scripts.js';
import type { LoadedWorkspace } from '../workspace/load.js';
import type { SessionHooks } from '../workspace/model.js';
import { findPlugins, loadPlugins, type CallPlugins } from '../workspace/plugins.js';
import { requireTrust } from '../workspace/trust.js';
import { setFacts } from '../writes/set-facts.js';
import { startFlags } from '../writes/start-flags.js';
import { buildLaunch } from './build-launch.js';
import { offerRestoreInstead } from './find-by-name.js';
import { planLaunch, type Launch, type LaunchOptions } from './launch.js';

export interface UpOptions extends LaunchOptions {
  detach?: boolean | undefined;
  force?: boolean | undefined;
  /** Go in read-only unless the session is the viewer's own. */
  safely?: boolean;
  facts?: Facts;
  /** What plugins receive as `teamux`. */
  library: () => Promise<unknown>;
  /** Takes the viewer to the session. Without it, nobody is attached. */
  join?: (target: Target, options: AttachOptions) => Promise<unknown>;
  onProgress?: (done: number, total: number) => void;
}

/** Passes the events of a build on to the plugins and the progress line. */
function observerFor(
  name: string,
  callPlugins: CallPlugins,
  teamux: unknown,
  options: UpOptions,
): BuildObserver {
  let session = { id: '', name };
  const about = (built: BuiltWindow): object => ({
    teamux,
    session,
    window: { id: built.id, name: built.window.name, paneIds: built.panes.map(({ id }) => id) },
  });
  return {
    sessionCreated: ({ id }) =>
      callPlugins('beforeWorkspaceBuilder', { teamux, session: (session = { id, name }) }),
    windowCreated: (built) => callPlugins('onWindowCreate', about(built)),
    windowFinished: (built) => callPlugins('afterWindowFinished', about(built)),
    sessionFinished: () => callPlugins('beforeScript', { teamux, session }),
    paneFinished: (done, total) => options.onProgress?.(done, total),
  };
}

/** Refuses if the server's account can't enter the directory of some pane. */
async function requireEnterable({ context, running, windows }: Launch): Promise<void> {
  const server = running?.server ?? context.server;
  const directories = unique(windows.flatMap(({ panes }) => panes.map(({ directory }) => directory)));
  const [closed] = await closedDirectories(server, directories);
  if (closed !== undefined)
    throw refusal(
      `The panes would run as ${server.runsAs}, who can't enter ${closed}, so their commands would run somewhere else. ` +
        `Work under ${setupPaths(context.config).work}, or as yourself with ${context.config.ownAccounts ? '--type solo' : '--private'}.`,
    );
}

/** Takes the viewer into the session, and returns whether it did. */
async function enter(
  { context, workspace, running }: Launch,
  id: string,
  options: UpOptions,
): Promise<boolean> {
  const target = await findById(context, running?.server ?? context.server, id);
  if (!target) throw failure(`${workspace.name} has already ended, because its programs exited.`);
  const { session } = target;
  if (enclosingSession(target.inventory) === session) return false;
  if (!running && session.access === 'none') {
    context.ui.say(
      `You aren't attached, because ${session.reason}. See it with: teamux show ${nameArgument(session.name)}` +
        (session.type === 'solo' ? '\nFor a session of your own, add --name PURPOSE.' : ''),
    );
    return false;
  }
  await options.join?.(target, {
    write: session.may.type && (session.mine || !options.safely),
    force: options.force,
  });
  return true;
}

/**
 * Builds a workspace's session unless it is running, then attaches as far as the access rules
 * allow.
 */
export async function up(
  base: Context,
  loaded: LoadedWorkspace,
  options: UpOptions,
): Promise<{ name: string; created: boolean }> {
  const pluginFiles = findPlugins(loaded.workspace);
  await requireTrust(base, loaded.sources, pluginFiles);
  const planned = await planLaunch(base, loaded, options);
  const isRestored =
    !planned.running &&
    !options.standing &&
    (await offerRestoreInstead(planned.context, planned.inventory, planned.workspace.name));
  const launch = isRestored ? await planLaunch(base, loaded, options) : planned;
  const { context, workspace, running, inventory, windows } = launch;
  const existing = running && { context, inventory, session: running };
  if (existing && windows.length > 0) await requireMayChange(existing, 'add windows to', options);
  // Fails now, before any hook has run, if the server may not be started.
  if (!running) startFlags(context, inventory, context.server);
  await requireEnterable(launch);

  const tmuxVersion = async (): Promise<string> =>
    inventory.readings[0]?.state?.instance.version ?? (await installedTmuxVersion());
  const callPlugins = await loadPlugins(pluginFiles, tmuxVersion);
  const teamux = pluginFiles.length > 0 ? await options.library() : undefined;
  const variables = sessionVariables(
    workspace.name,
    workspace.root,
    socketOf(running?.server ?? context.server),
  );
  const hook = (name: keyof SessionHooks): Promise<void> =>
    runHook(workspace.hooks[name], { directory: workspace.root, variables, ui: context.ui });

  const { on_start, on_first_start, on_stop } = workspace.hooks;
  let isStopHookOwed = !running && on_stop !== undefined && (on_start ?? on_first_start) !== undefined;
  const stopHook =
    on_stop &&
    (async (): Promise<void> => {
      isStopHookOwed = false;
      // The build's own failure is the one to report.
      await hook('on_stop').catch((error: unknown) => context.ui.warn(messageOf(error)));
    });
  const start = async (): Promise<{ id: string; name: string }> => {
    await hook('on_start');
    await hook(running && !options.append ? 'on_restart' : 'on_first_start');
    const observer = observerFor(workspace.name, callPlugins, teamux, options);
    if (!running || windows.length > 0)
      return buildLaunch(launch, loaded.sources[0]?.file ?? '', observer, options, stopHook);
    // A session that is older than its standing workspace file becomes that file's standing
    // session.
    if (options.standing && running.facts.standing === undefined)
      await setFacts(running, { standing: loaded.sources[0]?.file });
    if (!isRestored)
      context.ui.say(`${workspace.name} is already running${options.sync ? ', with every window' : ''}`);
    return running;
  };
  const { id, name } = await start().catch((error: unknown) => {
    if (isStopHookOwed && error instanceof Error)
      error.message += `\nWhat its start hooks began may still be running, since on_stop hasn't run: ${on_stop?.commands.join('; ') ?? ''}`;
    throw error;
  });
  if (running) await callPlugins('reattach', { teamux, session: { id: running.id, name: running.name } });

  if (!options.detach && workspace.attach && context.ui.interactive && (await enter(launch, id, options)))
    await hook('on_exit');
  return { name, created: !running };
}
