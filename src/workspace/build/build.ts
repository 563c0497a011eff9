import { setMaxListeners } from 'node:events';
import { failure, messageOf } from '../../base/errors.js';
import { interruptibly } from '../../base/interrupt.js';
import { unique } from '../../base/lists.js';
import { shellLine } from '../../base/shell.js';
import { printSessionSetup } from '../../tmux/build/session-setup.js';
import { listPaneIds, parseMadePanes } from '../../tmux/build/windows.js';
import { onlyOn, runConditional } from '../../tmux/conditional.js';
import { createSession, type CreatedSession } from '../../tmux/create.js';
import type { Tmux } from '../../tmux/engine.js';
import { sessionTarget, type Command } from '../../tmux/quote.js';
import { commandsToRestoreGlobals, sessionScope } from '../../tmux/set-options.js';
import type { Workspace } from '../model.js';
import { planFinish, planStartup, type BuiltPane, type BuiltWindow } from './finish.js';
import type { PaneWithHistory } from './history.js';
import { planOptions, planSession, planWindows } from './plan.js';
import type { BuildRequest, CleanupResult } from './request.js';
import { runPlan, type PlanRunner } from './run-plan.js';
import { runHook, runProgram, sessionVariables, type ScriptContext } from './scripts.js';
import { runSteps } from './steps.js';
import { prepareTarget, type BuildTarget } from './target.js';

/** A new session's first window runs this idle program until the real windows replace it. */
export const PLACEHOLDER_PROGRAM = ['cat', '-'];

/**
 * Builds a workspace as a new session, or adds its windows to a running one. `up`, `open` and
 * `restore` all use this.
 */
export async function build(request: BuildRequest): Promise<CreatedSession> {
  const { services, workspace, into, ui } = request;
  const { tmux } = services;
  const isNew = 'startFlags' in into;
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const undo: Command[] = [];
  const windowIds: string[] = [];
  const newSession = {
    name: workspace.name,
    directory: workspace.root,
    program: PLACEHOLDER_PROGRAM,
    warn: (text: string) => ui.warn(text),
  };
  const creating = isNew
    ? createSession(tmux, into.startFlags, {
        ...into,
        ...newSession,
        prepare: (target) => [...(into.prepare?.(target) ?? []), printSessionSetup(target)],
      })
    : Promise.resolve(into);

  let cleaning: Promise<CleanupResult> | undefined;
  const cleanUp = async (): Promise<CleanupResult> => {
    stop.abort();
    const session = await creating;
    await runConditional(tmux, [{ instance: session.instance, sessionId: session.id, commands: undo }]).catch(
      () => undefined,
    );
    return request
      .cleanUpFailure(session, windowIds)
      .catch((error: unknown) => ({ stays: true, text: messageOf(error) }));
  };
  const cleanUpOnce = (): Promise<CleanupResult> => (cleaning ??= cleanUp());
  const onInterrupt = (): Promise<unknown> => cleanUpOnce().then(({ stays, text }) => stays && ui.warn(text));

  return interruptibly(onInterrupt, async () => {
    const session = await creating;
    const { signal } = stop;
    // Nothing more is typed once the build has stopped.
    const run: Tmux['run'] = (commands) =>
      signal.aborted ? Promise.reject(signal.reason as Error) : onlyOn(tmux, session.instance).run(commands);
    const runner = {
      tmux: { ...tmux, run },
      warn: (text: string) => ui.warn(text),
      isForgiving: workspace.isForgiving,
    };
    try {
      await fillSession(request, session, { ...runner, isNew, undo, windowIds, signal });
      return session;
    } catch (error) {
      const { text } = await cleanUpOnce();
      if (error instanceof Error && text !== '') error.message += `\n${text}`;
      throw error;
    }
  });
}

interface BuildState extends PlanRunner {
  isNew: boolean;
  /** Commands that put the global options back if the build fails. */
  undo: Command[];
  windowIds: string[];
  signal: AbortSignal;
}

async function makeWindows(
  workspace: Workspace,
  target: BuildTarget,
  state: BuildState,
): Promise<BuiltWindow[]> {
  const recordWindowIds = (output: string): void => {
    state.windowIds.push(...unique(parseMadePanes(output).map(({ window }) => window)));
  };
  const made = parseMadePanes(await runPlan(state, planWindows(workspace, target), recordWindowIds));
  return workspace.windows.map((window) => {
    const own = made.splice(0, window.panes.length);
    const panes = window.panes.map((pane, index) => {
      const { id = '', pid = NaN, tty = '' } = own[index] ?? {};
      return { pane, id, pid, tty };
    });
    const id = window.link ?? own[0]?.window ?? '';
    return { window, id, target: target.session + id, panes };
  });
}

/**
 * Sets the focus and the last options. If that fails, it tries again without the panes whose
 * programs have already exited.
 */
async function finish(
  { ui, workspace, recordWindows }: BuildRequest,
  target: string,
  windows: readonly BuiltWindow[],
  state: BuildState,
): Promise<readonly BuiltWindow[]> {
  const { tmux, isNew } = state;
  const ids = windows.map(({ id }) => id);
  const finishWith = async (built: readonly BuiltWindow[]): Promise<readonly BuiltWindow[]> => {
    await runPlan(state, [
      // In a running session no window is selected, so that whoever is attached stays where they
      // are typing.
      ...planFinish(built, isNew),
      { commands: recordWindows?.(target, ids) ?? [], isEssential: true },
      ...planOptions(sessionScope(target), workspace.optionsAfter ?? []),
    ]);
    return built;
  };
  const finished = await finishWith(windows).catch(async () => {
    const alive = await listPaneIds(tmux, target).catch(() => {
      throw failure(
        `${workspace.name} ended as soon as it was built, because its programs exited. Give a pane on_exit: remain to see why.`,
      );
    });
    const living = windows.map((built) => ({
      ...built,
      panes: built.panes.filter(({ id }) => alive.includes(id)),
    }));
    return finishWith(living.filter(({ panes }) => panes.length > 0));
  });
  if (isNew)
    await runPlan(state, planStartup(workspace, target)).catch((error: unknown) =>
      ui.warn(`startup_window or startup_pane is not used: ${messageOf(error)}`),
    );
  return finished;
}

async function fillSession(request: BuildRequest, session: CreatedSession, state: BuildState): Promise<void> {
  const { services, ui, workspace, observer, into } = request;
  const { tmux, isNew, signal } = state;
  const target = sessionTarget(session.id);
  const scriptContext = (directory: string, variables: Record<string, string> = {}): ScriptContext => ({
    directory,
    signal,
    ui,
    variables: {
      ...sessionVariables(workspace.name, workspace.root, tmux.address.socket),
      SESSION_ID: session.id,
      ...variables,
    },
  });

  await observer?.sessionCreated?.(session);
  const { beforeScript } = workspace;
  if (beforeScript)
    await runProgram(
      beforeScript.words,
      shellLine(beforeScript.words),
      beforeScript.place,
      scriptContext(workspace.root),
    );
  const globalNames = workspace.globalOptions.map(({ name }) => name);
  state.undo.push(...(await commandsToRestoreGlobals(tmux, globalNames)));
  // A script or a plugin may have changed the session since it was created.
  const isUnchanged = isNew && !beforeScript && workspace.plugins.length === 0;
  const buildTarget = await prepareTarget(
    state,
    target,
    planSession(workspace, target),
    isNew,
    isUnchanged ? session.output : undefined,
  );
  const size = ('size' in into ? into.size : undefined) ?? buildTarget.size;
  const windows = await makeWindows(workspace, { ...buildTarget, size }, state);
  observer?.windowsMade?.(session);

  const stepRunner = {
    ...state,
    isForgiving: workspace.isForgiving,
    instance: session.instance,
    version: session.instance.version,
    waitFor: workspace.waitForShells ? services.waitFor : undefined,
    onStillStarting: (pane: PaneWithHistory) => observer?.shellStillStarting?.(pane),
  };
  const total = windows.flatMap(({ panes }) => panes).length;
  let done = 0;
  observer?.paneFinished?.(done, total);
  const contextIn = ({ window, id }: BuiltWindow, pane?: BuiltPane): ScriptContext =>
    scriptContext(pane?.pane.directory ?? window.panes[0]?.directory ?? workspace.root, {
      WINDOW_ID: id,
      WINDOW_NAME: window.name ?? '',
      PANE_ID: pane?.id ?? '',
    });

  for (const built of windows) {
    await observer?.windowCreated?.(built);
    await runHook(built.window.hooks.on_create, contextIn(built));
  }
  await Promise.all(
    windows.flatMap((built) =>
      built.panes.map(async (pane) => {
        await runHook(pane.pane.hooks.on_create, contextIn(built, pane));
        await runSteps(stepRunner, pane, contextIn(built, pane));
        await runHook(pane.pane.hooks.post_create, contextIn(built, pane));
        observer?.paneFinished?.((done += 1), total);
      }),
    ),
  );

  for (const built of await finish(request, target, windows, state)) {
    await runHook(built.window.hooks.post_create, contextIn(built));
    await observer?.windowFinished?.(built);
  }
  await runHook(workspace.hooks.post_create, scriptContext(workspace.root));
  await observer?.sessionFinished?.();
}
