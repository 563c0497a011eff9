import type { Origin } from '../inventory/facts.js';
import type { SessionWithPanes } from '../inventory/session.js';
import type { TmuxPane } from '../tmux/pane-list.js';
import type { Window, Workspace } from './model.js';

/** A window's identity within its file: its name and which of that name it is. */
function windowKeys(windows: readonly Window[]): string[] {
  return windows.map(
    ({ name }, index) =>
      `${name ?? ''}#${windows.slice(0, index).filter((earlier) => earlier.name === name).length}`,
  );
}

/** What a session remembers of its file, after `built` of the file's windows got these ids. */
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

/** The file's windows that a running session doesn't have, known by how they were built or else by name. */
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
    const namesake = [...unclaimed].find(
      ([, name]) => name === window.name || (window.name === undefined && !session.facts.origin),
    );
    return !(namesake && unclaimed.delete(namesake[0]));
  });
}
