import { existsSync } from 'node:fs';
import { messageOf } from '../base/errors.js';
import type { Focus } from '../tmux/focus.js';
import { readState, type TmuxState } from '../tmux/state.js';
import { serversOf, socketOf, type Context, type Server } from './context.js';
import { FACT_OPTIONS, LISTED_OPTIONS } from './facts.js';

export interface ServerView {
  server: Server;
  /** Absent when the server isn't running. */
  state: TmuxState | undefined;
  /** Why a server beside the main one couldn't be read. */
  warning?: string;
}

export interface InventoryQuery {
  panes?: boolean;
  /** Reads only the facts that a listing needs. Such sessions must not be changed or stored. */
  brief?: boolean;
  /** Session options to read beside the facts. */
  options?: readonly string[];
  /** Reads only these sessions, their families and those in use. */
  focus?: Focus;
  /** Also reads what teamux keeps in the server apart from any session. */
  books?: boolean;
}

/** Asks each server in view for its state, with one call each. */
export function readServers(context: Context, query: InventoryQuery): Promise<ServerView[]> {
  const wanted = {
    options: [...(query.brief ? LISTED_OPTIONS : FACT_OPTIONS), ...(query.options ?? [])],
    panes: query.panes ?? false,
    focus: query.focus,
    books: query.books,
  };
  const read = async (server: Server): Promise<ServerView> => {
    if (server === context.server) return { server, state: await readState(server.tmux, wanted) };
    try {
      // Most people have no private server, and shouldn't wait for a second tmux to say so.
      return {
        server,
        state: existsSync(socketOf(server)) ? await readState(server.tmux, wanted) : undefined,
      };
    } catch (error) {
      return {
        server,
        state: undefined,
        warning: `${server.isPrivate ? 'Your private' : "The team's"} server is left out: ${messageOf(error)}`,
      };
    }
  };
  return Promise.all(serversOf(context).map(read));
}
