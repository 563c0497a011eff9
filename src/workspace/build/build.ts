import { setMaxListeners } from 'node:events';
import { failure, messageOf } from '../../base/errors.js';
import { interruptibly } from '../../base/interrupt.js';
import { unique } from '../../base/lists.js';
import { shellLine } from '../../base/shell.js';
import type { Ui } from '../../base/ui.js';
import { createSession, type CreatedSession, type Size } from '../../tmux/create.js';
import type { Tmux } from '../../tmux/engine.js';
import { runGuarded } from '../../tmux/guard.js';
import { killCommands } from '../../tmux/kill.js';
import { sessionTarget, type Command } from '../../tmux/quote.js';
import { isAtLeast } from '../../tmux/records.js';
import type { Workspace } from '../model.js';
import { runPlan } from './batch.js';
import {
  MADE_PANE,
  planFinish,
  planSession,
  planStartup,
  planWindows,
  type BuiltWindow,
  type Site,
} from './plan.js';
import { readCursors } from './readiness.js';
import { runHook, runProgram, sessionVariables, type ScriptSetting } from './scripts.js';
import { globalsUndo, prepareSite } from './site.js';
import { stepPlayer } from './steps.js';

/** Moments in a build that plugins and the progress line hear of. */
export interface BuildObserver {
  sessionCreated?(session: CreatedSession): Promise<void>;
  /** The build doesn't wait for this one. */
  windowsMade?(session: CreatedSession): unknown;
  windowCreated?(window: BuiltWindow): Promise<void>;
  windowFinished?(window: BuiltWindow): Promise<void>;
  sessionFinished?(): Promise<void>;
  paneFinished?(done: number, total: number): void;
}

export interface BuildRequest {
  tmux: Tmux;
  ui: Ui;
  workspace: Workspace;
  /** A running session to add the windows to, or how to create a new one. */
  into:
    | CreatedSession
    | { startFlags: readonly string[]; size: Size | undefined; prepare: (target: string) => Command[] };
  observer?: BuildObserver;
  /** Commands that note the windows' ids on the session, sent with the build's last ones. */
  noteWindows?: (target: string, windowIds: string[]) => Command[];
}

export const PLACEHOLDER_PROGRAM = ['cat', '-'];

/** The one builder, for `up`, `open` and `restore`. A build that fails or is interrupted takes back what it made. */
export async function build(request: BuildRequest): Promise<CreatedSession> {
  const { tmux, workspace, into } = request;
  const isNew = 'startFlags' in into;
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const undo: Command[] = [];
  const windowIds: string[] = [];
  const creating = isNew
    ? createSession(tmux.address, into.startFlags, {
        ...into,
        name: workspace.name,
        directory: workspace.root,
        program: PLACEHOLDER_PROGRAM,
      })
    : Promise.resolve(into);

  let undoing: Promise<void> | undefined;
  const takeBack = async (): Promise<void> => {
    stop.abort();
    const { id, run } = await creating;
    const removals = isNew
      ? [killCommands(id, windowIds)]
      : windowIds.map((window) => [['kill-window', '-t', window]]);
    // One at a time, since a window may have closed by itself.
    for (const commands of [undo, ...removals])
      await runGuarded(tmux, [{ run, sessionId: id, commands }]).catch(() => undefined);
  };
  const takeBackOnce = (): Promise<void> => (undoing ??= takeBack());

  return interruptibly(takeBackOnce, async () => {
    const session = await creating;
    try {
      await fill(request, session, { isNew, undo, windowIds, signal: stop.signal });
      return session;
    } catch (error) {
      await takeBackOnce();
      throw error;
    }
  });
}

interface Progress {
  isNew: boolean;
  /** What puts the global options back. */
  undo: Command[];
  windowIds: string[];
  signal: AbortSignal;
}

async function makeWindows(
  { tmux, workspace }: BuildRequest,
  site: Site,
  { windowIds }: Progress,
): Promise<BuiltWindow[]> {
  const noteForUndo = (output: string): void => {
    windowIds.push(...unique(MADE_PANE.parse(output).map(({ window }) => window)));
  };
  const made = MADE_PANE.parse(await runPlan(tmux, planWindows(workspace.windows, site), noteForUndo));
  return workspace.windows.map((window) => {
    const own = made.splice(0, window.panes.length);
    const panes = window.panes.map((pane, index) => ({
      pane,
      id: own[index]?.id ?? '',
      pid: Number(own[index]?.pid),
    }));
    return { window, id: own[0]?.window ?? '', panes };
  });
}

/** Sets the focus and the late options, passing over panes whose programs have already exited. */
async function finish(
  { tmux, ui, workspace, noteWindows }: BuildRequest,
  target: string,
  windows: readonly BuiltWindow[],
  isNew: boolean,
): Promise<readonly BuiltWindow[]> {
  const ids = windows.map(({ id }) => id);
  const finishWith = async (built: readonly BuiltWindow[]): Promise<readonly BuiltWindow[]> => {
    // Those attached to a running session keep the window they are typing in.
    await runPlan(tmux, [...planFinish(built, isNew), { commands: noteWindows?.(target, ids) ?? [] }]);
    return built;
  };
  const standing = await finishWith(windows).catch(async () => {
    const alive = await readCursors(tmux, target).catch(() => {
      throw failure(
        `${workspace.name} ended as soon as it was built, because its programs exited. Give a pane on_exit: remain to see why.`,
      );
    });
    const living = windows.map((built) => ({
      ...built,
      panes: built.panes.filter(({ id }) => alive.has(id)),
    }));
    return finishWith(living.filter(({ panes }) => panes.length > 0));
  });
  if (isNew)
    await runPlan(tmux, planStartup(workspace, target)).catch((error: unknown) =>
      ui.warn(`startup_window or startup_pane is not used: ${messageOf(error)}`),
    );
  return standing;
}

async function fill(request: BuildRequest, session: CreatedSession, progress: Progress): Promise<void> {
  const { tmux, ui, workspace, observer } = request;
  const { isNew, signal } = progress;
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
  const site = await prepareSite(tmux, target, planSession(workspace, target), isNew);
  const windows = await makeWindows(request, site, progress);
  observer?.windowsMade?.(session);

  // From 3.4, send-keys fails when the client that tmux would assume is read-only, so name one that doesn't exist.
  const sendFlags = isAtLeast(session.run.version, 3, 4) ? ['-c', 'teamux'] : [];
  const play = stepPlayer({ tmux, ui, target, sendFlags, signal, waitForShells: workspace.waitForShells });
  const total = windows.flatMap(({ panes }) => panes).length;
  let done = 0;
  observer?.paneFinished?.(done, total);
  const inWindow = ({ window, id }: BuiltWindow, pane?: BuiltWindow['panes'][number]): ScriptSetting =>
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
        await play(pane, inWindow(built, pane));
        await runHook(pane.pane.hooks.post_create, inWindow(built, pane));
        observer?.paneFinished?.((done += 1), total);
      }),
    ),
  );

  for (const built of await finish(request, target, windows, isNew)) {
    await runHook(built.window.hooks.post_create, inWindow(built));
    await observer?.windowFinished?.(built);
  }
  await runHook(workspace.hooks.post_create, setting(workspace.root));
  await observer?.sessionFinished?.();
}
