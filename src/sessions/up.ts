import { attach } from '../access/attach.js';
import { requireWriter } from '../access/authority.js';
import { reconcile } from '../access/reconcile.js';
import { failure } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { nameArgument } from '../base/shell.js';
import { count } from '../base/text.js';
import { socketOf, type Context } from '../inventory/context.js';
import { factCommands, type Facts, type Origin } from '../inventory/facts.js';
import { enclosingSession, findById } from '../inventory/find.js';
import { record } from '../inventory/log.js';
import { publish } from '../inventory/publish.js';
import { startFlags } from '../inventory/start.js';
import { visibilityOn } from '../inventory/visibility.js';
import { runTool } from '../system/programs.js';
import { isDirectory } from '../system/store.js';
import { tmuxProgram } from '../tmux/address.js';
import { build, type BuildObserver, type BuildRequest } from '../workspace/build/build.js';
import type { BuiltWindow } from '../workspace/build/plan.js';
import { runHook, sessionVariables } from '../workspace/build/scripts.js';
import { withConfirmedSteps } from '../workspace/build/steps.js';
import type { Loaded } from '../workspace/load.js';
import type { SessionHooks } from '../workspace/model.js';
import { originOf } from '../workspace/origin.js';
import { findPlugins, loadPlugins, type CallPlugins } from '../workspace/plugins.js';
import { remember, requireTrust } from '../workspace/trust.js';
import { terminalSize } from './create.js';
import { planLaunch, toBuild, type Launch, type LaunchOptions } from './launch.js';

export interface UpOptions extends LaunchOptions {
  detach?: boolean | undefined;
  force?: boolean | undefined;
  /** Go in read-only unless the session is the viewer's own. */
  safely?: boolean;
  facts?: Facts;
  /** What plugins receive as `teamux`. */
  library: () => Promise<unknown>;
  onProgress?: (done: number, total: number) => void;
}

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

async function buildLaunch(
  launch: Launch,
  file: string,
  observer: BuildObserver,
  options: UpOptions,
): Promise<string> {
  const { context, inventory, workspace, running, owner } = launch;
  const server = running?.server ?? context.server;
  const planned = toBuild(launch);
  const directories = unique(planned.windows.flatMap(({ panes }) => panes.map(({ directory }) => directory)));
  // A before_script may be what makes them.
  for (const directory of workspace.beforeScript ? [] : directories.filter((path) => !isDirectory(path)))
    context.ui.warn(
      `${directory} doesn't exist, so tmux starts its panes elsewhere. Create it, or correct the file.`,
    );

  const facts = {
    owner,
    creator: owner && inventory.viewer,
    description: workspace.purpose,
    color: workspace.color,
    ...visibilityOn(context, server),
    ...options.facts,
  };
  const into: BuildRequest['into'] = running ?? {
    startFlags: startFlags(context, inventory, server),
    size: terminalSize(),
    prepare: (target) => factCommands(target, facts),
  };
  const originWith = (windowIds: string[]): Origin =>
    originOf(file, workspace, launch.windows, windowIds, running?.facts.origin);
  // A session that wasn't built from a file doesn't become one's by gaining a few windows.
  const isFiles = running ? options.sync === true && running.facts.origin !== undefined : file !== '';
  // The status line is set while the shells start, when the build has only to wait.
  let decorating: Promise<void> | undefined;
  const built = await build({
    tmux: server.tmux,
    ui: context.ui,
    workspace: await withConfirmedSteps(planned, context.ui),
    into,
    observer: {
      ...observer,
      windowsMade: ({ id }) => (decorating = reconcile(context, server, { sessionId: id, alone: true })),
    },
    noteWindows: (target, windowIds) =>
      isFiles ? factCommands(target, { origin: originWith(windowIds) }) : [],
  }).catch(async (error: unknown) => {
    await decorating?.then(() => reconcile(context, server));
    throw error;
  });
  await decorating;
  await publish(context, server);
  const { root, onStop } = originWith([]);
  if (onStop) await remember([root, onStop]);
  if (!running)
    record(context, server, {
      event: 'created',
      user: inventory.viewer,
      session: workspace.name,
      detail: file || undefined,
    });
  context.ui.say(
    running
      ? `Added ${count(launch.windows.length, 'window')} to ${workspace.name}`
      : `Created ${workspace.name}`,
  );
  return built.id;
}

/** Builds a workspace's session unless it runs, then goes into it by the rules. */
export async function up(base: Context, loaded: Loaded, options: UpOptions): Promise<void> {
  const pluginFiles = findPlugins(loaded.workspace);
  await requireTrust(base, loaded, pluginFiles);
  const launch = await planLaunch(base, loaded, options);
  const { context, workspace, running, inventory, windows } = launch;
  const existing = running && { context, inventory, session: running };
  if (existing && windows.length > 0) await requireWriter(existing, 'add windows to', options);
  // Fails now, before any hook has run, if the server may not be started.
  if (!running) startFlags(context, inventory, context.server);

  const tmuxVersion = async (): Promise<string> =>
    inventory.views[0]?.state?.run.version ??
    (await runTool(tmuxProgram(), ['-V'])).toString().replace('tmux ', '').trim();
  const callPlugins = await loadPlugins(pluginFiles, tmuxVersion);
  const teamux = pluginFiles.length > 0 ? await options.library() : undefined;
  const variables = sessionVariables(
    workspace.name,
    workspace.root,
    socketOf(running?.server ?? context.server),
  );
  const hook = (name: keyof SessionHooks): Promise<void> =>
    runHook(workspace.hooks[name], { directory: workspace.root, variables, ui: context.ui });

  await hook('on_start');
  await hook(running && !options.append ? 'on_restart' : 'on_first_start');
  if (running && windows.length === 0)
    context.ui.say(`${workspace.name} is already running${options.sync ? ', with every window' : ''}`);
  const file = loaded.sources[0]?.file ?? '';
  const id =
    running && windows.length === 0
      ? running.id
      : await buildLaunch(launch, file, observerFor(workspace.name, callPlugins, teamux, options), options);
  if (running) await callPlugins('reattach', { teamux, session: { id: running.id, name: running.name } });

  if (options.detach || !workspace.attach || !context.ui.interactive) return;
  const target = await findById(context, running?.server ?? context.server, id);
  if (!target) throw failure(`${workspace.name} has already ended, because its programs exited.`);
  const { session } = target;
  if (enclosingSession(target.inventory) === session) return;
  if (!running && session.access === 'none')
    return context.ui.say(
      `You aren't attached, because ${session.reason}. See it with: teamux show ${nameArgument(session.name)}`,
    );
  await attach(target, {
    write: session.may.type && (session.mine || !options.safely),
    force: options.force,
  });
  await hook('on_exit');
}
