import { attempt, refusal } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { reloadConfig } from '../config/load.js';
import { teamLoginTest } from '../inventory/people.js';
import { runsAsMember, type Context } from '../servers/context.js';
import { memberContext } from '../servers/member-context.js';
import { loginName } from '../system/accounts.js';
import { callerOfSudo, SILENT_UI } from './sudo-caller.js';

// Decides whether the gate serves its caller at all. This runs as the session's owner.

/**
 * Throws unless this account shares its sessions, and the caller is a person in the team. The
 * team's account doesn't count as a person, since any member can act as it.
 */
function requireSharing(config: Config, caller: string): void {
  const isInTeam = teamLoginTest(config);
  if (!runsAsMember(config) || !config.publish || !isInTeam(loginName()))
    throw refusal(`${loginName()} shares no sessions.`);
  if (!isInTeam(caller))
    throw refusal(
      caller === config.account
        ? `This shell runs as ${caller}, the account that the whole team shares. Detach, and try from your own login.`
        : `${caller} isn't in the group ${config.group ?? ''}.`,
    );
}

const unreadableConfig = (): Error =>
  refusal(`${loginName()}'s teamux config can't be read. Ask them to run teamux doctor.`);

/**
 * Repeats that check with a freshly read config, for a caller who is watching or typing already.
 */
export function requireStillSharing({ config }: Context, caller: string): void {
  const now = attempt(() => reloadConfig(config));
  if (!now) throw unreadableConfig();
  requireSharing(now, caller);
}

/** The context for this account's own server, with the caller as the viewer. */
export function contextForCaller(configFlag: string | undefined): Context & { actingFor: string } {
  const guest = callerOfSudo();
  const ui = { ...SILENT_UI, interactive: process.stdin.isTTY };
  const context = attempt(() => memberContext(configFlag, ui));
  if (!context) throw unreadableConfig();
  requireSharing(context.config, guest);
  return { ...context, actingFor: guest };
}
