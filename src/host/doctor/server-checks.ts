import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import * as v from 'valibot';
import { currentInstanceName, lastSaveAge } from '../../archive/paths.js';
import { lostSessions } from '../../archive/recovery.js';
import { formatDuration } from '../../base/durations.js';
import { attempt } from '../../base/errors.js';
import { shellWord } from '../../base/shell.js';
import { count, listOf } from '../../base/text.js';
import { nameOnServer } from '../../config/purposes.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import { isGlob } from '../../naming/patterns.js';
import { undeliveredNotices } from '../../notices/outbox.js';
import { isTeamServer, socketOf, type Context } from '../../servers/context.js';
import { teamJob } from '../../servers/team-job.js';
import { findAsOwner, firstUnsharedFile } from '../../system/shared-folders.js';
import { instanceName } from '../../tmux/state.js';
import { standingWorkspaces } from '../../workspace/find.js';
import { scheduleStatus } from '../schedule/install.js';
import { accessDrift } from '../server/access-list.js';
import { requireTeam, SOCKET_DIRECTORY_MODE, SOCKET_MODE } from '../server/serve.js';
import { unreadableStateProblem } from '../server/state-folder.js';
import {
  fail,
  Finding,
  findingFromError,
  ok,
  RUN_SETUP,
  runChecks,
  STALE_SAVE_SECONDS,
  warn,
  type Check,
  type CheckResult,
} from './findings.js';
import { loginChecks } from './login-checks.js';

const isAllowed = (path: string, mode: number): boolean =>
  attempt(() => (accessSync(path, mode), true)) ?? false;

function socketCheck({ config, server }: Context): CheckResult {
  const socket = socketOf(server);
  if (existsSync(dirname(socket)) && !isAllowed(dirname(socket), constants.X_OK))
    return warn(`${dirname(socket)} is closed to you, so the socket isn't checked`, 'sudo teamux doctor');
  if (!existsSync(socket)) return ok('none yet');
  const [stats, directory] = [statSync(socket), statSync(dirname(socket))];
  if (!stats.isSocket())
    return fail(`${socket} is not a socket`, 'name another path with --socket, or socket in the config');
  // Others may write to the socket, and may enter its directory.
  if (stats.mode & 0o002 && directory.mode & 0o001)
    return fail(
      'anyone on this host can open the socket, and so get a shell',
      `chmod o= ${shellWord(socket)}`,
    );
  // Others may write to the directory, and it has no sticky bit to protect the socket.
  if (directory.mode & 0o002 && !(directory.mode & 0o1000))
    return fail('anyone can replace the socket', `chmod o-w ${shellWord(dirname(socket))}`);
  if (config.account === undefined || server.isViewersOwn)
    return ok(`${socket}, mode ${(stats.mode & 0o777).toString(8)}`);
  const { account, group } = requireTeam(config);
  if (stats.uid !== account.uid)
    return fail(
      `the server doesn't run as ${account.name}`,
      `tmux -S ${shellWord(socket)} kill-server && sudo teamux serve`,
    );
  if (stats.gid !== group.gid || (stats.mode & 0o666) !== SOCKET_MODE)
    return fail("the socket isn't open to exactly the team's group", 'sudo teamux serve');
  if (directory.gid !== group.gid || (directory.mode & 0o7777) !== SOCKET_DIRECTORY_MODE)
    return fail(`${dirname(socket)} has the wrong group or mode`, RUN_SETUP);
  return ok(`${socket}, open to ${config.group ?? ''}`);
}

function stateCheck(context: Context): CheckResult {
  const { config, server } = context;
  const directory = server.stateDir;
  const nearestExisting = (path: string): string =>
    existsSync(path) ? path : nearestExisting(dirname(path));
  const fix =
    config.account === undefined ? `sudo install -d -o "$USER" -m 700 ${shellWord(directory)}` : RUN_SETUP;
  if (!isAllowed(nearestExisting(directory), constants.W_OK))
    return fail(`${directory} can't be written, so nothing can be archived or killed`, fix);
  if (existsSync(directory) && statSync(directory).mode & 0o002)
    return fail(`anyone can write to ${directory}`, `chmod o= ${shellWord(directory)}`);
  if (config.account === undefined || !isTeamServer(config, server)) return ok(directory);
  const [special] = findAsOwner(directory, ['!', '-type', 'f', '!', '-type', 'd']);
  if (special !== undefined)
    return fail(
      `${special} is a link or a special file, which teamux won't open`,
      `sudo -u ${shellWord(config.account)} rm ${shellWord(special)}`,
    );
  const unreadable = unreadableStateProblem(context);
  if (unreadable) return { status: 'fail', ...unreadable };
  if (config.ownAccounts)
    return statSync(directory).mode & 0o077
      ? fail(`${directory} is open to members`, 'sudo teamux serve')
      : ok(`${directory}, ${config.account}'s alone`);
  const { account, group } = requireTeam(config);
  const unshared = firstUnsharedFile(directory, { uid: account.uid, gid: group.gid });
  return unshared === undefined ? ok(directory) : fail(`the team's group can't read ${unshared}`, RUN_SETUP);
}

function serverCheck({ config }: Context, { readings, sessions }: Inventory): CheckResult {
  const state = readings[0]?.state;
  if (state) return ok(`tmux ${state.instance.version}, ${count(sessions.length, 'session')}`);
  return config.account === undefined
    ? ok('not running; the first session starts it')
    : fail("the team's server isn't running", 'sudo teamux serve');
}

async function accessCheck({ config, server }: Context, { readings }: Inventory): Promise<CheckResult> {
  const state = readings[0]?.state;
  if (config.account === undefined || server.isViewersOwn || !state) return ok('no team server to check');
  const { account, group } = requireTeam(config);
  const { joiners, leavers } = await accessDrift(server.tmux, state, group, account.name);
  const problems = [
    ...(joiners.length > 0 ? [`no entry for ${listOf(joiners)}`] : []),
    ...(leavers.length > 0 ? [`${listOf(leavers)} left the group but can still connect`] : []),
  ];
  return problems.length > 0
    ? fail(problems.join('; '), 'sudo teamux serve')
    : ok(`the members of ${config.group ?? ''}`);
}

function purposesCheck({ config }: Context, { purposes, sessions }: Inventory): CheckResult {
  const edit = `$EDITOR ${shellWord(config.purposes)}`;
  if (purposes.warnings.length > 0) return warn(purposes.warnings.join(' '), edit);
  const running = new Set(sessions.map(({ name }) => nameOnServer(name)));
  const orphans = purposes.entries.filter(
    ({ pattern }) => !isGlob(pattern) && !running.has(nameOnServer(pattern)),
  );
  if (orphans.length === 0) return ok(count(purposes.entries.length, 'line'));
  return warn(
    `no session is named ${listOf(
      orphans.map(({ pattern, line }) => `${pattern} (line ${line})`),
      'or',
    )}`,
    standingWorkspaces(config).length > 0 ? `teamux up --standing, or ${edit}` : edit,
  );
}

async function scheduleCheck(context: Context): Promise<CheckResult> {
  const { backend, problems } = await scheduleStatus(context);
  const install = context.config.account === undefined ? 'teamux schedule install' : RUN_SETUP;
  if (backend === null)
    return warn('none is installed, so sessions are neither reaped nor saved automatically', install);
  return problems.length > 0 ? fail(problems.join(' '), install) : ok(`with ${backend}`);
}

function savesCheck({ server, ui }: Context, { readings: [reading], sessions }: Inventory): CheckResult {
  const waiting = reading
    ? lostSessions(server, currentInstanceName(reading), (text) => ui.warn(text)).length
    : 0;
  if (waiting > 0) return warn(`${count(waiting, 'session')} can be recovered`, 'teamux restore --all');
  if (!reading?.state || sessions.length === 0) return ok('nothing to save');
  const age = lastSaveAge(server, instanceName(reading.state.instance));
  if (age === undefined) return warn('never saved, so a reboot would lose every session', 'teamux save');

  return age > STALE_SAVE_SECONDS
    ? warn(`the last save is ${formatDuration(age)} old`, 'teamux save')
    : ok(`${formatDuration(age)} ago`);
}

function noticesCheck(context: Context): CheckResult {
  const waiting = undeliveredNotices(context).length;
  return waiting === 0
    ? ok('all delivered')
    : warn(
        `${count(waiting, 'notice')} couldn't be delivered yet; the reaper tries again and says why`,
        'teamux reap',
      );
}

/** Checks one server and its files. As a `teamJob`, it runs as the account that owns them. */
export const checkServer = teamJob('doctor', v.array(Finding), async (context) => {
  const socket: Check = ['socket', () => socketCheck(context)];
  let inventory: Inventory;
  try {
    inventory = await takeInventory(context);
  } catch (error) {
    return [findingFromError('server', error), ...(await runChecks([socket]))];
  }
  const { webhook, command } = context.config.notify;
  const notices: Check[] = (webhook ?? command) ? [['notices', () => noticesCheck(context)]] : [];
  return runChecks([
    ['server', () => serverCheck(context, inventory)],
    socket,
    ['access', () => accessCheck(context, inventory)],
    ...loginChecks(context),
    ['state', () => stateCheck(context)],
    ['purposes', () => purposesCheck(context, inventory)],
    ['schedule', () => scheduleCheck(context)],
    ['saves', () => savesCheck(context, inventory)],
    ...notices,
  ]);
});
