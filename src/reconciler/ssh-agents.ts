import * as v from 'valibot';
import { groupBy } from '../base/lists.js';
import { shellWord } from '../base/shell.js';
import { decodeOption, encodeOption } from '../inventory/facts.js';
import type { Session } from '../inventory/session.js';
import { AGENT, endsWithLogin, isForwarded } from '../system/ssh-agents.js';
import { ifSession } from '../tmux/conditional.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { setVariable, type Variables } from '../tmux/variables.js';
import { reconcileAfter } from './hooks.js';

const NOTED = 'AGENTS';
const Noted = v.array(v.tuple([v.string(), v.array(v.string())]));

/**
 * tmux's own switching keys copy the mover's ssh agent into the session, before any hook runs.
 * So while `isWanted`, each session's is noted, and it is put back in those that a guest has `visited` since.
 */
export function agentCommands(
  sessions: readonly Session[],
  variables: Variables,
  visited: ReadonlySet<string>,
  isWanted: boolean,
): Command[] {
  const noted = decodeOption(Noted, variables.get(NOTED)) ?? [];
  const agents = sessions.map(({ id, options }) => {
    const now = options[AGENT] ?? '';
    const [own = now] = (visited.has(id) && noted.find(([, ids]) => ids.includes(id))) || [];
    return { id, now, own };
  });
  const byAgent = [...groupBy(agents, ({ own }) => own)].map(([agent, those]) => [
    agent,
    those.map(({ id }) => id),
  ]);
  const note = isWanted ? encodeOption(byAgent) : undefined;
  return [
    ...agents
      .filter(({ now, own }) => now !== own)
      .map(({ id, own }) =>
        ifSession(id, [
          'set-environment',
          '-t',
          sessionTarget(id),
          ...(own === '' ? ['-r', AGENT] : [AGENT, own]),
        ]),
      ),
    ...(note === variables.get(NOTED) ? [] : [setVariable(NOTED, note)]),
  ];
}

/** Attaching copies the login's own socket into the session, so the link is put back for the panes to come. */
export function agentLinkCommands(links: ReadonlyMap<Session, string>): Command[] {
  return [...links].flatMap(([session, link]) =>
    [session, ...session.ownViews]
      .filter(({ options }) => endsWithLogin(options[AGENT] ?? ''))
      .map(({ id }) => ifSession(id, ['set-environment', '-t', sessionTarget(id), AGENT, link])),
  );
}

const AWAITED = 'AWAITED_AGENTS';

/** Has the reconciler look again as soon as one of these agents is gone. Each gets one waiting shell, which ends with it. */
export function logoutCommands(agents: readonly string[], variables: Variables): Command[] {
  const awaited = decodeOption(v.array(v.string()), variables.get(AWAITED)) ?? [];
  const fresh = agents.filter((agent) => !awaited.includes(agent));
  if (fresh.length === 0) return [];
  return [
    setVariable(AWAITED, encodeOption([...awaited.filter(isForwarded), ...fresh])),
    ...fresh.map((agent) => reconcileAfter(`while [ -S ${shellWord(agent)} ]; do sleep 1; done`)),
  ];
}
