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
import { folderOf } from './places.js';
import { postOnBoard } from './post.js';

// Which of an account's tmux servers is the one that the team sees on this host. It is noted on the board, since the
// gate and the schedule start with no login of the member's. While it runs, a second one takes nothing from it.

/** What moves a member's server, config or state. */
const NAMES = ['TMUX_TMPDIR', 'XDG_CONFIG_HOME', 'XDG_STATE_HOME', 'TEAMUX_TMUX'];

interface Running {
  socket: string;
  pid: number;
}

interface ServerLocation {
  environment: Record<string, unknown>;
  /** The one that they were last at in person, as they seldom are at a test suite's. */
  usual: string | undefined;
  /** Only while it runs. */
  server: Running | undefined;
}

/** Only its own account can read or write it. */
const fileOf = (config: Config): string => join(folderOf(config, loginName()), 'whereabouts.json');

/** By hand, since every tls reads it. A file without `server` is from before there was one. */
function readServerLocation(config: Config): ServerLocation {
  const data = config.ownAccounts
    ? attempt((): unknown => JSON.parse(readStored(fileOf(config))))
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

export function noteServerLocation(config: Config, { socket, pid }: Running, isAttended: boolean): void {
  const before = readServerLocation(config);
  // A command that was started without their profile knows less than one that came before it.
  const kept = before.server?.pid === pid ? before.environment : {};
  const values: Record<string, unknown> = {
    ...kept,
    ...process.env,
    TMUX_TMPDIR: dirname(dirname(socket)),
    TEAMUX_TMUX: executableOf(pid) ?? kept.TEAMUX_TMUX,
  };
  const text = JSON.stringify({
    version: 1,
    environment: Object.fromEntries(NAMES.map((name) => [name, values[name]])),
    usual: isAttended || isAtLogin() ? socket : before.usual,
    server: { socket, pid, started: startOf(pid), boot: bootId() },
  });
  postOnBoard(fileOf(config), text, 0o600);
}

const plainSocket = (): string => `/tmp/tmux-${currentUid()}/default`;

/** A person at a terminal has their profile, which a job or a test suite may not. */
const isAtLogin = (): boolean => isatty(0) && isatty(1) && process.env.TMUX === undefined;

/**
 * Whether another server of this account's is the one that the team sees. One in the usual place takes over from it,
 * and so does a login's, from one that nobody has been at.
 */
export function isSecondServer(config: Config, socket: string): boolean {
  const { server, usual } = readServerLocation(config);
  if (server === undefined || sameSocket(server.socket, socket)) return false;
  return !sameSocket(usual ?? plainSocket(), socket) && !(usual !== server.socket && isAtLogin());
}

/** The way to a running server, even one in another /tmp. */
function addressOf({ socket, pid }: Running): Address | undefined {
  const path =
    isSamePlaceFor(pid, socket) || !existsSync(asSeenBy(pid, socket)) ? socket : asSeenBy(pid, socket);
  const folder = attempt(() => lstatSync(dirname(path)));
  // tmux checks this only for a socket that it finds by name.
  if (!folder?.isDirectory() || folder.uid !== currentUid() || folder.mode & 0o002) return undefined;
  return { socket, flags: ['-S', path], pid };
}

/** This account's own server. Without TMUX_TMPDIR, as under cron or `ssh HOST COMMAND`, it is still the one of their logins. */
export function ownAddress(config: Config): Address {
  const named = namedAddress('default');
  const { server, usual = plainSocket() } = readServerLocation(config);
  const isMeant =
    server?.socket === named.socket ||
    (!process.env.TMUX_TMPDIR && (usual === server?.socket || !existsSync(named.socket)));
  return (server && isMeant ? addressOf(server) : undefined) ?? named;
}

/** This account's default servers, wherever they are, the oldest first. */
function findServers(): Running[] {
  return listenersOn((path) => path.endsWith(`/tmux-${currentUid()}/default`))
    .flatMap(({ path, pid }) =>
      pid !== undefined && uidOf(pid) === currentUid() ? { socket: path, pid } : [],
    )
    .sort((a, b) => Number(startOf(a.pid)) - Number(startOf(b.pid)));
}

/** Those beside the one that the team sees. */
export function secondServers(config: Config): (Running & { address: Address | undefined })[] {
  const { server } = readServerLocation(config);
  const others = server ? findServers().filter(({ pid }) => pid !== server.pid) : [];
  return others.map((other) => ({ ...other, address: addressOf(other) }));
}

/** A sentence about those, if there are any. */
export function aboutSecondServers(config: Config): string | undefined {
  const others = secondServers(config).map(({ socket, pid }) => `${socket} (pid ${pid})`);
  return others.length === 0
    ? undefined
    : `a second tmux server, which isn't listed, saved or reaped while the first runs: ${others.join(', ')}`;
}

/** Takes on what this account's own server runs with, and returns its address. For a process that no login of theirs started. */
export function adoptServerLocation(config: Config): Address {
  const { environment, usual, server: noted } = readServerLocation(config);
  for (const name of NAMES) if (typeof environment[name] === 'string') process.env[name] = environment[name];
  const others = noted ? [] : findServers();
  const liked = [usual, namedAddress('default').socket, plainSocket()];
  const server =
    noted ?? liked.flatMap((path) => others.filter(({ socket }) => socket === path))[0] ?? others[0];
  // With none running, what they may have to recover is the usual one's.
  const socket = server?.socket ?? usual;
  if (socket !== undefined) process.env.TMUX_TMPDIR = dirname(dirname(socket));
  if (!existsSync(process.env.TEAMUX_TMUX ?? '/')) delete process.env.TEAMUX_TMUX;
  const tmux = server && executableOf(server.pid);
  if (tmux !== undefined) process.env.TEAMUX_TMUX = tmux;
  return (server && addressOf(server)) ?? namedAddress('default');
}
