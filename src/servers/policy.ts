import { statSync } from 'node:fs';
import type { Policy } from '../access/rules.js';
import { nowSeconds } from '../base/durations.js';
import { attempt } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { TEAM_CONFIG } from '../config/layers.js';
import { samePerson } from '../naming/names.js';
import { currentUid, groupsOf } from '../system/accounts.js';
import { isTeamServer, socketOf, type Server } from './context.js';

/**
 * Whether the config is a team's. One that holds only a person's preferences doesn't turn their
 * server into a shared one.
 */
export const describesTeam = ({ file, socket, account, group, members, groups, rules }: Config): boolean =>
  file === TEAM_CONFIG ||
  (socket ?? account ?? group) !== undefined ||
  members.length + Object.keys(groups).length + rules.length > 0;

export function policyFor(config: Config, server: Server): Policy {
  const unixGroups = new Map<string, string[]>();
  const isInGroup = (person: string, group: string): boolean => {
    if (Object.hasOwn(config.groups, group))
      return config.groups[group]?.some((member) => samePerson(member, person)) === true;
    const groups = unixGroups.get(person) ?? groupsOf(person);
    unixGroups.set(person, groups);
    return groups.includes(group);
  };
  const account = memberServerAccount(config, server);
  if (account !== undefined)
    return { rules: config.rules, isInGroup, memberServer: { account, now: nowSeconds() } };
  const isAlone = !describesTeam(config) && attempt(() => statSync(socketOf(server)).uid) === currentUid();
  return {
    rules: server.isViewersOwn ? [] : config.rules,
    isInGroup,
    ownServer: server.isViewersOwn || isAlone,
  };
}

/**
 * With own accounts, the member who owns every session on this server. Nothing for a shared server.
 */
export const memberServerAccount = (config: Config, server: Server): string | undefined =>
  config.ownAccounts && (server.isViewersOwn || server.isForeign) ? server.runsAs : undefined;

/** Whether this is a server of a member who has chosen `publish: false`. */
export const isOptedOut = (config: Config, server: Server): boolean =>
  config.ownAccounts && !config.publish && !server.isForeign && !isTeamServer(config, server);
