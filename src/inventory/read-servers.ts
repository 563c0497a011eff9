import { messageOf } from '../base/errors.js';
import {
  hasSocket,
  isRelayed,
  serversOf,
  type Context,
  type Server,
  type ServerReading,
} from '../servers/context.js';
import { repairHookPath, repairPublishing } from '../servers/repair-hooks.js';
import { isProblem } from '../tmux/failures.js';
import type { Focus } from '../tmux/focus.js';
import { PANE_MARKS } from '../tmux/private-panes.js';
import { readState } from '../tmux/state.js';
import { BRIEF_OPTIONS, FACT_OPTIONS, OWN_ACCOUNT_OPTIONS } from './fact-options.js';
import { ALERTS } from './session.js';

export interface InventoryQuery {
  panes?: boolean;
  /** Reads only the facts that a listing needs. With own accounts, it implies `teamByCard`. */
  brief?: boolean;
  /**
   * With own accounts, reads the team's server from its card, which saves a call to sudo. Its
   * sessions can then be looked at, but not changed.
   */
  teamByCard?: boolean;
  /** Session options to read beside the facts. */
  options?: readonly string[];
  /** Reads only these sessions, and every session that is attached or shares a window. */
  focus?: Focus;
  /** Also reads the server's hooks, key bindings and teamux's variables. */
  metadata?: boolean;
}

/**
 * Asks each server that the context covers for its state, with one call each. Other members'
 * servers are read from their cards.
 */
export async function readServers(context: Context, query: InventoryQuery): Promise<ServerReading[]> {
  const { ownAccounts } = context.config;
  const wanted = {
    options: [
      ...(query.brief ? BRIEF_OPTIONS : FACT_OPTIONS),
      ...(query.brief && ownAccounts ? OWN_ACCOUNT_OPTIONS : []),
      ...(ownAccounts ? [PANE_MARKS] : []),
      ALERTS,
      ...(query.options ?? []),
    ],
    panes: query.panes ?? false,
    brief: query.brief,
    focus: query.focus,
    metadata: query.metadata,
    ignoring: context.config.reap.ignoreOutput,
  };
  const read = async (server: Server): Promise<ServerReading> => {
    // An error on the main server fails the command; on any other it is a warning. With own
    // accounts, a member can work without the team's server, so that isn't a main one.
    const isMain =
      server === context.server && !(context.seesBoard && context.otherServer && !server.isViewersOwn);
    if (isMain) return { server, state: await readState(server.tmux, wanted) };
    try {
      // Most people have no private server, and shouldn't wait for a second tmux to say so.
      return {
        server,
        state: isRelayed(server) || hasSocket(server) ? await readState(server.tmux, wanted) : undefined,
      };
    } catch (error) {
      const whose = server.isViewersOwn ? `Your ${ownAccounts ? 'own' : 'private'}` : "The team's";
      return { server, state: undefined, warning: `${whose} server is left out: ${messageOf(error)}` };
    }
  };
  const byCard = context.seesBoard
    ? serversOf(context).find((server) => (query.brief || query.teamByCard) && isRelayed(server))
    : undefined;
  const asking = serversOf(context).flatMap((server) => (server === byCard ? [] : read(server)));
  const board = context.seesBoard ? import('./read-board.js') : undefined;
  const parts = await Promise.allSettled([
    ...asking,
    ...(board ? [board.then(({ readBoard }) => readBoard(context, byCard, wanted.panes))] : []),
  ]);
  const readings = parts.flatMap((part) => (part.status === 'fulfilled' ? part.value : []));
  // Someone who may not read the team's server or the board still gets their own sessions.
  const hasOwn = readings.some(
    ({ server, state }) => server.isViewersOwn && (state ?? server === context.server),
  );
  for (const part of parts) {
    if (part.status === 'fulfilled') continue;
    if (!hasOwn || !isProblem(part.reason, 'denied')) throw part.reason;
    const team = serversOf(context).find(({ isViewersOwn }) => !isViewersOwn) ?? context.server;
    const warning = `Only your own sessions are in view: ${part.reason.message}`;
    if (!readings.some(({ server }) => server === team))
      readings.push({ server: team, state: undefined, warning });
  }
  await Promise.all(readings.map((reading) => repairHookPath(context, reading)));
  if (context.seesBoard) repairPublishing(context, readings);
  return readings.sort((a, b) => Number(b.server === context.server) - Number(a.server === context.server));
}
