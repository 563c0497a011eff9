// `teamux serve`: starts the team's server, and opens it to the members of the team's group.
import { chmodSync, chownSync, existsSync, fchmodSync, lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { badInput, failure, messageOf, refusal } from '../../base/errors.js';
import { setupPaths } from '../../board/paths.js';
import type { Config } from '../../config/config.js';
import { TEAM_CONFIG } from '../../config/layers.js';
import { refreshLoginNotices } from '../../notices/login.js';
import { BY_SETUP, writeSchedule, type Schedule } from '../../notices/schedule-records.js';
import { postStatus } from '../../notices/server-status.js';
import { reconcile } from '../../reconciler/reconcile.js';
import { onlyServer, socketOf, type Context } from '../../servers/context.js';
import { asOwner } from '../../servers/drop-root.js';
import { upStanding } from '../../sessions/standing.js';
import type { UpOptions } from '../../sessions/up.js';
import { currentUid, findAccount, findGroup, type Account, type UnixGroup } from '../../system/accounts.js';
import { isDirectory } from '../../system/files.js';
import { NETWORK_VARIABLES } from '../../system/network.js';
import { resolveTrustedLinks } from '../../system/no-links.js';
import { findProgram, runTool } from '../../system/programs.js';
import { claimDirectory } from '../../system/shared-folders.js';
import { replaceFile } from '../../system/store.js';
import { sameSocket } from '../../tmux/address.js';
import { startPersistentServer } from '../../tmux/server-lifecycle.js';
import { readState, type TmuxState } from '../../tmux/state.js';
import { configFlags } from '../../writes/start-flags.js';
import { portableEnvironment, teamJobExpressions } from '../schedule/jobs.js';
import { hasSystemd } from '../schedule/systemd.js';
import { accessDrift, fixAccess, type AccessDrift } from './access-list.js';
import { closeStateFolderToGroup } from './state-folder.js';

export const SOCKET_DIRECTORY_MODE = 0o2750;
export const SOCKET_MODE = 0o660;
export const SERVER_UNIT = 'teamux.service';

const PID_FILE = 'server.pid';
export const pidFileOf = (socket: string): string => join(dirname(socket), PID_FILE);

export interface Team {
  account: Account;
  group: UnixGroup;
}

export function requireTeam(config: Config): Team {
  if (config.socket === undefined || config.account === undefined || config.group === undefined)
    throw badInput(
      'The config names no team server (socket, account and group). Run: sudo teamux setup --group GROUP',
    );
  const [account, group] = [findAccount(config.account), findGroup(config.group)];
  if (!account || !group)
    throw failure(
      `The ${account ? `group ${config.group}` : `account ${config.account}`} doesn't exist. Run sudo teamux setup again.`,
    );
  if (account.uid === 0)
    throw badInput(
      "The team's server must not run as root: every member would have a root shell. Choose another account.",
    );
  return { account, group };
}

export const readBareState = ({ server }: Context): Promise<TmuxState | undefined> =>
  readState(server.tmux, { options: [], panes: false });

/**
 * Starts the server through its systemd unit, if there is one, and returns whether it did. A server
 * started any other way would be neither saved at shutdown nor restarted after a crash.
 */
export async function startUnit(context: Context): Promise<boolean> {
  const hasUnit =
    hasSystemd() && context.config.file === TEAM_CONFIG && existsSync(`/etc/systemd/system/${SERVER_UNIT}`);
  if (!hasUnit || currentUid() !== 0) return false;
  if (await readBareState(context).finally(() => context.server.tmux.address.relay?.close())) return false;
  await runTool('systemctl', ['reset-failed', SERVER_UNIT]).catch(() => undefined);
  await runTool('systemctl', ['start', SERVER_UNIT]);
  return true;
}

/**
 * Gives up root for the team's account. First it makes the socket's directory, since /run is empty
 * after a reboot and only root can write there.
 */
export function becomeTeamAccount(context: Context): Context {
  const { account, group } = requireTeam(context.config);
  if (!sameSocket(socketOf(context.server), context.config.socket ?? ''))
    throw badInput("serve runs the config's own socket. Leave out --socket and -L.");
  process.umask(0o022);
  if (currentUid() === account.uid) return context;
  if (currentUid() !== 0)
    throw refusal(`Only root or ${account.name} may start the team's server. Run: sudo teamux serve`);
  const directory = dirname(socketOf(context.server));
  if (!existsSync(directory))
    claimDirectory(directory, { uid: account.uid, gid: group.gid }, SOCKET_DIRECTORY_MODE);
  return asOwner(context, account.uid);
}

async function start({ config, server }: Context, account: Account): Promise<void> {
  process.chdir([setupPaths(config).work, account.home].find(isDirectory) ?? '/');
  // Panes inherit this umask, which lets members change the files that they create.
  const umask = process.umask(0o002);
  // Every pane inherits this environment, so it is built afresh and not the administrator's.
  const env = {
    ...portableEnvironment(config, ['LANG', 'TZ', ...NETWORK_VARIABLES]),
    LANG: process.env.LANG ?? 'C.UTF-8',
    ...(config.named ? { TEAMUX_CONFIG: config.file } : {}),
    ...{ HOME: account.home, USER: account.name, LOGNAME: account.name },
    SHELL: /(nologin|false)$/.test(account.shell) ? (findProgram('bash') ?? '/bin/sh') : account.shell,
  };
  await startPersistentServer(server.tmux.address, configFlags(config), env);
  process.umask(umask);
}

export async function recordTeamSchedule(
  context: Context,
  backend: Schedule['backend'] | undefined,
): Promise<void> {
  const jobs = teamJobExpressions(context.config);
  await writeSchedule(context, {
    schedule: backend && { version: 1, backend, installedAt: Date.now(), by: BY_SETUP, jobs },
  });
  await postStatus(context);
}

/** Starts the standing sessions. A failure is only a warning, since the server should still run. */
export async function startStandingSessions(
  base: Context,
  library: UpOptions['library'],
  mayRestore: boolean,
): Promise<void> {
  const context = onlyServer(base, base.server);
  await upStanding(context, library, mayRestore).catch((error: unknown) => context.ui.warn(messageOf(error)));
}

/**
 * Starts the team's server if it isn't running, and lets in exactly the group's members. The caller
 * must have become the team's account.
 */
export async function serve(
  context: Context,
  mayStart: boolean,
  library: UpOptions['library'],
): Promise<AccessDrift & { started: boolean }> {
  const { account, group } = requireTeam(context.config);
  const socket = socketOf(context.server);
  closeStateFolderToGroup(context);
  const running = await readBareState(context);
  if (!running && mayStart) await start(context, account);
  const state = running ?? (await readBareState(context));
  if (!state) {
    await refreshLoginNotices(context, context.server);
    throw failure(`The team's server at ${socket} isn't running. Start it with: sudo teamux serve`);
  }
  if (lstatSync(socket).uid !== account.uid || !lstatSync(socket).isSocket())
    throw failure(
      `The server at ${socket} belongs to another user. Have them stop it, then run sudo teamux serve.`,
    );
  // tmux makes every new socket 0600. It sets the execute bits while a client is attached, and
  // those are left as they are.
  chownSync(socket, -1, group.gid);
  chmodSync(socket, SOCKET_MODE | (lstatSync(socket).mode & 0o110));
  const drift = await accessDrift(context.server.tmux, state, group, account.name);
  await fixAccess(context.server.tmux, state, drift);
  await reconcile(context, context.server);
  if (!running) {
    replaceFile(
      join(resolveTrustedLinks(dirname(socket)), PID_FILE),
      `${state.instance.pid}\n`,
      (descriptor) => fchmodSync(descriptor, 0o644),
    );
    await startStandingSessions(context, library, true);
  }
  await refreshLoginNotices(context, context.server);
  return { ...drift, started: !running };
}
