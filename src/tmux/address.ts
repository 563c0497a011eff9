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
  /** For the team's server, where this account may not talk to it. */
  relay?: Relay;
}

/** A process of the team's account, which does what this one may not. */
export interface Relay {
  /** Functions among the input's fields are called back, its `signal` abandons the job, and what the job says goes to `ui`. The result is a stranger's text. */
  ask(job: string, input: object, ui?: Ui): Promise<unknown>;
  /** Starts the process ahead of its first job. */
  open(): Promise<unknown>;
  /** Ends the process. A later job starts another. */
  close(): Promise<void>;
  /** Runs tmux as that account, for a client that needs this terminal. */
  terminalWords: readonly [string, ...string[]];
}

export function tmuxProgram(): string {
  return process.env.TEAMUX_TMUX || 'tmux';
}

/** After an upgrade, the new tmux may not speak to a running server. The kernel keeps the old one for as long as that runs. */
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

export interface Enclosure {
  socket: string;
  sessionId: string;
  /** Absent in a popup. */
  paneId: string | undefined;
}

/** The tmux server that this process runs inside, if any. */
export function enclosure(): Enclosure | undefined {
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
  const inside = enclosure();
  return inside?.paneId === paneId && sameSocket(inside.socket, address.socket);
}

/** The server that a plain `tmux` would talk to. */
export function defaultAddress(): Address {
  const inside = enclosure();
  return inside ? socketAddress(inside.socket) : namedAddress('default');
}

/** One spelling for a socket, whether or not the file exists. */
export function canonicalSocket(path: string): string {
  return join(attempt(() => realpathSync(dirname(path))) ?? resolve(dirname(path)), basename(path));
}

export function sameSocket(a: string, b: string): boolean {
  return a === b || canonicalSocket(a) === canonicalSocket(b);
}
