// A session's origin records which file it was built from, and which of its windows came from
// there. `up --sync` and `down` compare the session with it.
import type { Origin } from '../inventory/facts.js';
import type { SessionWithPanes } from '../inventory/session.js';
import type { TmuxPane } from '../tmux/pane-list.js';
import type { Window, Workspace } from './model.js';

/** A key for each window of a file: its name, and how many earlier windows have that name. */
function windowKeys(windows: readonly Window[]): string[] {
  return windows.map(
    ({ name }, index) =>
      `${name ?? ''}#${windows.slice(0, index).filter((earlier) => earlier.name === name).length}`,
  );
}

/** The origin to record, after the windows in `built` were made and got these `ids`. */
export function originOf(
  file: string,
  workspace: Workspace,
  built: readonly Window[],
  ids: readonly string[],
  earlier: Origin | undefined,
): Origin {
  const keys = windowKeys(workspace.windows);
  const added = built.map((window, index) => ({
    id: ids[index] ?? '',
    key: keys[workspace.windows.indexOf(window)] ?? '',
  }));
  const hook = workspace.hooks.on_stop;
  const onStop = hook && {
    commands: hook.commands,
    parallel: hook.parallel,
    ignoreErrors: hook.ignoreErrors,
  };
  return {
    file,
    root: workspace.root,
    builtAs: earlier?.builtAs,
    onStop,
    windows: [
      ...(earlier?.windows ?? []).filter(({ key }) => !added.some((window) => window.key === key)),
      ...added,
    ],
  };
}

/** One pane from each window that was added after the session was built from its file. */
export function undeclaredWindows({ facts: { origin }, panes }: SessionWithPanes): TmuxPane[] {
  const firstPanes = panes.filter((pane, index) => panes[index - 1]?.windowId !== pane.windowId);
  return origin ? firstPanes.filter((pane) => !origin.windows.some(({ id }) => id === pane.windowId)) : [];
}

/**
 * The file's windows that a running session lacks. A window is recognised by the recorded origin,
 * or else by its name.
 */
export function missingWindows(windows: readonly Window[], session: SessionWithPanes): Window[] {
  const keys = windowKeys(windows);
  const built = (session.facts.origin?.windows ?? []).filter(({ id }) => session.windowIds.includes(id));
  const unclaimed = new Map(
    session.panes
      .filter(({ windowId }) => !built.some(({ id }) => id === windowId))
      .map((pane) => [pane.windowId, pane.windowName]),
  );
  return windows.filter((window, index) => {
    if (built.some(({ key }) => key === keys[index])) return false;
    // Each running window stands for only one of the file's. With no origin, any will do for a
    // window that has no name.
    const match = [...unclaimed].find(
      ([, name]) => name === window.name || (window.name === undefined && !session.facts.origin),
    );
    if (match) unclaimed.delete(match[0]);
    return !match;
  });
}
