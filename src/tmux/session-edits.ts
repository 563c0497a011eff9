// Small changes to one session, and a check on which sessions are running.
import { AGENT_VARIABLE } from '../system/ssh-agents.js';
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

/** Sets the ssh agent that a session's new panes get. With an empty path, they get none. */
export const setAgentSocket = (sessionId: string, path: string): Command =>
  ifSession(sessionId, [
    'set-environment',
    '-t',
    sessionTarget(sessionId),
    ...(path === '' ? ['-r', AGENT_VARIABLE] : [AGENT_VARIABLE, path]),
  ]);
