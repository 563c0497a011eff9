import type { Card } from '../board/card.js';
import type { TmuxState } from '../tmux/state.js';
import type { Server } from './context.js';

export interface ServerReading {
  server: Server;
  /** Absent when the server isn't running. */
  state: TmuxState | undefined;
  /** Why a server beside the main one couldn't be read. */
  warning?: string;
  /** Where the state came from, if not from the server itself. */
  card?: Card;
}
