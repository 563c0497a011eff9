// `teamux setup`: works out which changes this host still needs.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { exactDuration } from '../../base/durations.js';
import { badInput } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellWord } from '../../base/shell.js';
import { listOf } from '../../base/text.js';
import { setupPaths } from '../../board/paths.js';
import { readTextFile } from '../../config/text-file.js';
import { readScheduleRecords } from '../../notices/schedule-records.js';
import { findAccount, membersOf } from '../../system/accounts.js';
import { entriesOf } from '../../system/files.js';
import { hasPassword, NETWORK_VARIABLES } from '../../system/network.js';
import { findProgram, runTool } from '../../system/programs.js';
import { chownToFolderOwner, findAsOwner } from '../../system/shared-folders.js';
import { teamJobExpressions } from '../schedule/jobs.js';
import { accessDrift } from '../server/access-list.js';
import { readBareState, SOCKET_DIRECTORY_MODE } from '../server/serve.js';
import { stateMode, unreadableIn } from '../server/state-folder.js';
import { accountChanges } from './account.js';
import {
  changeIf,
  contentsChange,
  directoryChange,
  fileChange,
  removal,
  runTeamux,
  type Change,
} from './changes.js';
import { generatedFiles, mainWorkspace, mainWorkspaceFile, teamUnits } from './files.js';
import type { HostSetup } from './host-setup.js';
import { starterPurposes } from './init.js';
import { boardChanges, ownAccountFiles, unhookMembers } from './own-accounts.js';
import { startupChanges } from './shells.js';
import { sudoersFile, sudoPathChanges } from './sudoers.js';

const ROOT_FILE = { user: 'root', mode: 0o644 };
const ROOT_DIRECTORY = { user: 'root', mode: 0o755 };

function fileChanges(setup: HostSetup): Change[] {
  const {
    account,
    group,
    configFile,
    configText,
    context: { config },
  } = setup;
  const { work } = setupPaths(config);
  const isWritten = existsSync(configFile) && readTextFile(configFile) === configText;
  const isBesideConfig = (path: string | undefined): path is string =>
    path !== undefined && dirname(path) === dirname(configFile);
  return [
    ...directoryChange(dirname(configFile), ROOT_DIRECTORY),
    ...fileChange(configFile, ROOT_FILE, isWritten ? undefined : configText),
    // If the config puts these elsewhere, such as in the team's repository, setup leaves them be.
    ...(isBesideConfig(config.purposes)
      ? fileChange(
          config.purposes,
          { user: 'root', group, mode: 0o664 },
          existsSync(config.purposes) ? undefined : starterPurposes(),
        )
      : []),
    ...(isBesideConfig(config.workspaces) && !existsSync(config.workspaces)
      ? directoryChange(config.workspaces, ROOT_DIRECTORY)
      : []),
    // Write main.yaml only on a first setup, so that it stays removed if the team has removed it.
    ...(isBesideConfig(config.workspaces) &&
    (!existsSync(work) || !existsSync(configFile)) &&
    entriesOf(config.workspaces).length === 0
      ? fileChange(mainWorkspaceFile(setup), ROOT_FILE, mainWorkspace(setup))
      : []),
    ...directoryChange(dirname(setup.socket), { user: account, group, mode: SOCKET_DIRECTORY_MODE }),
    ...directoryChange(setup.stateDir, { user: account, group, mode: stateMode(config) }),
    ...contentsChange(setup.stateDir, setup, !config.ownAccounts),
    ...unreadableIn(setup.stateDir)
      .filter((path) => dirname(path) === setup.stateDir)
      .map((path) => ({ summary: `give ${path} to ${account}`, apply: () => chownToFolderOwner(path) })),
    ...directoryChange(work, { user: account, group, mode: 0o2770 }),
    // People choose the modes of their own files there, so it is fine if the group can't read one.
    ...contentsChange(work, setup, false),
  ];
}

/** The files that nobody edits by hand, and that can therefore be rewritten at any time. */
export const generatedChanges = async (setup: HostSetup): Promise<Change[]> => [
  ...startupChanges(setup, true),
  ...Object.entries(generatedFiles(setup)).flatMap(([path, text]) =>
    text === undefined ? removal(path) : fileChange(path, ROOT_FILE, text),
  ),
  ...sudoPathChanges(setup, true),
  ...(await ownAccountFiles(setup)),
];

async function serverChanges(setup: HostSetup, filesChange: boolean): Promise<Change[]> {
  const { context, unixGroup, account } = setup;
  const state = await readBareState(context);
  const members = (unixGroup && !state ? membersOf(unixGroup) : []).filter((name) => name !== account);
  const drift =
    state && unixGroup
      ? await accessDrift(context.server.tmux, state, unixGroup, account)
      : { joiners: members, leavers: [] };
  const { schedule } = setup.isInstalled ? await readScheduleRecords(context) : { schedule: undefined };
  const socketsClosedToGroup = ['-maxdepth', '1', '-type', 's', '!', '-perm', '-660'];
  const backend = setup.usesSystemd ? 'systemd' : 'cron';
  const { reap } = context.config;
  const tasks = [
    ...(state ? [] : [`start the server at ${setup.socket}`]),
    ...(state && findAsOwner(dirname(setup.socket), socketsClosedToGroup).includes(setup.socket)
      ? ['open the socket to the group']
      : []),
    ...(drift.joiners.length > 0 ? [`let in ${listOf(drift.joiners)}`] : []),
    ...(drift.leavers.length > 0 ? [`shut out ${listOf(drift.leavers)}`] : []),
    ...(schedule?.backend === backend &&
    JSON.stringify(schedule.jobs) === JSON.stringify(teamJobExpressions(context.config))
      ? []
      : [
          `have the reaper detach clients after ${exactDuration(reap.detachAfter)} without a key, and archive and kill sessions after ${exactDuration(reap.killAfter)} idle and a warning`,
        ]),
  ];
  const enable = async (): Promise<void> => {
    await runTool('systemctl', ['daemon-reload']);
    await runTool('systemctl', ['enable', '--now', ...teamUnits(setup)]);
  };
  return [
    ...changeIf(
      setup.usesSystemd && (filesChange || !state),
      `enable and start ${teamUnits(setup).join(', ')}`,
      enable,
    ),
    ...changeIf(tasks.length > 0 || filesChange, tasks.join('; ') || "refresh the server's hooks", () =>
      runTeamux(setup, 'serve', '--record-schedule', backend),
    ),
  ];
}

/** Returns no changes for a host that is fully set up. */
export async function planSetup(setup: HostSetup): Promise<Change[]> {
  if (!setup.unixGroup)
    throw badInput(
      `There is no group ${setup.group}. Create it and add the team: sudo groupadd ${shellWord(setup.group)} && sudo usermod -aG ${shellWord(setup.group)} USER`,
    );
  const { ownAccounts } = setup.context.config;
  const files = [
    ...unhookMembers(setup, setup.hadOwnAccounts && !ownAccounts),
    ...fileChanges(setup),
    ...(await generatedChanges(setup)),
    ...(await boardChanges(setup)),
  ];
  return [
    ...accountChanges(setup, setup.unixGroup),
    ...files,
    ...(await serverChanges(setup, files.length > 0)),
  ];
}

/** The problems that setup can't fix by itself. */
export function setupWarnings(setup: HostSetup): string[] {
  const account = findAccount(setup.account);
  const [node, teamux] = selfCommand();
  const canRun =
    account &&
    spawnSync(node, [teamux, '--version'], { uid: account.uid, gid: account.gid, cwd: '/', stdio: 'ignore' })
      .status === 0;
  return [
    ...(canRun
      ? []
      : [
          `${setup.account} can't run ${node} ${teamux}, so the schedule and status lines won't work. Install Node and teamux where everyone can read them, then run setup again.`,
        ]),
    ...(NETWORK_VARIABLES.some((name) => hasPassword(process.env[name] ?? ''))
      ? [
          "Your proxy's address has a password, so it is left out of the schedule. For notices to use it, set notify.proxy in the config.",
        ]
      : []),
    ...(setup.hasPrefix && setup.context.config.ownAccounts
      ? [`sudo and tmux don't read files under a prefix. Copy ${sudoersFile(setup)} into /etc/sudoers.d.`]
      : []),
    ...(setup.hasPrefix || setup.usesSystemd || findProgram('crontab')
      ? []
      : [
          "This host has neither systemd nor cron, so nothing is scheduled. Install cron, or for the team's server alone keep sudo teamux reap --daemon running.",
        ]),
  ];
}
