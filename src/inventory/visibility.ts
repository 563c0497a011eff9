import type { Config } from '../config/config.js';
import { isTeamServer, type Context, type Server } from './context.js';
import type { Facts } from './facts.js';

/**
 * Whether a session on a member's own server is hidden from the team. Before own accounts, teamux made one there
 * only for `--private`, and marked none: so those that it made are private, and those of plain tmux are not.
 */
export const isMarkedPrivate = ({ visibility, owner, formerName }: Facts): boolean =>
  visibility === undefined ? owner !== undefined && formerName === undefined : visibility === 'private';

/** The mark for a session that is being made on this server. */
export function visibilityOn({ config, makesPrivate }: Context, server: Server): Pick<Facts, 'visibility'> {
  if (!server.isPrivate) return {};
  return { visibility: config.ownAccounts && !makesPrivate ? 'listed' : 'private' };
}

/** The account whose sessions these are, where Unix rather than a name says so. */
export const personalAccount = (config: Config, server: Server): string | undefined =>
  config.ownAccounts && (server.isPrivate || server.isForeign) ? server.runsAs : undefined;

/** Whether this is a server of a member who has chosen `publish: false`. */
export const isOptedOut = (config: Config, server: Server): boolean =>
  config.ownAccounts && !config.publish && !server.isForeign && !isTeamServer(config, server);
