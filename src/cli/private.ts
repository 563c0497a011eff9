import { badInput, refusal } from '../base/errors.js';
import { focusedOn, serverAt, type Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { enclosure, namedAddress, sameSocket } from '../tmux/address.js';
import type { Call } from './definition.js';

export const PRIVATE = {
  private: { summary: 'use your own server, and keep it from the team' },
} as const;

export function onChosenServer({ context, options }: Call<typeof PRIVATE>): Context {
  if (!options.private) return context;
  if (options.socket !== undefined || options.socketName !== undefined)
    throw badInput('--private names a server, and so do --socket and -L. Give one.');
  const { config } = context;
  const inside = enclosure();
  if (loginName() === config.account && inside && sameSocket(inside.socket, config.socket ?? ''))
    throw refusal(
      `This pane runs as ${config.account}, which is everyone's, so nothing made here is private. Detach, and run it from your own login.`,
    );
  // The team's server stays in view, since it knows who is at this pane.
  if (context.privateServer)
    return { ...context, server: context.privateServer, privateServer: context.server, makesPrivate: true };
  if (context.config.ownAccounts)
    throw refusal(`This shell is ${loginName()}'s, not a member's. Run --private from your own login.`);
  return focusedOn(context, serverAt(namedAddress('default'), context.config));
}
