import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, refusal } from '../base/errors.js';
import { selfCommand } from '../base/package.js';
import type { Ui } from '../base/ui.js';
import { placesOf } from '../board/places.js';
import { isSecondServer, ownAddress } from '../board/server-location.js';
import type { Config } from '../config/config.js';
import { relayTo } from '../relay/relay.js';
import { currentUid, findAccount, loginName } from '../system/accounts.js';
import { personalStateDir } from '../system/directories.js';
import { withoutOwnLinks } from '../system/no-links.js';
import { audienceOf, type Audience } from '../system/store.js';
import { sudoWords } from '../system/sudo.js';
import {
  canonicalSocket,
  defaultAddress,
  namedAddress,
  sameSocket,
  socketAddress,
  type Address,
} from '../tmux/address.js';
import type { Tmux } from '../tmux/engine.js';
import { foreignOwner, processEngine } from '../tmux/process.js';

export interface Server {
  tmux: Tmux;
  /** The account that its panes run as. */
  runsAs: string;
  /** The viewer's own server, when the team has another. */
  isPrivate: boolean;
  /** Their own too, but under another TMUX_TMPDIR than the one that the team sees. */
  isSecond?: boolean;
  /** Another member's, known only from its card. */
  isForeign?: boolean;
  stateDir: string;
}

/** What every operation needs: the settings, the servers in view, and a way to talk to the person. */
export interface Context {
  config: Config;
  /** Where new sessions go and what the reaper covers. */
  server: Server;
  /** Listed beside the team's server, unless a flag named one server. */
  privateServer: Server | undefined;
  /** With own accounts, every member's sessions are in view too, unless a flag named one server. */
  seesBoard?: boolean;
  /** What is made is kept from the team. */
  makesPrivate?: boolean;
  /** The schedule is looking after a member's server, and leaves its private sessions to them. */
  sparesPrivate?: boolean;
  /** Whom the gate acts for. Otherwise it is the person at this account or pane. */
  guest?: string;
  ui: Ui;
  /**
   * Who ran this command, where it runs inside a pane: one client, or several where that is in doubt, likeliest first.
   * The first inventory finds them for good, since whoever types later is not who ran it.
   */
  actor: {
    candidates?: { pid: number; user: string }[];
    /** They have pressed keys in this process itself, as in the picker, so it is no script's. */
    isAtKeys?: boolean;
  };
  /** `--nest`: another server's session opens inside this pane. */
  nests?: boolean | undefined;
  /** Who is acting, through root, on a member's own server. */
  admin?: string;
}

export interface ServerChoice {
  /** A socket path, as `tmux -S`. */
  socket?: string | undefined;
  /** A socket name, as `tmux -L`. */
  socketName?: string | undefined;
}

export const isTeamServer = (config: Config, server: Server): boolean =>
  config.socket !== undefined && sameSocket(socketOf(server), config.socket);

/** With own accounts, whether this process is a member's rather than root's or the team's account's. */
export const isMember = (config: Config): boolean =>
  config.ownAccounts && currentUid() !== 0 && loginName() !== config.account;

export const isTeamSocket = (config: Config, socket: string): boolean =>
  config.socket !== undefined && sameSocket(socket, config.socket);

/** A server can make any client run a program, and any member can plant a link in the team's files. So both are left to the team's account. */
function teamServer(address: Address, config: Config, account: string): Server {
  const needsRelay = isMember(config) || (currentUid() === 0 && loginName() !== account);
  if (!needsRelay)
    return {
      tmux: processEngine(address),
      runsAs: account,
      isPrivate: false,
      stateDir: withoutOwnLinks(config.stateDir),
    };
  const { gate, teamTmux } = placesOf(config);
  // Root needs no sudo: the gate gives up root by itself.
  const start: [string, ...string[]] = isMember(config)
    ? sudoWords(account, gate)
    : [...selfCommand(), 'gate', ...configFlag(config)];
  const relay = relayTo({ account, socket: address.socket, start }, sudoWords(account, teamTmux));
  return {
    tmux: processEngine({ ...address, relay }),
    runsAs: account,
    isPrivate: false,
    stateDir: config.stateDir,
  };
}

/** Whether only the team's account may touch this server and what is stored about it. */
export const isRelayed = ({ tmux }: Server): boolean => tmux.address.relay !== undefined;

function stateDirOfOther(config: Config): string {
  const isClosed = config.account !== undefined && (isMember(config) || currentUid() === 0);
  return isClosed || config.stateDir === personalStateDir()
    ? personalStateDir()
    : withoutOwnLinks(config.stateDir);
}

export function serverAt(given: Address, config: Config): Server {
  const onTeamSocket = isTeamSocket(config, given.socket);
  if (onTeamSocket && config.account !== undefined) return teamServer(given, config, config.account);
  const own = ownAddress(config);
  const isOwn = sameSocket(given.socket, own.socket);
  const isPrivate = config.socket !== undefined && !onTeamSocket && isOwn;
  // Only a note of the server can add to what the caller knows of the way there.
  const address = isPrivate && own.pid !== undefined ? own : given;
  const owner = isPrivate
    ? undefined
    : (foreignOwner(address.socket) ?? attempt(() => statSync(address.socket).uid));
  const isAnothers = owner !== undefined && owner !== currentUid();
  const runsAs = isAnothers ? (findAccount(owner)?.name ?? String(owner)) : loginName();
  if (isMember(config) && isAnothers)
    throw refusal(
      `${address.socket} is ${runsAs}'s server. Name a session as tls lists it, without --socket.`,
    );
  return {
    tmux: processEngine(address),
    runsAs,
    isPrivate,
    isSecond: isPrivate && isSecondServer(config, address.socket),
    stateDir: isPrivate ? personalStateDir() : stateDirOfOther(config),
  };
}

function chosenAddress({ socket, socketName }: ServerChoice): Address | undefined {
  if (socket !== undefined) return socketAddress(socket);
  return socketName === undefined ? undefined : namedAddress(socketName);
}

export function createContext(config: Config, choice: ServerChoice, ui: Ui): Context {
  const chosen = chosenAddress(choice);
  const server = serverAt(
    chosen ?? (config.socket === undefined ? defaultAddress() : socketAddress(config.socket)),
    config,
  );
  const own = serverAt(ownAddress(config), config);
  const hasOwn = !chosen && own.isPrivate && (!config.ownAccounts || isMember(config));
  return {
    config,
    server,
    privateServer: hasOwn ? own : undefined,
    seesBoard: config.ownAccounts && !chosen,
    ui,
    actor: {},
  };
}

export function serversOf({ server, privateServer }: Context): Server[] {
  return privateServer ? [server, privateServer] : [server];
}

export const socketOf = (server: Server): string => server.tmux.address.socket;

/** Whether there is a socket to try, which saves starting tmux for a server that was never there. */
export const hasSocket = (server: Server): boolean => isInOtherTmp(server) || existsSync(socketOf(server));

/** Whether it is reached through its process, because it has a /tmp of its own. */
export const isInOtherTmp = ({ tmux: { address } }: Server): boolean =>
  address.pid !== undefined && address.flags[1] !== address.socket;

/** What is stored is readable by those who can use the server; while it is down, by those who share its state. */
export const audienceFor = (server: Server): Audience =>
  audienceOf(socketOf(server)) ?? audienceOf(server.stateDir) ?? {};

/** The same context, seeing one server only. */
export const focusedOn = (context: Context, server: Server): Context => ({
  ...context,
  server,
  privateServer: undefined,
  seesBoard: false,
});

/** What a person's own `reap` or `save` covers: the chosen server, and with own accounts theirs too. */
export function reachedBy(context: Context): Context[] {
  const { seesBoard, privateServer, makesPrivate } = context;
  return seesBoard && privateServer && !makesPrivate
    ? [context, { ...focusedOn(context, privateServer), sparesPrivate: true }]
    : [context];
}

export const SERVERS_FOLDER = 'servers';

/** The folder for what is stored about this server alone. */
export function serverDir(server: Server): string {
  return join(
    server.stateDir,
    SERVERS_FOLDER,
    encodeURIComponent(canonicalSocket(socketOf(server)).slice(1)).replaceAll('%2F', '+'),
  );
}

/** What takes another teamux process to this config, where it wouldn't find it by itself. */
export const configFlag = ({ named, file }: Config): string[] =>
  named && file !== undefined ? ['--config', file] : [];

/** The flags that take another teamux process to this config and server. */
export const contextFlags = ({ config, server }: Context): string[] => [
  ...configFlag(config),
  '--socket',
  socketOf(server),
];
