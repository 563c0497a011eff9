import { chmodSync, chownSync, existsSync, lstatSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { reconcile } from '../../access/reconcile.js';
import { badInput, failure, refusal } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { asOwner, focusedOn, socketOf, type Context } from '../../inventory/context.js';
import { takeInventory } from '../../inventory/inventory.js';
import { configFlags } from '../../inventory/start.js';
import { planRecovery, recover } from '../../sessions/restore.js';
import { currentUid, findAccount, findGroup, type Account, type UnixGroup } from '../../system/accounts.js';
import { findProgram } from '../../system/programs.js';
import { isDirectory } from '../../system/store.js';
import { sameSocket } from '../../tmux/address.js';
import { callStarting } from '../../tmux/create.js';
import { readState, type TmuxState } from '../../tmux/state.js';
import { BY_SETUP, writeSchedule, type Schedule } from '../schedule/heartbeat.js';
import { portableEnvironment, teamExpressions } from '../schedule/jobs.js';
import { accessDrift, fixAccess, type AccessDrift } from './access-list.js';

export const SOCKET_DIRECTORY_MODE = 0o2750;
export const SOCKET_MODE = 0o660;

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

/** /run is empty after a reboot, and only root can make a directory there. */
export function actAsAccount(context: Context): Context {
  const { account, group } = requireTeam(context.config);
  if (!sameSocket(socketOf(context.server), context.config.socket ?? ''))
    throw badInput("serve runs the config's own socket. Leave out --socket and -L.");
  process.umask(0o022);
  if (currentUid() === account.uid) return context;
  if (currentUid() !== 0)
    throw refusal(`Only root or ${account.name} may start the team's server. Run: sudo teamux serve`);
  const directory = dirname(socketOf(context.server));
  if (!existsSync(directory)) {
    mkdirSync(directory, { recursive: true });
    chownSync(directory, account.uid, group.gid);
    chmodSync(directory, SOCKET_DIRECTORY_MODE);
  }
  return asOwner(context, account.uid);
}

async function start({ config, server }: Context, account: Account): Promise<void> {
  process.chdir(isDirectory(account.home) ? account.home : '/');
  // Every pane inherits this, so nothing of the administrator's comes along.
  const env = {
    ...portableEnvironment(config, ['LANG', 'TZ']),
    ...(config.named ? { TEAMUX_CONFIG: config.file } : {}),
    ...{ HOME: account.home, USER: account.name, LOGNAME: account.name },
    SHELL: /(nologin|false)$/.test(account.shell) ? (findProgram('bash') ?? '/bin/sh') : account.shell,
  };
  await callStarting(
    server.tmux.address,
    configFlags(config),
    [['start-server'], ['set-option', '-s', 'exit-empty', 'off']],
    env,
  );
}

export function recordTeamSchedule(
  { server, config }: Context,
  backend: Schedule['backend'] | undefined,
): Promise<void> {
  return writeSchedule(
    server,
    backend && { version: 1, backend, installedAt: Date.now(), by: BY_SETUP, jobs: teamExpressions(config) },
  );
}

/** Starts the team's server unless it runs, and lets in exactly the group's members. Runs as the team's account. */
export async function serve(
  context: Context,
  mayStart: boolean,
): Promise<AccessDrift & { started: boolean }> {
  const { account, group } = requireTeam(context.config);
  const socket = socketOf(context.server);
  const running = await readBareState(context);
  if (!running && mayStart) await start(context, account);
  const state = running ?? (await readBareState(context));
  if (!state) throw failure(`The team's server at ${socket} isn't running. Start it with: sudo teamux serve`);
  if (lstatSync(socket).uid !== account.uid)
    throw failure(
      `The server at ${socket} belongs to another user. Have them stop it, then run sudo teamux serve.`,
    );
  // tmux makes every new socket 0600.
  chownSync(socket, -1, group.gid);
  chmodSync(socket, SOCKET_MODE | (lstatSync(socket).mode & 0o110));
  const drift = await accessDrift(context.server.tmux, state, group, account.name);
  await fixAccess(context.server.tmux, state, drift);
  await reconcile(context, context.server);
  if (!running && context.config.archive.restoreAtBoot) {
    const own = focusedOn(context, context.server);
    await recover(own, planRecovery(own, await takeInventory(own)));
  }
  return { ...drift, started: !running };
}
