import { chmodSync, existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { badInput } from '../../base/errors.js';
import { findAccount, findGroup, isInGroup, localGroupNames, type UnixGroup } from '../../system/accounts.js';
import { findProgram, runTool } from '../../system/programs.js';
import { changeIf, type Change } from './changes.js';
import type { HostSetup } from './host-setup.js';

const COMMENT = 'teamux server';

/** Whether setup made the account. Any other account is taken to be a login that people share. */
export const isMadeBySetup = (account: string): boolean => findAccount(account)?.comment === COMMENT;

/**
 * Creates the team's account, or adds it to the group. This host can't add members to a group from
 * a directory service such as LDAP, so such a group is made the account's primary group instead.
 */
export function accountChanges({ account, group, home }: HostSetup, unixGroup: UnixGroup): Change[] {
  const isLocal = localGroupNames().includes(unixGroup.name);
  const gid = String(unixGroup.gid);
  if (findAccount(account)) {
    if (isInGroup(account, unixGroup)) return [];
    if (!isLocal && !isMadeBySetup(account))
      throw badInput(
        `${account} isn't in the group ${group}, which your directory service keeps. Add it there, or leave out --user.`,
      );
    const apply = (): Promise<Buffer> => runTool('usermod', [isLocal ? '-aG' : '-g', gid, account]);
    return [{ summary: `add ${account} to the group ${group}`, apply }];
  }
  const own = findGroup(account) ? ['--gid', account] : ['--user-group'];
  const flags = [
    ...['--system', '--create-home', '--home-dir', home, '--comment', COMMENT],
    ...['--shell', findProgram('bash') ?? '/bin/sh'],
    ...(isLocal ? [...own, '--groups', gid] : ['--gid', gid]),
  ];
  return [
    ...changeIf(!existsSync(dirname(home)), `create ${dirname(home)}/`, () =>
      mkdirSync(dirname(home), { recursive: true }),
    ),
    {
      summary: `create the account ${account}, which the team's panes will run as (home ${home})`,
      async apply() {
        await runTool('useradd', [...flags, account]);
        chmodSync(home, 0o750);
      },
    },
  ];
}

export const sharedLoginAdvice = (
  account: string,
): string => `If several people log in as ${account}, teamux takes them all for one person until each ssh key has a name:
  1. In ${findAccount(account)?.home ?? '~'}/.ssh/authorized_keys, start each key's line like this:
       environment="TEAMUX_USER=mira" ssh-ed25519 AAAA…
  2. In /etc/ssh/sshd_config, set PermitUserEnvironment TEAMUX_USER, then reload sshd.`;
