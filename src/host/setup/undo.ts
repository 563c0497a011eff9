// `teamux setup --undo`. Members can write in the state folder, the work folder and the account's
// home, so root looks into those only as their owner.
import { existsSync, readFileSync, renameSync, rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, refusal } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { setupPaths } from '../../board/paths.js';
import { takeInventory } from '../../inventory/inventory.js';
import { isUnusedStanding } from '../../inventory/reap-protection.js';
import { readScheduleRecords } from '../../notices/schedule-records.js';
import { readLog } from '../../servers/log.js';
import { findAccount } from '../../system/accounts.js';
import { isAlive, processIds, uidOf } from '../../system/processes.js';
import { runTool } from '../../system/programs.js';
import { findAsOwner, removeAsOwnerOfFolder, removeShared } from '../../system/shared-folders.js';
import { onlyOn } from '../../tmux/conditional.js';
import { killServer } from '../../tmux/server-lifecycle.js';
import type { ServerInstance } from '../../tmux/state.js';
import { pidFileOf } from '../server/serve.js';
import { isMadeBySetup } from './account.js';
import { changeIf, removal, runTeamux, type Change } from './changes.js';
import { generatedFiles, mainWorkspace, mainWorkspaceFile, teamUnits } from './files.js';
import type { HostSetup } from './host-setup.js';
import { starterPurposes } from './init.js';
import { ownAccountRemovals, unhookMembers } from './own-accounts.js';
import { startupChanges } from './shells.js';
import { starterConfig, withOwnAccounts } from './starter-config.js';
import { sudoPathChanges } from './sudoers.js';

/**
 * Whether the state folder has anything worth keeping: scrollback, an archive, an unreadable file,
 * or a log entry other than the start of the standing session that setup made.
 */
async function holdsWork({ context, stateDir, isInstalled }: HostSetup): Promise<boolean> {
  const isWork = [
    '(',
    '-name',
    'pane-*.txt',
    '-o',
    '-path',
    '*/archives/*/manifest.json',
    '-o',
    '!',
    '-readable',
    ')',
  ];
  if (findAsOwner(stateDir, isWork).length > 0) return true;
  if (!isInstalled) return findAsOwner(stateDir, ['-name', '*.jsonl']).length > 0;
  return (await readLog(context)).some(
    ({ event, session }) => event !== 'created' || session !== 'shared-team-main',
  );
}

/** Whether a home holds only what useradd and teamux's own hooks put there. */
const isUnused = (home: string): boolean =>
  findAsOwner(home, ['-maxdepth', '2'])
    .map((path) => path.slice(home.length + 1))
    .every((path) => existsSync(join('/etc/skel', path)) || /^\.cache(\/teamux)?$/.test(path));

/** Removes a file that is still as setup wrote it. One that has been edited is moved aside. */
function starterRemoval(path: string, starter: string): Change[] {
  if (!existsSync(path) || readFileSync(path, 'utf8') === starter) return removal(path);
  const aside = `${path}.undone-${Date.now()}`;
  return [{ summary: `move your edited ${path} to ${aside}`, apply: () => renameSync(path, aside) }];
}

async function stopServer({ context }: HostSetup, instance: ServerInstance): Promise<void> {
  const { pid } = instance;
  if (isAlive(pid)) await killServer(onlyOn(context.server.tmux, instance));
  for (let waited = 0; isAlive(pid) && waited < 100; waited += 1) await sleep(50);
}

/** Waits first: userdel refuses while the account has a process, such as a lingering hook. */
async function removeAccount(account: string): Promise<void> {
  const uid = findAccount(account)?.uid;
  const isBusy = (): boolean => processIds().some((pid) => uidOf(pid) === uid && isAlive(pid));
  for (let waited = 0; isBusy() && waited < 100; waited += 1) await sleep(100);
  await runTool('userdel', [account]);
}

/**
 * Removes what setup made, and keeps what people made: their edits, archives, the log, and files in
 * the account's home. `kept` describes what stays.
 */
export async function planUndo(
  setup: HostSetup,
  force: boolean,
): Promise<{ changes: Change[]; kept: string[] }> {
  const { context, configFile, stateDir, home } = setup;
  const inventory = await takeInventory(context, { panes: true });
  const state = inventory.readings[0]?.state;
  const sessions = inventory.sessions.filter((session) => !isUnusedStanding(session)).length;
  const { work } = setupPaths(context.config);
  if (sessions > 0 && !force)
    throw refusal(
      `The team's server still has ${count(sessions, 'session')}. End them first, or add --force to save them and stop it.`,
    );
  const keepsState = sessions > 0 || (await holdsWork(setup));
  const isScheduled = setup.isInstalled && (await readScheduleRecords(context)).schedule !== undefined;
  const socketFiles = findAsOwner(dirname(setup.socket), ['-maxdepth', '1']).filter((path) =>
    [setup.socket, pidFileOf(setup.socket)].includes(path),
  );
  const ownsAccount = isMadeBySetup(setup.account) && home.startsWith(setup.under('/'));
  const keepsWork = findAsOwner(work, ['-maxdepth', '1']).length > 0;
  const dropsAccount = ownsAccount && !keepsState && !keepsWork && isUnused(home);
  const foldersToRemoveIfEmpty = [
    context.config.workspaces ?? '',
    dirname(configFile),
    dirname(setup.socket),
    work,
  ];
  const units = Object.keys(generatedFiles(setup)).filter(
    (path) => path.endsWith('.timer') && existsSync(path),
  );
  const changes = [
    ...changeIf(sessions > 0, `save ${count(sessions, 'session')}`, () => runTeamux(setup, 'save')),
    ...changeIf(
      setup.usesSystemd && units.length > 0,
      `disable and stop ${teamUnits(setup).join(', ')}`,
      () => runTool('systemctl', ['disable', '--now', ...teamUnits(setup)]),
    ),
    ...unhookMembers(setup, setup.isInstalled),
    ...ownAccountRemovals(setup),
    ...sudoPathChanges(setup, false),
    ...Object.keys(generatedFiles(setup)).flatMap(removal),
    ...(state ? [{ summary: 'stop the server', apply: () => stopServer(setup, state.instance) }] : []),
    ...startupChanges(setup, false),
    ...socketFiles.map((path) => ({ summary: `remove ${path}`, apply: () => removeAsOwnerOfFolder(path) })),
    ...(existsSync(mainWorkspaceFile(setup)) &&
    readFileSync(mainWorkspaceFile(setup), 'utf8') === mainWorkspace(setup)
      ? removal(mainWorkspaceFile(setup))
      : []),
    ...(keepsState
      ? changeIf(isScheduled, 'forget the schedule', () =>
          runTeamux(setup, 'serve', '--record-schedule', 'none'),
        )
      : removal(stateDir)),
    ...starterRemoval(configFile, withOwnAccounts(starterConfig(setup), setup.hadOwnAccounts)),
    ...(dirname(context.config.purposes) === dirname(configFile)
      ? starterRemoval(context.config.purposes, starterPurposes())
      : []),
    ...changeIf(existsSync(configFile), 'remove the directories that this leaves empty', () =>
      foldersToRemoveIfEmpty.forEach((path) => attempt(() => rmdirSync(path))),
    ),
    ...changeIf(dropsAccount, `remove the account ${setup.account}`, async () => {
      await context.server.tmux.address.relay?.close();
      await removeAccount(setup.account);
      removeShared(home);
    }),
  ];
  const kept = [
    ...(keepsState ? [`the archives, saves and log in ${stateDir}`] : []),
    ...(keepsWork ? [`the team's files in ${work}`] : []),
    ...(ownsAccount && !dropsAccount ? [`the account ${setup.account} and its home ${home}`] : []),
  ];
  return { changes, kept };
}
