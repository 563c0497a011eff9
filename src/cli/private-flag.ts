import { badInput, refusal } from '../base/errors.js';
import { onlyServer, serverAt, type Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { enclosingTmux, namedAddress, sameSocket } from '../tmux/address.js';
import type { Invocation } from './definition.js';

export const PRIVATE = {
  private: { summary: 'use your own server, and keep it from the team' },
} as const;

/** The command's context, moved to the viewer's own server if `--private` was given. */
export function onChosenServer({ context, options }: Invocation<typeof PRIVATE>): Context {
  if (!options.private) return context;
  if (options.socket !== undefined || options.socketName !== undefined)
    throw badInput('--private names a server, and so do --socket and -L. Give one.');
  const { config } = context;
  const inside = enclosingTmux();
  if (loginName() === config.account && inside && sameSocket(inside.socket, config.socket ?? ''))
    throw refusal(
      `This pane runs as ${config.account}, an account that the whole team shares, so nothing made here is private. Detach, and run it from your own login.`,
    );
  // The two servers swap places. The team's is still read, because if this runs in one of its
  // panes, only it can say who is typing.
  if (context.otherServer)
    return { ...context, server: context.otherServer, otherServer: context.server, makesPrivate: true };
  if (context.config.ownAccounts)
    throw refusal(
      `This shell runs as ${loginName()}, who isn't a member of the team. Run --private from your own login.`,
    );
  return onlyServer(context, serverAt(namedAddress('default'), context.config));
}
