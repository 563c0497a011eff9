import { existsSync, lstatSync, readdirSync, readFileSync, renameSync, rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, refusal } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { placesOf } from '../../board/places.js';
import { takeInventory } from '../../inventory/inventory.js';
import { isUntouched } from '../../inventory/standing.js';
import { isAlive } from '../../system/processes.js';
import { runTool } from '../../system/programs.js';
import { entriesOf, removeShared } from '../../system/store.js';
import { scheduleFile } from '../schedule/heartbeat.js';
import { pidFileOf } from '../server/serve.js';
import { isMadeBySetup } from './account.js';
import { generatedFiles, mainWorkspace, mainWorkspaceFile, teamUnits } from './files.js';
import { starterPurposes } from './init.js';
import { startupChanges } from './shells.js';
import { starterConfig, withOwnAccounts } from './starter-config.js';
import { removal, runTeamux, when, type Change } from './changes.js';
import { membersRelease, ownAccountRemovals } from './own-accounts.js';
import type { TeamSite } from './site.js';

/** The start of the standing session that setup made is nobody's work. */
function hasHistory(log: string): boolean {
  const stats = lstatSync(log);
  if (!stats.isFile() || stats.size > 4096) return true;
  const lines = readFileSync(log, 'utf8').split('\n');
  return lines.some(
    (line) => line !== '' && !(line.includes('"created"') && line.includes('"shared-team-main"')),
  );
}

const holdsWork = (stateDir: string): boolean =>
  existsSync(stateDir) &&
  readdirSync(stateDir, { recursive: true, encoding: 'utf8' }).some((path) =>
    path.endsWith('.jsonl')
      ? hasHistory(join(stateDir, path))
      : /(pane-\d+\.txt|archives.*manifest\.json)$/.test(path),
  );

// What teamux's own hooks leave there.
const isLeftover = (home: string, name: string): boolean =>
  name === '.cache' && entriesOf(join(home, name)).every((entry) => entry === 'teamux');

const isUnused = (home: string): boolean =>
  entriesOf(home).every((name) => existsSync(join('/etc/skel', name)) || isLeftover(home, name));

function starterRemoval(path: string, starter: string): Change[] {
  if (!existsSync(path) || readFileSync(path, 'utf8') === starter) return removal(path);
  const aside = `${path}.undone-${Date.now()}`;
  return [{ summary: `move your edited ${path} to ${aside}`, apply: () => renameSync(path, aside) }];
}

async function stopServer({ context }: TeamSite, pid: number): Promise<void> {
  if (isAlive(pid)) await context.server.tmux.run([['kill-server']]);
  for (let waited = 0; isAlive(pid) && waited < 100; waited += 1) await sleep(50);
}

/** Takes back what setup made, and keeps what people made: edits, archives, the log, files in the account's home. */
export async function planUndo(
  site: TeamSite,
  force: boolean,
): Promise<{ changes: Change[]; kept: string[] }> {
  const { context, configFile, stateDir, home } = site;
  const inventory = await takeInventory(context, { panes: true });
  const state = inventory.views[0]?.state;
  const sessions = inventory.sessions.filter((session) => !isUntouched(session)).length;
  const { work } = placesOf(context.config);
  if (sessions > 0 && !force)
    throw refusal(
      `The team's server still has ${count(sessions, 'session')}. End them first, or add --force to save them and stop it.`,
    );
  const keepsState = sessions > 0 || holdsWork(stateDir);
  const isOurs = isMadeBySetup(site.account) && home.startsWith(site.under('/'));
  const keepsWork = entriesOf(work).length > 0;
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
    ...membersRelease(site),
    ...ownAccountRemovals(site),
    ...Object.keys(generatedFiles(site)).flatMap(removal),
    ...when(state !== undefined, 'stop the server', () => stopServer(site, state?.run.pid ?? 0)),
    ...startupChanges(site, false),
    ...removal(site.socket),
    ...removal(pidFileOf(site.socket)),
    ...(existsSync(mainWorkspaceFile(site)) &&
    readFileSync(mainWorkspaceFile(site), 'utf8') === mainWorkspace(site)
      ? removal(mainWorkspaceFile(site))
      : []),
    // Members can write in there, so only the account, not root, reaches inside.
    ...(keepsState
      ? when(existsSync(scheduleFile(context.server)), 'forget the schedule', () =>
          runTeamux(site, 'serve', '--record-schedule', 'none'),
        )
      : removal(stateDir)),
    ...starterRemoval(configFile, withOwnAccounts(starterConfig(site), site.hadOwnAccounts)),
    ...(dirname(context.config.purposes) === dirname(configFile)
      ? starterRemoval(context.config.purposes, starterPurposes())
      : []),
    ...when(existsSync(configFile), 'remove the directories that this leaves empty', () =>
      emptied.forEach((path) => attempt(() => rmdirSync(path))),
    ),
    ...when(dropsAccount, `remove the account ${site.account}`, async () => {
      await runTool('userdel', [site.account]);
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
