import { existsSync, statSync } from 'node:fs';
import { badInput, failure } from '../base/errors.js';
import type { Config } from '../config/config.js';
import type { Inventory } from '../inventory/inventory.js';
import { isTeamSocket, socketOf, type Context, type Server } from '../servers/context.js';
import { currentUid, loginName } from '../system/accounts.js';
import { foreignOwner } from '../tmux/process.js';

/** The flags with which tmux is to start the server for a new session. Nothing if it is running. */
export function startFlags({ config }: Context, inventory: Inventory, server: Server): string[] | undefined {
  const reading = inventory.readings.find((one) => one.server === server);
  if (reading?.state) return undefined;
  // The server refused or didn't answer, so it may well be running.
  if (reading?.warning !== undefined) throw failure(reading.warning);
  const socket = socketOf(server);
  const onTeamSocket = isTeamSocket(config, socket);
  const isAnothers = (): boolean =>
    existsSync(socket) && statSync(socket).uid !== (foreignOwner(socket) ?? currentUid());
  // Whoever starts a server owns every pane on it, for the whole team.
  if ((onTeamSocket && config.account !== undefined) || isAnothers())
    throw failure(
      `The team's server at ${socket} isn't running${loginName() === config.account ? '' : `, and starting it would make everyone's panes run as ${loginName()}`}. ` +
        'Ask an administrator to run sudo teamux serve, or work on your own server with new --private.',
    );
  return server.isViewersOwn ? [] : configFlags(config);
}

/**
 * The flags for `tmux_conf`. A missing file is an error here, since tmux would silently use its
 * defaults.
 */
export function configFlags(config: Config): string[] {
  if (config.tmuxConf === undefined) return [];
  if (!existsSync(config.tmuxConf))
    throw badInput(`tmux_conf names ${config.tmuxConf}, which doesn't exist. Create it, or remove the key.`);
  return ['-f', config.tmuxConf];
}
