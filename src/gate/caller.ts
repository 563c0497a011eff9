import { attempt, refusal } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { reloadConfig } from '../config/load.js';
import { personTest } from '../inventory/people.js';
import { isMember, type Context } from '../servers/context.js';
import { memberContext } from '../servers/member-context.js';
import { loginName } from '../system/accounts.js';
import { callerOfSudo, SILENT } from './sudo-caller.js';

/** Throws unless this account shares its sessions, and the caller is a person in the team. The team's account is none, since any member can be it. */
function requireSharing(config: Config, caller: string): void {
  const isInTeam = personTest(config);
  if (!isMember(config) || !config.publish || !isInTeam(loginName()))
    throw refusal(`${loginName()} shares no sessions.`);
  if (!isInTeam(caller))
    throw refusal(
      caller === config.account
        ? `This shell runs as ${caller}, which any member can be. Detach, and try from your own login.`
        : `${caller} isn't in the group ${config.group ?? ''}.`,
    );
}

const unreadable = (): Error =>
  refusal(`${loginName()}'s teamux config can't be read. Ask them to run teamux doctor.`);

/** The same, for a visit that is under way, by the config as it is now. */
export function requireStillSharing({ config }: Context, caller: string): void {
  const now = attempt(() => reloadConfig(config));
  if (!now) throw unreadable();
  requireSharing(now, caller);
}

/** This account's own server, as the caller sees it. */
export function contextForCaller(configFlag: string | undefined): Context & { guest: string } {
  const guest = callerOfSudo();
  const ui = { ...SILENT, interactive: process.stdin.isTTY };
  const context = attempt(() => memberContext(configFlag, ui));
  if (!context) throw unreadable();
  requireSharing(context.config, guest);
  return { ...context, guest };
}
