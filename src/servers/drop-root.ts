import { lstatSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { attempt, failure } from '../base/errors.js';
import { loadEveryPiece } from '../base/package.js';
import { isSecondServer } from '../board/server-location.js';
import { becomeUser, currentUid, findAccount, loginName } from '../system/accounts.js';
import { personalStateDir } from '../system/directories.js';
import { socketAddress } from '../tmux/address.js';
import { foreignOwner, processEngine } from '../tmux/process.js';
import { isTeamServer, isTeamSocket, serverAt, socketOf, type Context } from './context.js';
import { personInEnvironment } from './identity.js';

/**
 * The account that root must become to use this server, if any. For the team's server that comes
 * from the config, not the socket's owner, since a member can remove or replace the socket.
 */
export function ownerForRoot({ config, server }: Context): number | undefined {
  if (currentUid() !== 0) return undefined;
  if (!isTeamServer(config, server)) return foreignOwner(socketOf(server));
  if (config.account === undefined)
    return foreignOwner(socketOf(server)) ?? (attempt(() => lstatSync(config.stateDir).uid) || undefined);
  const account = findAccount(config.account);
  if (!account) throw failure(`The account ${config.account} doesn't exist. Run sudo teamux setup again.`);
  return account.uid || undefined;
}

/** Gives up root for the server's owner, for good. Root's own server and state are out of reach after that. */
export function asOwner(context: Context, uid: number): Context {
  const rootsState = personalStateDir();
  // Whoever ran sudo is still the person acting.
  process.env.TEAMUX_USER = personInEnvironment();
  loadEveryPiece();
  becomeUser(uid);
  const config = {
    ...context.config,
    stateDir: context.config.stateDir === rootsState ? personalStateDir() : context.config.stateDir,
  };
  const { address } = context.server.tmux;
  const onTeamSocket = isTeamSocket(config, address.socket);
  const isTheirOwn = !onTeamSocket && basename(dirname(address.socket)) === `tmux-${uid}`;
  // With own accounts, only the default server has a card.
  const isViewersOwn = !config.ownAccounts || basename(address.socket) === 'default';
  const server = isTheirOwn
    ? {
        tmux: processEngine(address),
        runsAs: loginName(),
        isViewersOwn,
        isSecond: isViewersOwn && isSecondServer(config, address.socket),
        stateDir: personalStateDir(),
      }
    : serverAt(socketAddress(address.socket), config);
  return { ...context, config, server, otherServer: undefined };
}
