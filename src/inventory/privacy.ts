import type { Context, Server } from '../servers/context.js';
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
