import type { Relay } from '../tmux/address.js';
import { RelayConnection, type RelayRoute } from './connection.js';

/** A way to the team's account. Its process starts with the first job, so a command that needs none makes no sudo call. */
export function relayTo(route: RelayRoute, terminalWords: Relay['terminalWords']): Relay {
  let connection: RelayConnection | undefined;
  return {
    terminalWords,
    async ask(job, input, ui) {
      const { RelayConnection } = await import('./connection.js');
      if (!connection || connection.failure) connection = new RelayConnection(route);
      return connection.ask(job, input, ui);
    },
    close: async () => connection?.close(),
  };
}
