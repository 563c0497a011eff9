// Single steps on a session, for renaming and restoring it.
import { ifSession } from './conditional.js';
import type { Tmux } from './engine.js';
import { asGiven, literal, sessionTarget, type Command } from './quote.js';

export async function runningSessionIds(tmux: Tmux): Promise<string[]> {
  const output = await tmux.run([['list-sessions', '-F', '#{session_id}']]);
  return output.split('\n').filter(Boolean);
}

/** `name` is spelled as tmux lists names, with its backslashes. */
export const renameSessionCommand = (sessionId: string, name: string): Command => [
  'rename-session',
  '-t',
  sessionTarget(sessionId),
  '--',
  literal(asGiven(name)),
];

/** Makes a window the current one of this session, whichever other sessions also have it. */
export const showWindowCommand = (sessionId: string, windowId: string): Command => [
  'select-window',
  '-t',
  sessionTarget(sessionId) + windowId,
];

/** Opens a shell in a new window and shows it, unless the session has ended. */
export const openShellWindowCommand = (sessionId: string, directory: string): Command =>
  ifSession(sessionId, ['new-window', '-t', sessionTarget(sessionId), '-c', literal(directory)]);

/** The flags that make an option one session's own. */
export const sessionOptionFlags = (sessionId: string): string[] => ['-t', sessionTarget(sessionId)];

/** For `Conditional.expect`: the session's option must still have this value. */
export const expectOption = (option: string, value: string): Record<string, string> => ({
  [`#{${option}}`]: value,
});
