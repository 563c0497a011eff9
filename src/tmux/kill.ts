import { ifSession } from './conditional.js';
import { sessionTarget, toScript, type Command } from './quote.js';

const ifWindow = (id: string, format: string, expected: string, command: Command): Command => [
  'if-shell',
  '-F',
  '-t',
  id,
  `#{==:#{window_id}${format},${id}${expected}}`,
  toScript([command]),
];

// tmux 3.4 crashes, with every session on it, when it destroys a zoomed window.
const unzoom = (id: string): Command => ['resize-pane', '-Z', '-t', id];

/** Not window_linked_sessions, which also counts a second link in one session and every notification that is waiting. */
const heldByOthers = (windowId: string, sessionId: string): string =>
  `#{S:#{?#{==:#{session_id},${sessionId}},,#{W:#{?#{==:#{window_id},${windowId}},x,}}}}`;

/** Kills a session without harm to the rest of the server. */
export function killCommands(
  sessionId: string,
  windowIds: readonly string[],
  viewIds: readonly string[] = [],
): Command[] {
  return [
    // Its views hold its windows too, and each may have gone by itself.
    ...viewIds.map((id) => ifSession(id, ['kill-session', '-t', id])),
    ...windowIds.map((id) =>
      ifWindow(id, `/#{?window_zoomed_flag,1${heldByOthers(id, sessionId)},}`, '/1', unzoom(id)),
    ),
    // A window that was made since the caller looked is most likely the current one.
    [
      'if-shell',
      '-F',
      '-t',
      sessionTarget(sessionId),
      '#{&&:#{window_zoomed_flag},#{==:#{window_linked_sessions_list},#{session_name}}}',
      toScript([unzoom(sessionTarget(sessionId))]),
    ],
    // Otherwise its clients could land, mid-keystroke, in somebody else's session.
    ['set-option', '-t', sessionTarget(sessionId), 'detach-on-destroy', 'on'],
    ['kill-session', '-t', sessionId],
  ];
}

export const killWindowCommands = (id: string): Command[] => [
  ifWindow(id, '/#{window_zoomed_flag}', '/1', unzoom(id)),
  ifWindow(id, '', '', ['kill-window', '-t', id]),
];
