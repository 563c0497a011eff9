import { AGENT_VARIABLE } from '../system/ssh-agents.js';
import { ifSession } from './conditional.js';
import { sessionTarget, type Command } from './quote.js';

/** Sets the ssh agent that a session's new panes get. With an empty path, they get none. */
export const setAgentSocket = (sessionId: string, path: string): Command =>
  ifSession(sessionId, [
    'set-environment',
    '-t',
    sessionTarget(sessionId),
    ...(path === '' ? ['-r', AGENT_VARIABLE] : [AGENT_VARIABLE, path]),
  ]);
