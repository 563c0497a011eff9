import { nameArgument, shellLine } from '../base/shell.js';
import { configFlag, socketOf, type Context, type Server } from '../servers/context.js';
import { namedAddress, sameSocket } from '../tmux/address.js';

/** A command that works as printed, from the owner's own shell on this host. */
export function commandFor({ config }: Context, server: Server, verb: string, name: string): string {
  const isUsual =
    server.isPrivate ||
    server.isForeign ||
    sameSocket(socketOf(server), config.socket ?? namedAddress('default').socket);
  const flags = [...configFlag(config), ...(isUsual ? [] : ['--socket', socketOf(server)])];
  const words = name.startsWith('-')
    ? [shellLine(flags), nameArgument(name)]
    : [nameArgument(name), shellLine(flags)];
  return ['teamux', verb, ...words].filter(Boolean).join(' ');
}
