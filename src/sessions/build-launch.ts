import { undoFailedBuild } from '../archive/undo-failed-build.js';
import { unique } from '../base/lists.js';
import { count } from '../base/text.js';
import { factCommands } from '../inventory/fact-options.js';
import type { Facts, Origin } from '../inventory/facts.js';
import { findById } from '../inventory/find.js';
import { visibilityOn } from '../inventory/privacy.js';
import { warnOfFreshStart } from '../inventory/restrictions.js';
import { reconcile } from '../reconciler/reconcile.js';
import { onlyServer, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { isDirectory } from '../system/files.js';
import { runConditional } from '../tmux/conditional.js';
import { paneVariables, updateVariablesAfterRename } from '../tmux/pane-variables.js';
import { sessionTarget } from '../tmux/quote.js';
import { build } from '../workspace/build/build.js';
import type { BuildObserver, BuildRequest } from '../workspace/build/request.js';
import { buildServicesFor } from '../workspace/build/services.js';
import { withConfirmedSteps } from '../workspace/build/steps.js';
import { originOf } from '../workspace/origin.js';
import { rememberAsTrusted } from '../workspace/trust.js';
import { linkAgent } from '../writes/agent-link.js';
import { publish } from '../writes/publish-card.js';
import { setFacts } from '../writes/set-facts.js';
import { startFlags } from '../writes/start-flags.js';
import { terminalSize } from './create.js';
import { workspaceToBuild, type Launch } from './launch.js';

export interface BuildOptions {
  sync?: boolean | undefined;
  standing?: boolean;
  facts?: Facts;
}

/**
 * Returns the name that a new session has ended up with. If a plugin or a script renamed it,
 * records the name that it was built under, so that the next `up` still finds it.
 */
async function recordFinalName({ context, workspace }: Launch, server: Server, id: string): Promise<string> {
  const { plugins, beforeScript, hooks } = workspace;
  if (plugins.length === 0 && !beforeScript && !hooks.post_create) return workspace.name;
  const session = (await findById(context, server, id))?.session;
  if (!session || session.name === workspace.name) return workspace.name;
  const { origin } = session.facts;
  await setFacts(session, { origin: origin && { ...origin, builtAs: workspace.name } }, [
    updateVariablesAfterRename(sessionTarget(id)),
  ]);
  return session.name;
}

/**
 * Builds the session or the windows that `planLaunch` chose. `stopHook` runs if the build of a new
 * session fails and is undone.
 */
export async function buildLaunch(
  launch: Launch,
  file: string,
  observer: BuildObserver,
  options: BuildOptions,
  stopHook: (() => Promise<void>) | undefined,
): Promise<{ id: string; name: string }> {
  const { context, inventory, workspace, running, owner } = launch;
  const server = running?.server ?? context.server;
  const planned = workspaceToBuild(launch);
  const directories = unique(planned.windows.flatMap(({ panes }) => panes.map(({ directory }) => directory)));
  // With a before_script there is no warning, since the script may create the directories.
  for (const directory of workspace.beforeScript ? [] : directories.filter((path) => !isDirectory(path)))
    context.ui.warn(
      `${directory} doesn't exist, so tmux starts its panes elsewhere. Create it, or correct the file.`,
    );

  const facts = {
    owner,
    creator: owner && inventory.viewer,
    description: workspace.purpose,
    color: workspace.color,
    standing: options.standing ? file : undefined,
    ...visibilityOn(context, server),
    ...options.facts,
  };
  const into: BuildRequest['into'] = running ?? {
    startFlags: startFlags(context, inventory, server),
    size: terminalSize(),
    agent: linkAgent(context, server, inventory.viewer),
    environment: paneVariables(workspace.name, workspace.root, file),
    prepare: (target) => factCommands(target, facts),
  };
  const originWith = (windowIds: string[]): Origin =>
    originOf(file, workspace, launch.windows, windowIds, running?.facts.origin);
  // Adding windows doesn't tie a running session to the file. Only `--sync` updates its origin, and
  // only if it has one.
  const recordsOrigin = running ? options.sync === true && running.facts.origin !== undefined : file !== '';
  // The status line is set while the shells start, when the build has only to wait.
  let reconciling: Promise<void> | undefined;
  const recordWindows: BuildRequest['recordWindows'] = (target, windowIds) =>
    recordsOrigin ? factCommands(target, { origin: originWith(windowIds) }) : [];
  const recordBuild = async (name = workspace.name): Promise<void> => {
    const { root, onStop } = originWith([]);
    if (onStop) await rememberAsTrusted([root, onStop]);
    if (!running)
      logEvent(context, server, {
        event: 'created',
        user: inventory.viewer,
        session: name,
        detail: file || undefined,
      });
  };
  if (!running && owner !== undefined) warnOfFreshStart(context, server, workspace.name);
  const built = await build({
    services: buildServicesFor(server.tmux, context.ui),
    ui: context.ui,
    workspace: await withConfirmedSteps(planned, context.ui),
    into,
    observer: {
      ...observer,
      windowsMade: ({ id }) =>
        (reconciling = reconcile(context, server, { sessionId: id, sessionOnly: true })),
    },
    recordWindows,
    async cleanUpFailure(made, windowIds) {
      await reconciling;
      const isAddition = running !== undefined;
      const outcome = await undoFailedBuild(onlyServer(context, server), {
        made,
        windowIds,
        isAddition,
        stopHook: isAddition ? undefined : stopHook,
      });
      // The half-built session stays. Record its origin, so that `down` knows its stop hook.
      if (outcome.stays && !isAddition) {
        await runConditional(server.tmux, [
          {
            instance: made.instance,
            sessionId: made.id,
            commands: recordWindows(sessionTarget(made.id), windowIds),
          },
        ]);
        await recordBuild();
      }
      return outcome;
    },
  }).catch(async (error: unknown) => {
    await reconciling?.then(() => reconcile(context, server));
    throw error;
  });
  await reconciling;
  const name = running?.name ?? (await recordFinalName(launch, server, built.id));
  await publish(context, server);
  await recordBuild(name);
  context.ui.say(running ? `Added ${count(launch.windows.length, 'window')} to ${name}` : `Created ${name}`);
  return { id: built.id, name };
}
