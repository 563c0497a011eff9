import { existsSync, lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isatty } from 'node:tty';
import { attempt } from '../base/errors.js';
import { isRecord } from '../base/lists.js';
import type { Config } from '../config/config.js';
import { currentUid, loginName } from '../system/accounts.js';
import { bootId, executableOf, startOf, uidOf } from '../system/processes.js';
import { asSeenBy, isSamePlaceFor, listenersOn } from '../system/sockets.js';
import { readStored } from '../system/store.js';
import { namedAddress, sameSocket, type Address } from '../tmux/address.js';
import { boardFolderOf } from './paths.js';
import { postOnBoard } from './post.js';

// An account can run several default tmux servers, under different values of TMUX_TMPDIR. The team
// sees only one of them, and this file decides which. The choice is noted on the board, because the
// gate and scheduled jobs start without the member's login environment. While the noted server
// runs, any other is a "second server". This code runs as the member.

/** The variables that change where a member's server, config, state or tmux program is. */
const LOCATION_VARIABLES = ['TMUX_TMPDIR', 'XDG_CONFIG_HOME', 'XDG_STATE_HOME', 'TEAMUX_TMUX'];

interface RunningServer {
  socket: string;
  pid: number;
}

interface ServerLocation {
  /** The member's values of `LOCATION_VARIABLES`. */
  environment: Record<string, unknown>;
  /**
   * The socket of the server that they last used in person. That tells their real server from one
   * that a test suite started.
   */
  usual: string | undefined;
  /** The noted server, if it is still running. */
  server: RunningServer | undefined;
}

/** The file that holds the `ServerLocation`. Only its own account can read or write it. */
const locationFile = (config: Config): string => join(boardFolderOf(config, loginName()), 'whereabouts.json');

/**
 * The file is checked by hand, for speed, since every tls reads it. An older teamux wrote it
 * without `server`.
 */
function readServerLocation(config: Config): ServerLocation {
  const data = config.ownAccounts
    ? attempt((): unknown => JSON.parse(readStored(locationFile(config))))
    : undefined;
  const { environment, usual, server } =
    isRecord(data) && data.version === 1 ? data : ({} as Record<string, unknown>);
  const { socket, pid, started, boot } = isRecord(server) ? server : ({} as Record<string, unknown>);
  const isRunning =
    typeof pid === 'number' && typeof socket === 'string' && boot === bootId() && startOf(pid) === started;
  return {
    environment: isRecord(environment) ? environment : {},
    usual: typeof usual === 'string' ? usual : undefined,
    server: isRunning ? { socket, pid } : undefined,
  };
}

/** Notes this server as the one that the team sees. `isAttended` means that someone is attached. */
export function noteServerLocation(
  config: Config,
  { socket, pid }: RunningServer,
  isAttended: boolean,
): void {
  const before = readServerLocation(config);
  // A command that started without the member's profile lacks their variables, so keep the values
  // that were noted earlier for the same server.
  const kept = before.server?.pid === pid ? before.environment : {};
  const values: Record<string, unknown> = {
    ...kept,
    ...process.env,
    TMUX_TMPDIR: dirname(dirname(socket)),
    TEAMUX_TMUX: executableOf(pid) ?? kept.TEAMUX_TMUX,
  };
  const text = JSON.stringify({
    version: 1,
    environment: Object.fromEntries(LOCATION_VARIABLES.map((name) => [name, values[name]])),
    usual: isAttended || isAtLogin() ? socket : before.usual,
    server: { socket, pid, started: startOf(pid), boot: bootId() },
  });
  postOnBoard(locationFile(config), text, 0o600);
}

const plainSocket = (): string => `/tmp/tmux-${currentUid()}/default`;

/**
 * Whether a person ran this at a terminal, outside tmux. Then it has their profile's variables,
 * which a job or a test suite may not.
 */
const isAtLogin = (): boolean => isatty(0) && isatty(1) && process.env.TMUX === undefined;

/**
 * Whether the team sees another server of this account's instead of the one at `socket`. That one
 * takes over from the noted server in two cases: it is at the member's usual socket, or they are
 * using it at a login and the noted server isn't their usual one.
 */
export function isSecondServer(config: Config, socket: string): boolean {
  const { server, usual } = readServerLocation(config);
  if (server === undefined || sameSocket(server.socket, socket)) return false;
  if (sameSocket(usual ?? plainSocket(), socket)) return false;
  return usual === server.socket || !isAtLogin();
}

/**
 * The address of a running server, even one that has a private /tmp. Returns undefined if another
 * account could have put the socket there.
 */
function addressOf({ socket, pid }: RunningServer): Address | undefined {
  const path =
    isSamePlaceFor(pid, socket) || !existsSync(asSeenBy(pid, socket)) ? socket : asSeenBy(pid, socket);
  const folder = attempt(() => lstatSync(dirname(path)));
  // The folder must be this account's, and not writable by everyone. tmux checks that itself only
  // for a socket that it finds by name, and not with -S.
  if (!folder?.isDirectory() || folder.uid !== currentUid() || folder.mode & 0o002) return undefined;
  return { socket, flags: ['-S', path], pid };
}

/**
 * The address of this account's own server. Without TMUX_TMPDIR, as under cron or `ssh HOST
 * COMMAND`, it is still the server that the member's logins use.
 */
export function ownAddress(config: Config): Address {
  const named = namedAddress('default');
  const { server, usual = plainSocket() } = readServerLocation(config);
  const isNotedOneMeant =
    server?.socket === named.socket ||
    (!process.env.TMUX_TMPDIR && (usual === server?.socket || !existsSync(named.socket)));
  return (server && isNotedOneMeant ? addressOf(server) : undefined) ?? named;
}

/** This account's default servers, wherever they are, the oldest first. */
function findServers(): RunningServer[] {
  return listenersOn((path) => path.endsWith(`/tmux-${currentUid()}/default`))
    .flatMap(({ path, pid }) =>
      pid !== undefined && uidOf(pid) === currentUid() ? { socket: path, pid } : [],
    )
    .sort((a, b) => Number(startOf(a.pid)) - Number(startOf(b.pid)));
}

/** This account's default servers other than the one that the team sees. */
export function secondServers(config: Config): (RunningServer & { address: Address | undefined })[] {
  const { server } = readServerLocation(config);
  const others = server ? findServers().filter(({ pid }) => pid !== server.pid) : [];
  return others.map((other) => ({ ...other, address: addressOf(other) }));
}

/** A phrase that names the second servers, if there are any. */
export function describeSecondServers(config: Config): string | undefined {
  const others = secondServers(config).map(({ socket, pid }) => `${socket} (pid ${pid})`);
  return others.length === 0
    ? undefined
    : `a second tmux server, which isn't listed, saved or reaped while the first runs: ${others.join(', ')}`;
}

/**
 * For a process that no login of the member's started, such as the gate: sets the variables that
 * their server runs with, and returns its address.
 */
export function adoptServerLocation(config: Config): Address {
  const { environment, usual, server: noted } = readServerLocation(config);
  for (const name of LOCATION_VARIABLES)
    if (typeof environment[name] === 'string') process.env[name] = environment[name];
  const others = noted ? [] : findServers();
  const preferred = [usual, namedAddress('default').socket, plainSocket()];
  const server =
    noted ?? preferred.flatMap((path) => others.filter(({ socket }) => socket === path))[0] ?? others[0];
  // If no server is running, use the usual socket: any saves to recover belong to it.
  const socket = server?.socket ?? usual;
  if (socket !== undefined) process.env.TMUX_TMPDIR = dirname(dirname(socket));
  if (!existsSync(process.env.TEAMUX_TMUX ?? '/')) delete process.env.TEAMUX_TMUX;
  const tmux = server && executableOf(server.pid);
  if (tmux !== undefined) process.env.TEAMUX_TMUX = tmux;
  return (server && addressOf(server)) ?? namedAddress('default');
}
