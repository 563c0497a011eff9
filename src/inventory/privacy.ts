import type { Context, Server } from '../servers/context.js';
import type { Facts } from './facts.js';

/**
 * Whether a session on a member's own server is hidden from the team. A session without the
 * `visibility` fact may be from before own accounts were turned on. teamux then made one there only
 * for `--private`, so it is private if teamux made it, and not if plain tmux did.
 */
export const isMarkedPrivate = ({ visibility, owner, formerName }: Facts): boolean =>
  visibility === undefined ? owner !== undefined && formerName === undefined : visibility === 'private';

/** The `visibility` fact for a session that is being made on this server. */
export function visibilityOn({ config, makesPrivate }: Context, server: Server): Pick<Facts, 'visibility'> {
  if (!server.isViewersOwn) return {};
  return { visibility: config.ownAccounts && !makesPrivate ? 'listed' : 'private' };
}
