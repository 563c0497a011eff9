import { setMaxListeners } from 'node:events';
import { failure, messageOf } from '../../base/errors.js';
import { interruptibly } from '../../base/interrupt.js';
import { unique } from '../../base/lists.js';
import { shellLine } from '../../base/shell.js';
import { onlyOn, runConditional } from '../../tmux/conditional.js';
import { createSession, type CreatedSession } from '../../tmux/create.js';
import type { Tmux } from '../../tmux/engine.js';
import { sessionTarget, type Command } from '../../tmux/quote.js';
import type { Workspace } from '../model.js';
import { runPlan, type Runner } from './batch.js';
import { planFinish, planStartup, type BuiltPane, type BuiltWindow } from './finish.js';
import type { Replayed } from './history.js';
import { MADE_PANE, planSession, planWindows, settingCommands, type BuildTarget } from './plan.js';
import type { BuildRequest, TakenBack } from './request.js';
import { runHook, runProgram, sessionVariables, type ScriptSetting } from './scripts.js';
import { playSteps } from './steps.js';
import { globalsUndo, prepareTarget, siteCommand } from './target.js';

export const PLACEHOLDER_PROGRAM = ['cat', '-'];

/** The one builder, for `up`, `open` and `restore`. */
export async function build(request: BuildRequest): Promise<CreatedSession> {
  const { services, workspace, into, ui } = request;
  const { tmux } = services;
  const isNew = 'startFlags' in into;
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const undo: Command[] = [];
  const windowIds: string[] = [];
  const seed = {
    name: workspace.name,
    directory: workspace.root,
    program: PLACEHOLDER_PROGRAM,
    warn: (text: string) => ui.warn(text),
  };
  const creating = isNew
    ? createSession(tmux, into.startFlags, {
        ...into,
        ...seed,
        prepare: (target) => [...(into.prepare?.(target) ?? []), siteCommand(target)],
      })
    : Promise.resolve(into);

  let undoing: Promise<TakenBack> | undefined;
  const takeBack = async (): Promise<TakenBack> => {
    stop.abort();
    const session = await creating;
    await runConditional(tmux, [{ instance: session.instance, sessionId: session.id, commands: undo }]).catch(
      () => undefined,
    );
    return request
      .takeBack(session, windowIds)
      .catch((error: unknown) => ({ stays: true, text: messageOf(error) }));
  };
  const takeBackOnce = (): Promise<TakenBack> => (undoing ??= takeBack());
  const onInterrupt = (): Promise<unknown> =>
    takeBackOnce().then(({ stays, text }) => stays && ui.warn(text));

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
      await fill(request, session, { ...runner, isNew, undo, windowIds, signal });
      return session;
    } catch (error) {
      const { text } = await takeBackOnce();
      if (error instanceof Error && text !== '') error.message += `\n${text}`;
      throw error;
    }
  });
}

interface Progress extends Runner {
  isNew: boolean;
  /** What puts the global options back. */
  undo: Command[];
  windowIds: string[];
  signal: AbortSignal;
}

async function makeWindows(
  workspace: Workspace,
  site: BuildTarget,
  progress: Progress,
): Promise<BuiltWindow[]> {
  const noteForUndo = (output: string): void => {
    progress.windowIds.push(...unique(MADE_PANE.parse(output).map(({ window }) => window)));
  };
  const made = MADE_PANE.parse(await runPlan(progress, planWindows(workspace, site), noteForUndo));
  return workspace.windows.map((window) => {
    const own = made.splice(0, window.panes.length);
    const panes = window.panes.map((pane, index) => {
      const { id = '', pid, tty = '' } = own[index] ?? {};
      return { pane, id, pid: Number(pid), tty };
    });
    const id = window.link ?? own[0]?.window ?? '';
    return { window, id, target: site.target + id, panes };
  });
}

/** Sets the focus and the late options, passing over panes whose programs have already exited. */
async function finish(
  { ui, workspace, noteWindows }: BuildRequest,
  target: string,
  windows: readonly BuiltWindow[],
  progress: Progress,
): Promise<readonly BuiltWindow[]> {
  const { tmux, isNew } = progress;
  const ids = windows.map(({ id }) => id);
  const finishWith = async (built: readonly BuiltWindow[]): Promise<readonly BuiltWindow[]> => {
    await runPlan(progress, [
      // Those attached to a running session keep the window they are typing in.
      ...planFinish(built, isNew),
      { commands: noteWindows?.(target, ids) ?? [], isEssential: true },
      ...settingCommands(['-t', target], workspace.optionsAfter ?? []),
    ]);
    return built;
  };
  const standing = await finishWith(windows).catch(async () => {
    const listed = await tmux.run([['list-panes', '-s', '-t', target, '-F', '#{pane_id}']]).catch(() => {
      throw failure(
        `${workspace.name} ended as soon as it was built, because its programs exited. Give a pane on_exit: remain to see why.`,
      );
    });
    const alive = listed.split('\n');
    const living = windows.map((built) => ({
      ...built,
      panes: built.panes.filter(({ id }) => alive.includes(id)),
    }));
    return finishWith(living.filter(({ panes }) => panes.length > 0));
  });
  if (isNew)
    await runPlan(progress, planStartup(workspace, target)).catch((error: unknown) =>
      ui.warn(`startup_window or startup_pane is not used: ${messageOf(error)}`),
    );
  return standing;
}

async function fill(request: BuildRequest, session: CreatedSession, progress: Progress): Promise<void> {
  const { services, ui, workspace, observer, into } = request;
  const { tmux, isNew, signal } = progress;
  const target = sessionTarget(session.id);
  const setting = (directory: string, variables: Record<string, string> = {}): ScriptSetting => ({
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
      setting(workspace.root),
    );
  progress.undo.push(...(await globalsUndo(tmux, workspace.globalOptions)));
  const isAsMade = isNew && !beforeScript && workspace.plugins.length === 0;
  const site = await prepareTarget(
    progress,
    target,
    planSession(workspace, target),
    isNew,
    isAsMade ? session.output : undefined,
  );
  const size = ('size' in into ? into.size : undefined) ?? site.size;
  const windows = await makeWindows(workspace, { ...site, size }, progress);
  observer?.windowsMade?.(session);

  const stage = {
    ...progress,
    isForgiving: workspace.isForgiving,
    instance: session.instance,
    version: session.instance.version,
    waitFor: workspace.waitForShells ? services.waitFor : undefined,
    onStarting: (pane: Replayed) => observer?.shellStillStarting?.(pane),
  };
  const total = windows.flatMap(({ panes }) => panes).length;
  let done = 0;
  observer?.paneFinished?.(done, total);
  const inWindow = ({ window, id }: BuiltWindow, pane?: BuiltPane): ScriptSetting =>
    setting(pane?.pane.directory ?? window.panes[0]?.directory ?? workspace.root, {
      WINDOW_ID: id,
      WINDOW_NAME: window.name ?? '',
      PANE_ID: pane?.id ?? '',
    });

  for (const built of windows) {
    await observer?.windowCreated?.(built);
    await runHook(built.window.hooks.on_create, inWindow(built));
  }
  await Promise.all(
    windows.flatMap((built) =>
      built.panes.map(async (pane) => {
        await runHook(pane.pane.hooks.on_create, inWindow(built, pane));
        await playSteps(stage, pane, inWindow(built, pane));
        await runHook(pane.pane.hooks.post_create, inWindow(built, pane));
        observer?.paneFinished?.((done += 1), total);
      }),
    ),
  );

  for (const built of await finish(request, target, windows, progress)) {
    await runHook(built.window.hooks.post_create, inWindow(built));
    await observer?.windowFinished?.(built);
  }
  await runHook(workspace.hooks.post_create, setting(workspace.root));
  await observer?.sessionFinished?.();
}
