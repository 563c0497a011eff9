import { ifSession } from './guard.js';
import { sessionTarget, toScript, type Command } from './quote.js';

/** Kills a session without harm to the rest of the server. */
export function killCommands(
  sessionId: string,
  windowIds: readonly string[],
  viewIds: readonly string[] = [],
): Command[] {
  // tmux 3.4 crashes, with every session on it, when it destroys a zoomed window.
  const unzoom = (id: string): Command => [
    'if-shell',
    '-F',
    '-t',
    id,
    `#{==:#{window_id}/#{window_zoomed_flag}/#{window_linked_sessions},${id}/1/1}`,
    toScript([['resize-pane', '-Z', '-t', id]]),
  ];
  return [
    // Its views hold its windows too, and each may have gone by itself.
    ...viewIds.map((id) => ifSession(id, ['kill-session', '-t', id])),
    ...windowIds.map(unzoom),
    // Otherwise its clients could land, mid-keystroke, in somebody else's session.
    ['set-option', '-t', sessionTarget(sessionId), 'detach-on-destroy', 'on'],
    ['kill-session', '-t', sessionId],
  ];
}
