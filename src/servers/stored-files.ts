// Where a server's stored files are, and who may read them.
import { join } from 'node:path';
import { audienceOf, type Audience } from '../system/store.js';
import { canonicalSocket } from '../tmux/address.js';
import { socketOf, type Server } from './context.js';

export const SERVERS_FOLDER = 'servers';

/** The folder for what is stored about this server alone. */
export function serverDir(server: Server): string {
  return join(
    server.stateDir,
    SERVERS_FOLDER,
    encodeURIComponent(canonicalSocket(socketOf(server)).slice(1)).replaceAll('%2F', '+'),
  );
}

/**
 * Who may read the files stored for a server: those who can use its socket, or while it is down,
 * those who can use its state directory.
 */
export const audienceFor = (server: Server): Audience =>
  audienceOf(socketOf(server)) ?? audienceOf(server.stateDir) ?? {};
