import type { Relay } from '../tmux/address.js';
import type { RelayConnection, RelayRoute } from './connection.js';

/** The open connections by route, so that every context of a command shares one relay process. */
const connections = new Map<string, RelayConnection>();

/**
 * Makes the relay to the team's account. Its process starts with the first job, so a command that
 * has no job for it makes no sudo call.
 */
export function relayTo(route: RelayRoute, terminalWords: Relay['terminalWords']): Relay {
  const key = JSON.stringify(route);
  const open = async (): Promise<RelayConnection> => {
    const { RelayConnection } = await import('./connection.js');
    const known = connections.get(key);
    const connection = known && !known.failure ? known : new RelayConnection(route);
    connections.set(key, connection);
    return connection;
  };
  return {
    terminalWords,
    open,
    ask: async (job, input, ui) => (await open()).ask(job, input, ui),
    close: async () => connections.get(key)?.close(),
  };
}
