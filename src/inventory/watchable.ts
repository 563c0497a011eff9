import { existsSync } from 'node:fs';
import { findGroup } from '../system/accounts.js';
import { socketOf, type Context } from './context.js';
import { takeInventory } from './inventory.js';
import { accessOf } from './session.js';

/** The sessions on a member's own server that someone else may watch without having been allowed. */
export async function watchableOn(context: Context): Promise<string[]> {
  const { config, server } = context;
  if (!config.publish || !existsSync(socketOf(server))) return [];
  const { sessions } = await takeInventory(context);
  // The empty name is a member whom no rule mentions.
  const others = [
    '',
    ...(findGroup(config.group ?? '')?.members ?? []),
    ...Object.values(config.groups).flat(),
  ].filter((person) => person !== server.runsAs && person !== config.account);
  return sessions
    .filter((session) => others.some((person) => accessOf(session, person).may.read))
    .map(({ name }) => name);
}
