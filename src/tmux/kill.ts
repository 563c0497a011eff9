import { ifFormat } from './commands.js';
import { ifSession } from './conditional.js';
import { sessionTarget, type Command } from './quote.js';

/**
 * Runs a command if the window exists and `format` expands to `expected` there. The id is compared
 * too, because tmux uses some other window if the target is missing.
 */
const ifWindow = (id: string, format: string, expected: string, command: Command): Command =>
  ifFormat(`#{==:#{window_id}${format},${id}${expected}}`, [command], id);

// tmux 3.4 crashes, with every session on it, when it destroys a zoomed window.
const unzoom = (id: string): Command => ['resize-pane', '-Z', '-t', id];

/**
 * A format that is empty unless another session has the window. `window_linked_sessions` won't do:
 * it also counts a second link in one session, and every notification that is waiting.
 */
const heldByOthers = (windowId: string, sessionId: string): string =>
  `#{S:#{?#{==:#{session_id},${sessionId}},,#{W:#{?#{==:#{window_id},${windowId}},x,}}}}`;

/** Kills a session without harm to the rest of the server. */
export function killCommands(
  sessionId: string,
  windowIds: readonly string[],
  ownViewIds: readonly string[] = [],
): Command[] {
  return [
    // Its own views would keep its windows alive. Each may have ended by itself already.
    ...ownViewIds.map((id) => ifSession(id, ['kill-session', '-t', id])),
    // Unzoom the windows that will be destroyed, which are those that no other session has.
    ...windowIds.map((id) =>
      ifWindow(id, `/#{?window_zoomed_flag,1${heldByOthers(id, sessionId)},}`, '/1', unzoom(id)),
    ),
    // A window that was made since the caller looked isn't in `windowIds`. It is most likely the
    // current one, so unzoom that too.
    ifFormat(
      '#{&&:#{window_zoomed_flag},#{==:#{window_linked_sessions_list},#{session_name}}}',
      [unzoom(sessionTarget(sessionId))],
      sessionTarget(sessionId),
    ),
    // Otherwise its clients could land, mid-keystroke, in somebody else's session.
    ['set-option', '-t', sessionTarget(sessionId), 'detach-on-destroy', 'on'],
    ['kill-session', '-t', sessionId],
  ];
}

export const killWindowCommands = (id: string): Command[] => [
  ifWindow(id, '/#{window_zoomed_flag}', '/1', unzoom(id)),
  ifWindow(id, '', '', ['kill-window', '-t', id]),
];
