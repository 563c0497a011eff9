import { hasSocket, type Context } from '../servers/context.js';
import { findGroup } from '../system/accounts.js';
import { takeInventory } from './inventory.js';
import { accessOf, type Session } from './session.js';

/** The sessions on a member's own server that someone else may watch without having been allowed. */
export async function watchableOn(context: Context): Promise<string[]> {
  const { config, server } = context;
  if (!config.publish || !hasSocket(server)) return [];
  const { sessions } = await takeInventory(context);
  // The empty name stands for any member whom no rule mentions.
  const others = [
    '',
    ...(findGroup(config.group ?? '')?.members ?? []),
    ...Object.values(config.groups).flat(),
  ].filter((person) => person !== server.runsAs && person !== config.account);
  const isOpenTo = (session: Session, person: string): boolean =>
    !session.facts.guests?.some(({ user }) => user === person) && accessOf(session, person).may.read;
  return sessions
    .filter((session) => others.some((person) => isOpenTo(session, person)))
    .map(({ name }) => name);
}
