import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { badInput } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { listOf } from '../../base/text.js';
import { readTextFile } from '../../config/text-file.js';
import { findAccount, findGroup } from '../../system/accounts.js';
import { findProgram, runTool } from '../../system/programs.js';
import { readSchedule } from '../schedule/heartbeat.js';
import { starterPurposes } from './init.js';
import { teamExpressions } from '../schedule/jobs.js';
import { accessDrift } from '../server/access-list.js';
import { directoryChange, fileChange, removal, runTeamux, when, type Change } from './changes.js';
import { generatedFiles, teamUnits } from './files.js';
import { membersRelease, ownAccountChanges, sudoersFile } from './own-accounts.js';
import { readBareState, SOCKET_DIRECTORY_MODE, SOCKET_MODE } from '../server/serve.js';
import type { TeamSite } from './site.js';

export const ACCOUNT_COMMENT = 'teamux server';
const ROOT_FILE = { user: 'root', mode: 0o644 };
const ROOT_DIRECTORY = { user: 'root', mode: 0o755 };

function accountChanges({ account, group, home, unixGroup }: TeamSite): Change[] {
  if (findAccount(account))
    return when(!unixGroup?.members.includes(account), `add ${account} to the group ${group}`, () =>
      runTool('usermod', ['-aG', group, account]),
    );
  const primary = findGroup(account) ? ['--gid', account] : ['--user-group'];
  const shell = findProgram('bash') ?? '/bin/sh';
  const flags = [
    '--system',
    '--create-home',
    '--home-dir',
    home,
    '--shell',
    shell,
    '--comment',
    ACCOUNT_COMMENT,
    ...primary,
    '--groups',
    group,
  ];
  return [
    ...when(!existsSync(dirname(home)), `create ${dirname(home)}/`, () =>
      mkdirSync(dirname(home), { recursive: true }),
    ),
    {
      summary: `create the account ${account}, which the team's panes will run as (home ${home})`,
      apply: () => runTool('useradd', [...flags, account]),
    },
  ];
}

function fileChanges(site: TeamSite): Change[] {
  const {
    account,
    group,
    configFile,
    configText,
    context: { config },
  } = site;
  const isWritten = existsSync(configFile) && readTextFile(configFile) === configText;
  const isBeside = (path: string | undefined): path is string =>
    path !== undefined && dirname(path) === dirname(configFile);
  return [
    ...directoryChange(dirname(configFile), ROOT_DIRECTORY),
    ...fileChange(configFile, ROOT_FILE, isWritten ? undefined : configText),
    // Files that the config places elsewhere, such as in the team's repository, are theirs to manage.
    ...(isBeside(config.purposes)
      ? fileChange(
          config.purposes,
          { user: 'root', group, mode: 0o664 },
          existsSync(config.purposes) ? undefined : starterPurposes(),
        )
      : []),
    ...(isBeside(config.workspaces) && !existsSync(config.workspaces)
      ? directoryChange(config.workspaces, ROOT_DIRECTORY)
      : []),
    ...directoryChange(dirname(site.socket), { user: account, group, mode: SOCKET_DIRECTORY_MODE }),
    ...directoryChange(site.stateDir, { user: account, group, mode: 0o2770 }),
    ...Object.entries(generatedFiles(site)).flatMap(([path, text]) =>
      text === undefined ? removal(path) : fileChange(path, ROOT_FILE, text),
    ),
  ];
}

async function serverChanges(site: TeamSite, filesChange: boolean): Promise<Change[]> {
  const { context, unixGroup, account } = site;
  const state = await readBareState(context);
  const members = unixGroup?.members.filter((name) => name !== account) ?? [];
  const drift =
    state && unixGroup
      ? await accessDrift(context.server.tmux, state, unixGroup, account)
      : { joiners: members, leavers: [] };
  const schedule = readSchedule(context.server);
  const backend = site.usesSystemd ? 'systemd' : 'cron';
  const tasks = [
    ...(state ? [] : [`start the server at ${site.socket}`]),
    ...(state && (statSync(site.socket).mode & 0o666) !== SOCKET_MODE
      ? ['open the socket to the group']
      : []),
    ...(drift.joiners.length > 0 ? [`let in ${listOf(drift.joiners)}`] : []),
    ...(drift.leavers.length > 0 ? [`shut out ${listOf(drift.leavers)}`] : []),
    ...(schedule?.backend === backend &&
    JSON.stringify(schedule.jobs) === JSON.stringify(teamExpressions(context.config))
      ? []
      : ['record the schedule']),
  ];
  const enable = async (): Promise<void> => {
    await runTool('systemctl', ['daemon-reload']);
    await runTool('systemctl', ['enable', '--now', ...teamUnits(site)]);
  };
  return [
    ...when(
      site.usesSystemd && (filesChange || !state),
      `enable and start ${teamUnits(site).join(', ')}`,
      enable,
    ),
    ...when(tasks.length > 0 || filesChange, tasks.join('; ') || "refresh the server's hooks", () =>
      runTeamux(site, 'serve', '--record-schedule', backend),
    ),
  ];
}

/** What still differs between this host and a finished setup. */
export async function planSetup(site: TeamSite): Promise<Change[]> {
  if (!site.unixGroup)
    throw badInput(
      `There is no group ${site.group}. Create it and add the team: sudo groupadd ${site.group} && sudo usermod -aG ${site.group} USER`,
    );
  const { ownAccounts } = site.context.config;
  const files = [
    ...(ownAccounts ? [] : membersRelease(site)),
    ...fileChanges(site),
    ...(await ownAccountChanges(site)),
  ];
  return [...accountChanges(site), ...files, ...(await serverChanges(site, files.length > 0))];
}

/** What setup can't fix by itself. */
export function setupWarnings(site: TeamSite): string[] {
  const account = findAccount(site.account);
  const [node = '', teamux = ''] = selfCommand();
  const canRun =
    account &&
    spawnSync(node, [teamux, '--version'], { uid: account.uid, gid: account.gid, cwd: '/', stdio: 'ignore' })
      .status === 0;
  return [
    ...(canRun
      ? []
      : [
          `${site.account} can't run ${node} ${teamux}, so the schedule and status lines won't work. Install Node and teamux where everyone can read them, then run setup again.`,
        ]),
    ...(site.hasPrefix && site.context.config.ownAccounts
      ? [`sudo and tmux don't read files under a prefix. Copy ${sudoersFile(site)} into /etc/sudoers.d.`]
      : []),
    ...(site.hasPrefix || site.usesSystemd || findProgram('crontab')
      ? []
      : [
          "This host has neither systemd nor cron, so nothing is scheduled. Install cron, or for the team's server alone keep sudo teamux reap --daemon running.",
        ]),
  ];
}
