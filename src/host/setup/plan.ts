import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { exactDuration } from '../../base/durations.js';
import { badInput } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { shellWord } from '../../base/shell.js';
import { listOf } from '../../base/text.js';
import { placesOf } from '../../board/places.js';
import { readTextFile } from '../../config/text-file.js';
import { readRuns } from '../../notices/heartbeat.js';
import { findAccount, membersOf } from '../../system/accounts.js';
import { entriesOf } from '../../system/files.js';
import { hasPassword, NETWORK_VARIABLES } from '../../system/network.js';
import { findProgram, runTool } from '../../system/programs.js';
import { findAsOwner, handOverEntry } from '../../system/shared-folders.js';
import { teamExpressions } from '../schedule/jobs.js';
import { accessDrift } from '../server/access-list.js';
import { readBareState, SOCKET_DIRECTORY_MODE } from '../server/serve.js';
import { stateMode, strandedIn } from '../server/state-folder.js';
import { accountChanges } from './account.js';
import {
  contentsChange,
  directoryChange,
  fileChange,
  removal,
  runTeamux,
  when,
  type Change,
} from './changes.js';
import { generatedFiles, mainWorkspace, mainWorkspaceFile, teamUnits } from './files.js';
import { starterPurposes } from './init.js';
import { boardChanges, membersRelease, ownAccountFiles } from './own-accounts.js';
import { startupChanges } from './shells.js';
import type { TeamSite } from './site.js';
import { sudoersFile, sudoPathChanges } from './sudoers.js';

const ROOT_FILE = { user: 'root', mode: 0o644 };
const ROOT_DIRECTORY = { user: 'root', mode: 0o755 };

function fileChanges(site: TeamSite): Change[] {
  const {
    account,
    group,
    configFile,
    configText,
    context: { config },
  } = site;
  const { work } = placesOf(config);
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
    // Only while the work folder is new too, so that a file that the team has removed stays removed.
    ...(isBeside(config.workspaces) &&
    (!existsSync(work) || !existsSync(configFile)) &&
    entriesOf(config.workspaces).length === 0
      ? fileChange(mainWorkspaceFile(site), ROOT_FILE, mainWorkspace(site))
      : []),
    ...directoryChange(dirname(site.socket), { user: account, group, mode: SOCKET_DIRECTORY_MODE }),
    ...directoryChange(site.stateDir, { user: account, group, mode: stateMode(config) }),
    ...contentsChange(site.stateDir, site, !config.ownAccounts),
    ...strandedIn(site.stateDir)
      .filter((path) => dirname(path) === site.stateDir)
      .map((path) => ({ summary: `give ${path} to ${account}`, apply: () => handOverEntry(path) })),
    ...directoryChange(work, { user: account, group, mode: 0o2770 }),
    // People keep files there in modes of their own.
    ...contentsChange(work, site, false),
  ];
}

/** The files that hold nothing of anyone's, and so can be rewritten at any time. */
export const generatedChanges = async (site: TeamSite): Promise<Change[]> => [
  ...startupChanges(site, true),
  ...Object.entries(generatedFiles(site)).flatMap(([path, text]) =>
    text === undefined ? removal(path) : fileChange(path, ROOT_FILE, text),
  ),
  ...sudoPathChanges(site, true),
  ...(await ownAccountFiles(site)),
];

async function serverChanges(site: TeamSite, filesChange: boolean): Promise<Change[]> {
  const { context, unixGroup, account } = site;
  const state = await readBareState(context);
  const members = (unixGroup && !state ? membersOf(unixGroup) : []).filter((name) => name !== account);
  const drift =
    state && unixGroup
      ? await accessDrift(context.server.tmux, state, unixGroup, account)
      : { joiners: members, leavers: [] };
  const { schedule } = site.isInstalled ? await readRuns(context) : { schedule: undefined };
  const isClosed = ['-maxdepth', '1', '-type', 's', '!', '-perm', '-660'];
  const backend = site.usesSystemd ? 'systemd' : 'cron';
  const { reap } = context.config;
  const tasks = [
    ...(state ? [] : [`start the server at ${site.socket}`]),
    ...(state && findAsOwner(dirname(site.socket), isClosed).includes(site.socket)
      ? ['open the socket to the group']
      : []),
    ...(drift.joiners.length > 0 ? [`let in ${listOf(drift.joiners)}`] : []),
    ...(drift.leavers.length > 0 ? [`shut out ${listOf(drift.leavers)}`] : []),
    ...(schedule?.backend === backend &&
    JSON.stringify(schedule.jobs) === JSON.stringify(teamExpressions(context.config))
      ? []
      : [
          `have the reaper detach clients after ${exactDuration(reap.detachAfter)} without a key, and archive and kill sessions after ${exactDuration(reap.killAfter)} idle and a warning`,
        ]),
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
      `There is no group ${site.group}. Create it and add the team: sudo groupadd ${shellWord(site.group)} && sudo usermod -aG ${shellWord(site.group)} USER`,
    );
  const { ownAccounts } = site.context.config;
  const files = [
    ...membersRelease(site, site.hadOwnAccounts && !ownAccounts),
    ...fileChanges(site),
    ...(await generatedChanges(site)),
    ...(await boardChanges(site)),
  ];
  return [
    ...accountChanges(site, site.unixGroup),
    ...files,
    ...(await serverChanges(site, files.length > 0)),
  ];
}

/** What setup can't fix by itself. */
export function setupWarnings(site: TeamSite): string[] {
  const account = findAccount(site.account);
  const [node, teamux] = selfCommand();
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
    ...(NETWORK_VARIABLES.some((name) => hasPassword(process.env[name] ?? ''))
      ? [
          "Your proxy's address has a password, so it is left out of the schedule. For notices to use it, set notify.proxy in the config.",
        ]
      : []),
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
