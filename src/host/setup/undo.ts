import { existsSync, readFileSync, renameSync, rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, refusal } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { placesOf } from '../../board/places.js';
import { takeInventory } from '../../inventory/inventory.js';
import { isUntouched } from '../../inventory/lifetime.js';
import { readRuns } from '../../notices/heartbeat.js';
import { readLog } from '../../servers/log.js';
import { findAccount } from '../../system/accounts.js';
import { isAlive, processIds, uidOf } from '../../system/processes.js';
import { runTool } from '../../system/programs.js';
import { findAsOwner, removeAsOwnerOfFolder, removeShared } from '../../system/shared-folders.js';
import { onlyOn } from '../../tmux/conditional.js';
import type { ServerInstance } from '../../tmux/state.js';
import { pidFileOf } from '../server/serve.js';
import { isMadeBySetup } from './account.js';
import { removal, runTeamux, when, type Change } from './changes.js';
import { generatedFiles, mainWorkspace, mainWorkspaceFile, teamUnits } from './files.js';
import { starterPurposes } from './init.js';
import { membersRelease, ownAccountRemovals } from './own-accounts.js';
import { startupChanges } from './shells.js';
import type { TeamSite } from './site.js';
import { starterConfig, withOwnAccounts } from './starter-config.js';
import { sudoPathChanges } from './sudoers.js';

// Members can write in all three of these folders, so root looks into them only as their owner.

/** The start of the standing session that setup made is nobody's work. */
async function holdsWork({ context, stateDir, isInstalled }: TeamSite): Promise<boolean> {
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

/** It holds only what useradd and teamux's own hooks left there. */
const isUnused = (home: string): boolean =>
  findAsOwner(home, ['-maxdepth', '2'])
    .map((path) => path.slice(home.length + 1))
    .every((path) => existsSync(join('/etc/skel', path)) || /^\.cache(\/teamux)?$/.test(path));

function starterRemoval(path: string, starter: string): Change[] {
  if (!existsSync(path) || readFileSync(path, 'utf8') === starter) return removal(path);
  const aside = `${path}.undone-${Date.now()}`;
  return [{ summary: `move your edited ${path} to ${aside}`, apply: () => renameSync(path, aside) }];
}

async function stopServer({ context }: TeamSite, instance: ServerInstance): Promise<void> {
  const { pid } = instance;
  if (isAlive(pid)) await onlyOn(context.server.tmux, instance).run([['kill-server']]);
  for (let waited = 0; isAlive(pid) && waited < 100; waited += 1) await sleep(50);
}

/** userdel refuses while the account has a process, and a hook can outlive its server by a moment. */
async function removeAccount(account: string): Promise<void> {
  const uid = findAccount(account)?.uid;
  const isBusy = (): boolean => processIds().some((pid) => uidOf(pid) === uid && isAlive(pid));
  for (let waited = 0; isBusy() && waited < 100; waited += 1) await sleep(100);
  await runTool('userdel', [account]);
}

/** Takes back what setup made, and keeps what people made: edits, archives, the log, files in the account's home. */
export async function planUndo(
  site: TeamSite,
  force: boolean,
): Promise<{ changes: Change[]; kept: string[] }> {
  const { context, configFile, stateDir, home } = site;
  const inventory = await takeInventory(context, { panes: true });
  const state = inventory.readings[0]?.state;
  const sessions = inventory.sessions.filter((session) => !isUntouched(session)).length;
  const { work } = placesOf(context.config);
  if (sessions > 0 && !force)
    throw refusal(
      `The team's server still has ${count(sessions, 'session')}. End them first, or add --force to save them and stop it.`,
    );
  const keepsState = sessions > 0 || (await holdsWork(site));
  const isScheduled = site.isInstalled && (await readRuns(context)).schedule !== undefined;
  const running = findAsOwner(dirname(site.socket), ['-maxdepth', '1']).filter((path) =>
    [site.socket, pidFileOf(site.socket)].includes(path),
  );
  const isOurs = isMadeBySetup(site.account) && home.startsWith(site.under('/'));
  const keepsWork = findAsOwner(work, ['-maxdepth', '1']).length > 0;
  const dropsAccount = isOurs && !keepsState && !keepsWork && isUnused(home);
  const emptied = [context.config.workspaces ?? '', dirname(configFile), dirname(site.socket), work];
  const units = Object.keys(generatedFiles(site)).filter(
    (path) => path.endsWith('.timer') && existsSync(path),
  );
  const changes = [
    ...when(sessions > 0, `save ${count(sessions, 'session')}`, () => runTeamux(site, 'save')),
    ...when(site.usesSystemd && units.length > 0, `disable and stop ${teamUnits(site).join(', ')}`, () =>
      runTool('systemctl', ['disable', '--now', ...teamUnits(site)]),
    ),
    ...membersRelease(site, site.isInstalled),
    ...ownAccountRemovals(site),
    ...sudoPathChanges(site, false),
    ...Object.keys(generatedFiles(site)).flatMap(removal),
    ...(state ? [{ summary: 'stop the server', apply: () => stopServer(site, state.instance) }] : []),
    ...startupChanges(site, false),
    ...running.map((path) => ({ summary: `remove ${path}`, apply: () => removeAsOwnerOfFolder(path) })),
    ...(existsSync(mainWorkspaceFile(site)) &&
    readFileSync(mainWorkspaceFile(site), 'utf8') === mainWorkspace(site)
      ? removal(mainWorkspaceFile(site))
      : []),

    ...(keepsState
      ? when(isScheduled, 'forget the schedule', () => runTeamux(site, 'serve', '--record-schedule', 'none'))
      : removal(stateDir)),
    ...starterRemoval(configFile, withOwnAccounts(starterConfig(site), site.hadOwnAccounts)),
    ...(dirname(context.config.purposes) === dirname(configFile)
      ? starterRemoval(context.config.purposes, starterPurposes())
      : []),
    ...when(existsSync(configFile), 'remove the directories that this leaves empty', () =>
      emptied.forEach((path) => attempt(() => rmdirSync(path))),
    ),
    ...when(dropsAccount, `remove the account ${site.account}`, async () => {
      await context.server.tmux.address.relay?.close();
      await removeAccount(site.account);
      removeShared(home);
    }),
  ];
  const kept = [
    ...(keepsState ? [`the archives, saves and log in ${stateDir}`] : []),
    ...(keepsWork ? [`the team's files in ${work}`] : []),
    ...(isOurs && !dropsAccount ? [`the account ${site.account} and its home ${home}`] : []),
  ];
  return { changes, kept };
}
