import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { attempt } from '../base/errors.js';
import type { Ui } from '../base/ui.js';
import { currentUid } from '../system/accounts.js';
import { executableOf } from '../system/processes.js';

/** Where a server listens, and the flags that take tmux there. */
export interface Address {
  socket: string;
  flags: string[];
  /** The server's process, where that is known. */
  pid?: number;
  /** Set for the team's server when this account may not talk to it directly. */
  relay?: Relay;
}

/**
 * A process of the team's account, which makes the tmux calls and opens the files that this account
 * may not.
 */
export interface Relay {
  /**
   * Runs a job there. A function in `input` becomes a callback, `input.signal` cancels the job, and
   * the job's messages go to `ui`. The result comes from another account, so the caller must check
   * it.
   */
  ask(job: string, input: object, ui?: Ui): Promise<unknown>;
  /** Starts the process ahead of its first job. */
  open(): Promise<unknown>;
  /** Ends the process. A later job starts another. */
  close(): Promise<void>;
  /** The command that runs tmux as that account, for a client that needs this terminal. */
  terminalWords: readonly [string, ...string[]];
}

export function tmuxProgram(): string {
  return process.env.TEAMUX_TMUX || 'tmux';
}

/**
 * The tmux to run as a client. After an upgrade the new one may be unable to talk to a running
 * server, so this uses the server's own program, which stays in /proc after its file was replaced.
 */
export function clientProgram({ pid }: Address): string {
  const running = `/proc/${pid ?? 0}/exe`;
  return pid !== undefined && executableOf(pid) === undefined && existsSync(running)
    ? running
    : tmuxProgram();
}

export function socketAddress(path: string): Address {
  const socket = resolve(path);
  return { socket, flags: ['-S', socket] };
}

export function socketRoot(): string {
  return attempt(() => realpathSync(process.env.TMUX_TMPDIR || '/tmp')) ?? '/tmp';
}

/** Unlike `-S`, `-L` makes tmux create the socket's directory. */
export function namedAddress(name: string): Address {
  return { socket: join(socketRoot(), `tmux-${currentUid()}`, name), flags: ['-L', name] };
}

/** Where this process runs, as `$TMUX` and `$TMUX_PANE` say. */
export interface EnclosingTmux {
  socket: string;
  sessionId: string;
  /** Absent in a popup. */
  paneId: string | undefined;
}

/** The tmux server that this process runs inside, if any. */
export function enclosingTmux(): EnclosingTmux | undefined {
  const [, socket, session] = /^(.+),\d+,(-?\d+)$/.exec(process.env.TMUX ?? '') ?? [];
  if (socket === undefined || session === undefined) return undefined;
  return { socket, sessionId: `$${session}`, paneId: /^%\d+$/.exec(process.env.TMUX_PANE ?? '')?.[0] };
}

/** The environment for a client that attaches, which tmux refuses to do from inside one of its own panes. */
export const outsideTmux = (): NodeJS.ProcessEnv => ({
  ...process.env,
  TMUX: undefined,
  TMUX_PANE: undefined,
});

export function isAtPane(address: Address, paneId: string): boolean {
  const inside = enclosingTmux();
  return inside?.paneId === paneId && sameSocket(inside.socket, address.socket);
}

/** The server that a plain `tmux` would talk to. */
export function defaultAddress(): Address {
  const inside = enclosingTmux();
  return inside ? socketAddress(inside.socket) : namedAddress('default');
}

/** One spelling for a socket, whether or not the file exists. */
export function canonicalSocket(path: string): string {
  return join(attempt(() => realpathSync(dirname(path))) ?? resolve(dirname(path)), basename(path));
}

export function sameSocket(a: string, b: string): boolean {
  return a === b || canonicalSocket(a) === canonicalSocket(b);
}
