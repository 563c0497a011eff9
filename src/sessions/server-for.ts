import { refusal } from '../base/errors.js';
import { runsAsOwner, type ParsedName } from '../naming/names.js';
import type { Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';

/** With own accounts, the context in which a session of this type and owner is made. A flag's choice of server stands. */
export function placedFor(context: Context, session: Pick<ParsedName, 'type' | 'owner'>): Context {
  const { server, privateServer, seesBoard } = context;
  if (!seesBoard || server.isPrivate || !runsAsOwner(session)) return context;
  if (!privateServer)
    throw refusal(
      `Every ${session.type} session runs as its owner, and this shell is ${loginName()}'s. Run this from your own login.`,
    );
  if (session.owner !== privateServer.runsAs)
    throw refusal(
      `Every ${session.type} session runs as its owner, so only ${session.owner ?? ''} can make this one.`,
    );
  return { ...context, server: privateServer, privateServer: server };
}

/** The same for a session that exists already: one that isn't the viewer's stays where it is. */
export const placedIfMine = (context: Context, session: Pick<ParsedName, 'type' | 'owner'>): Context =>
  session.owner === context.privateServer?.runsAs ? placedFor(context, session) : context;
