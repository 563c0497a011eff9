// Keeps each session's SSH_AUTH_SOCK its owner's, and working after the owner's login ends.
import * as v from 'valibot';
import { groupBy } from '../base/lists.js';
import { shellWord } from '../base/shell.js';
import { decodeOption, encodeOption } from '../inventory/fact-options.js';
import type { Session } from '../inventory/session.js';
import { AGENT_VARIABLE, endsWithLogin, isForwarded } from '../system/ssh-agents.js';
import { reconcileAfter } from '../tmux/hook-scripts.js';
import type { Command } from '../tmux/quote.js';
import { setAgentSocket } from '../tmux/session-edits.js';
import { setVariable, type Variables } from '../tmux/variables.js';

/** The variable that lists each agent's socket with the ids of the sessions that have it. */
const NOTED_AGENTS = 'AGENTS';
const NotedAgents = v.array(v.tuple([v.string(), v.array(v.string())]));

/**
 * When someone switches to a session with tmux's own keys, tmux copies their ssh agent into it
 * before any hook runs. So while the server has visitors, each session's agent is noted, and it is
 * put back in the sessions that have been visited since.
 */
export function restoreAgentCommands(
  sessions: readonly Session[],
  variables: Variables,
  visitedIds: ReadonlySet<string>,
  hasVisitors: boolean,
): Command[] {
  const noted = decodeOption(NotedAgents, variables.get(NOTED_AGENTS)) ?? [];
  const agents = sessions.map(({ id, options }) => {
    const current = options[AGENT_VARIABLE] ?? '';
    const beforeVisit = visitedIds.has(id) ? noted.find(([, ids]) => ids.includes(id))?.[0] : undefined;
    return { id, current, own: beforeVisit ?? current };
  });
  const byAgent = [...groupBy(agents, ({ own }) => own)].map(([agent, users]) => [
    agent,
    users.map(({ id }) => id),
  ]);
  const note = hasVisitors ? encodeOption(byAgent) : undefined;
  return [
    ...agents.filter(({ current, own }) => current !== own).map(({ id, own }) => setAgentSocket(id, own)),
    ...(note === variables.get(NOTED_AGENTS) ? [] : [setVariable(NOTED_AGENTS, note)]),
  ];
}

/**
 * Attaching copies that login's socket into the session, and it will end with the login. So the
 * lasting link (see writes/agent-link.ts) is put back for the panes to come.
 */
export function agentLinkCommands(links: ReadonlyMap<Session, string>): Command[] {
  return [...links].flatMap(([session, link]) =>
    [session, ...session.ownViews]
      .filter(({ options }) => endsWithLogin(options[AGENT_VARIABLE] ?? ''))
      .map(({ id }) => setAgentSocket(id, link)),
  );
}

/** The variable that lists the agents that a shell is waiting on already. */
const AWAITED_AGENTS = 'AWAITED_AGENTS';

/**
 * Runs the reconciler as soon as one of these agents is gone, so that its link can be pointed at
 * another login. Each agent gets one waiting shell, which ends with it.
 */
export function awaitLogoutCommands(agents: readonly string[], variables: Variables): Command[] {
  const awaited = decodeOption(v.array(v.string()), variables.get(AWAITED_AGENTS)) ?? [];
  const fresh = agents.filter((agent) => !awaited.includes(agent));
  if (fresh.length === 0) return [];
  return [
    setVariable(AWAITED_AGENTS, encodeOption([...awaited.filter(isForwarded), ...fresh])),
    ...fresh.map((agent) => reconcileAfter(`while [ -S ${shellWord(agent)} ]; do sleep 1; done`)),
  ];
}
