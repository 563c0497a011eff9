import { existsSync, statSync } from 'node:fs';
import { attempt, refusal } from '../base/errors.js';
import { selfCommand } from '../base/package.js';
import type { Ui } from '../base/ui.js';
import type { Card } from '../board/card.js';
import { setupPaths } from '../board/paths.js';
import { isSecondServer, ownAddress } from '../board/server-location.js';
import type { Config } from '../config/config.js';
import { relayTo } from '../relay/relay.js';
import { currentUid, findAccount, loginName } from '../system/accounts.js';
import { personalStateDir } from '../system/directories.js';
import { resolveTrustedLinks } from '../system/no-links.js';
import { sudoWords } from '../system/sudo.js';
import { defaultAddress, namedAddress, sameSocket, socketAddress, type Address } from '../tmux/address.js';
import type { Tmux } from '../tmux/engine.js';
import { foreignOwner, processEngine } from '../tmux/process.js';
import type { TmuxState } from '../tmux/state.js';

export interface Server {
  tmux: Tmux;
  /** The account that its panes run as. */
  runsAs: string;
  /**
   * It is the viewer's own server, and the team has another. With own accounts, its sessions are
   * still listed.
   */
  isViewersOwn: boolean;
  /** It is the viewer's own, but under another TMUX_TMPDIR than the one on their card. */
  isSecond?: boolean;
  /** It is another member's, and is known only from its card. */
  isForeign?: boolean;
  stateDir: string;
}

/** What every operation needs: the settings, the servers in view, and a way to talk to the person. */
export interface Context {
  config: Config;
  /** Where new sessions go and what the reaper covers. */
  server: Server;
  /**
   * The second server in view, unless a flag named one. That is the viewer's own; but while a
   * command works on the viewer's own server, it is the team's.
   */
  otherServer: Server | undefined;
  /** With own accounts, every member's sessions are in view too, unless a flag named one server. */
  seesBoard?: boolean;
  /** `--private`: new sessions are hidden from the team. */
  makesPrivate?: boolean;
  /** `reap` and `save` leave private sessions out. Set unless their owner gave `--private`. */
  skipsPrivate?: boolean;
  /**
   * The viewer, where that isn't whoever runs this process: the gate's caller, or an administrator.
   */
  actingFor?: string;
  ui: Ui;
  /**
   * Who ran this command, if it runs inside a pane: one client, or several if that is in doubt,
   * likeliest first. The first inventory fills this in once, since whoever types later didn't run
   * it.
   */
  actor: {
    candidates?: { pid: number; user: string }[];
    /** They have pressed keys in this process itself, as in the picker, so no script started it. */
    isAtKeys?: boolean;
  };
  /** `--nest`: another server's session opens inside this pane. */
  nests?: boolean | undefined;
  /** The administrator who is acting through root on a member's own server. */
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
export const runsAsMember = (config: Config): boolean =>
  config.ownAccounts && currentUid() !== 0 && loginName() !== config.account;

export const isTeamSocket = (config: Config, socket: string): boolean =>
  config.socket !== undefined && sameSocket(socket, config.socket);

/**
 * The team's server. A server can make its clients run programs, and any member can plant a link in
 * the team's files. So members and root touch neither, and go through a relay that runs as the
 * team's account.
 */
function teamServer(address: Address, config: Config, account: string): Server {
  const needsRelay = runsAsMember(config) || (currentUid() === 0 && loginName() !== account);
  if (!needsRelay)
    return {
      tmux: processEngine(address),
      runsAs: account,
      isViewersOwn: false,
      stateDir: resolveTrustedLinks(config.stateDir),
    };
  const { gate, teamTmux } = setupPaths(config);
  // Root needs no sudo: the gate gives up root by itself.
  const start: [string, ...string[]] = runsAsMember(config)
    ? sudoWords(account, gate)
    : [...selfCommand(), 'gate', ...configFlag(config)];
  const relay = relayTo({ account, socket: address.socket, start }, sudoWords(account, teamTmux));
  return {
    tmux: processEngine({ ...address, relay }),
    runsAs: account,
    isViewersOwn: false,
    stateDir: config.stateDir,
  };
}

/** Whether only the team's account may touch this server and what is stored about it. */
export const isRelayed = ({ tmux }: Server): boolean => tmux.address.relay !== undefined;

function stateDirOfOther(config: Config): string {
  const isClosed = config.account !== undefined && (runsAsMember(config) || currentUid() === 0);
  return isClosed || config.stateDir === personalStateDir()
    ? personalStateDir()
    : resolveTrustedLinks(config.stateDir);
}

export function serverAt(given: Address, config: Config): Server {
  const onTeamSocket = isTeamSocket(config, given.socket);
  if (onTeamSocket && config.account !== undefined) return teamServer(given, config, config.account);
  const own = ownAddress(config);
  const isOwn = sameSocket(given.socket, own.socket);
  const isViewersOwn = config.socket !== undefined && !onTeamSocket && isOwn;
  // The recorded server location also has the server's pid, by which it is reached in a /tmp of its
  // own.
  const address = isViewersOwn && own.pid !== undefined ? own : given;
  const owner = isViewersOwn
    ? undefined
    : (foreignOwner(address.socket) ?? attempt(() => statSync(address.socket).uid));
  const isAnothers = owner !== undefined && owner !== currentUid();
  const runsAs = isAnothers ? (findAccount(owner)?.name ?? String(owner)) : loginName();
  if (runsAsMember(config) && isAnothers)
    throw refusal(
      `${address.socket} is ${runsAs}'s server. Name a session as tls lists it, without --socket.`,
    );
  return {
    tmux: processEngine(address),
    runsAs,
    isViewersOwn,
    isSecond: isViewersOwn && isSecondServer(config, address.socket),
    stateDir: isViewersOwn ? personalStateDir() : stateDirOfOther(config),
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
  const hasOwn = !chosen && own.isViewersOwn && (!config.ownAccounts || runsAsMember(config));
  return {
    config,
    server,
    otherServer: hasOwn ? own : undefined,
    seesBoard: config.ownAccounts && !chosen,
    ui,
    actor: {},
  };
}

export function serversOf({ server, otherServer }: Context): Server[] {
  return otherServer ? [server, otherServer] : [server];
}

export const socketOf = (server: Server): string => server.tmux.address.socket;

/** Whether there is a socket to try, which saves starting tmux for a server that was never there. */
export const hasSocket = (server: Server): boolean => isInOtherTmp(server) || existsSync(socketOf(server));

/** Whether the socket is in another /tmp than this process's, and so is reached through /proc. */
export const isInOtherTmp = ({ tmux: { address } }: Server): boolean =>
  address.pid !== undefined && address.flags[1] !== address.socket;

/** The same context, seeing one server only. */
export const onlyServer = (context: Context, server: Server): Context => ({
  ...context,
  server,
  otherServer: undefined,
  seesBoard: false,
});

/**
 * The servers that a person's `reap` or `save` covers: the chosen one, and with own accounts their
 * own too.
 */
export function coveredContexts(context: Context): Context[] {
  const { seesBoard, otherServer, makesPrivate } = context;
  return seesBoard && otherServer && !makesPrivate
    ? [context, { ...onlyServer(context, otherServer), skipsPrivate: true }]
    : [context];
}

/** The flag that another teamux process needs to find this config, if it wouldn't by itself. */
export const configFlag = ({ named, file }: Config): string[] =>
  named && file !== undefined ? ['--config', file] : [];

/** The flags that take another teamux process to this config and server. */
export const contextFlags = ({ config, server }: Context): string[] => [
  ...configFlag(config),
  '--socket',
  socketOf(server),
];

export interface ServerReading {
  server: Server;
  /** Absent when the server isn't running. */
  state: TmuxState | undefined;
  /** Why a server beside the main one couldn't be read. */
  warning?: string;
  /** Where the state came from, if not from the server itself. */
  card?: Card;
}
