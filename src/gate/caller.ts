import { attempt, refusal } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { memberContext } from '../inventory/member.js';
import { isMember, type Context } from '../inventory/context.js';
import { isPerson } from '../inventory/people.js';
import { findAccount, loginName } from '../system/accounts.js';

/** Throws unless they are a person in the team's group. The team's account is none, since any member can be it. */
export function requireCaller(config: Config, caller: string): void {
  if (!isPerson(config, caller))
    throw refusal(
      caller === config.account
        ? `This shell runs as ${caller}, which any member can be. Detach, and try from your own login.`
        : `${caller} isn't in the group ${config.group ?? ''}.`,
    );
}

/**
 * This account's own server, as the caller sees it. The caller is SUDO_UID, which sudo sets and they can't.
 * The script that setup writes has emptied the rest of the environment, and left their directory.
 */
export function contextForCaller(configFlag: string | undefined): Context & { guest: string } {
  const uid = /^\d{1,10}$/.exec(process.env.SUDO_UID ?? '')?.[0];
  const guest = uid === undefined ? undefined : findAccount(Number(uid))?.name;
  if (guest === undefined) throw refusal('The gate is run through sudo, by teamux.');
  // What goes wrong in the owner's own files is not the caller's to read.
  const silent = (): void => undefined;
  const ui = {
    interactive: process.stdin.isTTY,
    say: silent,
    warn: silent,
    confirm: () => Promise.reject(refusal('Cancelled.')),
  };
  const context = attempt(() => memberContext(configFlag, ui));
  if (!context) throw refusal(`${loginName()}'s teamux config can't be read. Ask them to run teamux doctor.`);
  const { config } = context;
  if (!isMember(config) || !config.publish || !isPerson(config, loginName()))
    throw refusal(`${loginName()} shares no sessions.`);
  requireCaller(config, guest);
  return { ...context, guest };
}
