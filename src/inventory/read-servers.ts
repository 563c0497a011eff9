import { messageOf } from '../base/errors.js';
import { hasSocket, isRelayed, serversOf, type Context, type Server } from '../servers/context.js';
import type { ServerReading } from '../servers/reading.js';
import { mendHookPath } from '../servers/repair-hooks.js';
import { isProblem } from '../tmux/failures.js';
import type { Focus } from '../tmux/focus.js';
import { PANE_MARKS } from '../tmux/private-panes.js';
import { readState } from '../tmux/state.js';
import { FACT_OPTIONS, LISTED_OPTIONS, OWN_ACCOUNT_OPTIONS } from './facts.js';
import { ALERTS } from './session.js';

export interface InventoryQuery {
  panes?: boolean;
  /** Reads only the facts that a listing needs, and with own accounts the team's server from its card. */
  brief?: boolean;
  /** With own accounts, the team's server comes from its card here too, which saves a call to sudo. Its sessions can then only be looked at. */
  teamByCard?: boolean;
  /** Session options to read beside the facts. */
  options?: readonly string[];
  /** Reads only these sessions, their families and those in use. */
  focus?: Focus;
  /** Also reads what teamux keeps in the server apart from any session. */
  metadata?: boolean;
}

/** Asks each server in view for its state, with one call each. Other members' come from their cards. */
export async function readServers(context: Context, query: InventoryQuery): Promise<ServerReading[]> {
  const { ownAccounts } = context.config;
  const wanted = {
    options: [
      ...(query.brief ? LISTED_OPTIONS : FACT_OPTIONS),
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
    // With own accounts, the team's server is one among many, and its trouble stops no work on another.
    const isMain =
      server === context.server && !(context.seesBoard && context.privateServer && !server.isPrivate);
    if (isMain) return { server, state: await readState(server.tmux, wanted) };
    try {
      // Most people have no private server, and shouldn't wait for a second tmux to say so.
      return {
        server,
        state: isRelayed(server) || hasSocket(server) ? await readState(server.tmux, wanted) : undefined,
      };
    } catch (error) {
      const whose = server.isPrivate ? `Your ${ownAccounts ? 'own' : 'private'}` : "The team's";
      return { server, state: undefined, warning: `${whose} server is left out: ${messageOf(error)}` };
    }
  };
  const byCard = context.seesBoard
    ? serversOf(context).find((server) => (query.brief || query.teamByCard) && isRelayed(server))
    : undefined;
  const asking = serversOf(context).flatMap((server) => (server === byCard ? [] : read(server)));
  const board = context.seesBoard ? import('./board.js') : undefined;
  const parts = await Promise.allSettled([
    ...asking,
    ...(board ? [board.then(({ readBoard }) => readBoard(context, byCard, wanted.panes))] : []),
  ]);
  const readings = parts.flatMap((part) => (part.status === 'fulfilled' ? part.value : []));
  // Someone outside the team still has a server of their own.
  const hasOwn = readings.some(
    ({ server, state }) => server.isPrivate && (state ?? server === context.server),
  );
  for (const part of parts) {
    if (part.status === 'fulfilled') continue;
    if (!hasOwn || !isProblem(part.reason, 'denied')) throw part.reason;
    const team = serversOf(context).find(({ isPrivate }) => !isPrivate) ?? context.server;
    const warning = `Only your own sessions are in view: ${part.reason.message}`;
    if (!readings.some(({ server }) => server === team))
      readings.push({ server: team, state: undefined, warning });
  }
  await Promise.all(readings.map((view) => mendHookPath(context, view)));
  await board?.then(({ mendPublishing }) => mendPublishing(context, readings));
  return readings.sort((a, b) => Number(b.server === context.server) - Number(a.server === context.server));
}
