import { nameArgument, shellLine } from '../base/shell.js';
import { configFlag, socketOf, type Context, type Server } from '../servers/context.js';
import { namedAddress, sameSocket } from '../tmux/address.js';

/**
 * A teamux command to suggest to a session's owner. It has whatever `--config` and `--socket` it
 * needs to work from their own shell on this host.
 */
export function commandHint({ config }: Context, server: Server, verb: string, name: string): string {
  const isFoundWithoutFlag =
    server.isViewersOwn ||
    server.isForeign ||
    sameSocket(socketOf(server), config.socket ?? namedAddress('default').socket);
  const flags = [...configFlag(config), ...(isFoundWithoutFlag ? [] : ['--socket', socketOf(server)])];
  // A name that starts with a dash is given after `--`, so the flags must come before it.
  const words = name.startsWith('-')
    ? [shellLine(flags), nameArgument(name)]
    : [nameArgument(name), shellLine(flags)];
  return ['teamux', verb, ...words].filter(Boolean).join(' ');
}
