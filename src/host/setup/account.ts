import { chmodSync, existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { badInput } from '../../base/errors.js';
import { findAccount, findGroup, isInGroup, localGroupNames, type UnixGroup } from '../../system/accounts.js';
import { findProgram, runTool } from '../../system/programs.js';
import { when, type Change } from './changes.js';
import type { TeamSite } from './site.js';

const COMMENT = 'teamux server';

/** Whether setup made the account. Any other is one that people log in to. */
export const isMadeBySetup = (account: string): boolean => findAccount(account)?.comment === COMMENT;

/** Nobody here can add to a group that a directory service keeps, but any group can be an account's primary one. */
export function accountChanges({ account, group, home }: TeamSite, unixGroup: UnixGroup): Change[] {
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
    ...when(!existsSync(dirname(home)), `create ${dirname(home)}/`, () =>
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
