import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt, TeamuxError } from '../base/errors.js';
import { shellLine, shellWord } from '../base/shell.js';
import { findGroup, loginName } from '../system/accounts.js';
import { listenerOnDeleted } from '../system/sockets.js';
import { sudoRefusal } from '../system/sudo.js';
import { tmuxProgram } from './address.js';

export type TmuxProblem =
  'not-installed' | 'no-server' | 'socket-deleted' | 'denied' | 'timeout' | 'lost' | 'command';

export class TmuxError extends TeamuxError {
  constructor(
    readonly problem: TmuxProblem,
    message: string,
    /** What the commands before the failing one printed. */
    readonly output = '',
  ) {
    super('failed', message);
  }
}

export function isProblem(error: unknown, ...problems: TmuxProblem[]): error is TmuxError {
  return error instanceof TmuxError && problems.includes(error.problem);
}

export function notInstalled(cause: string): TmuxError {
  return new TmuxError(
    'not-installed',
    `Can't run ${tmuxProgram()} (${cause}). Install tmux 3.2a or newer, or set TEAMUX_TMUX to its path.`,
  );
}

export function timedOut(socket: string, milliseconds: number): TmuxError {
  return new TmuxError(
    'timeout',
    `The tmux server at ${socket} didn't answer within ${milliseconds / 1000}s. ` +
      'If it is stopped (state T in ps), resume it with kill -CONT. If it is only slow, raise TEAMUX_TIMEOUT.',
  );
}

function absentServer(socket: string): TmuxError {
  const pid = existsSync(socket) ? undefined : listenerOnDeleted(socket);
  if (pid === undefined) return new TmuxError('no-server', `No tmux server is running at ${socket}.`);
  return new TmuxError(
    'socket-deleted',
    `The tmux server is running, but its socket ${socket} was deleted. ` +
      `Make it create the socket again: kill -USR1 ${pid}`,
  );
}

function denied(socket: string, fix: string): TmuxError {
  return new TmuxError('denied', `${loginName()} may not use the tmux server at ${socket}. ${fix}`);
}

/**
 * Turns what a finished client said into an error, if it failed. The exit code isn't enough, since
 * tmux exits 0 on some failures.
 */
export function errorOfClient(
  socket: string,
  failed: boolean,
  stderr: string,
  stdout = '',
): TmuxError | undefined {
  const said = stderr.trim();
  const bySudo = failed ? sudoRefusal(said) : undefined;
  if (bySudo !== undefined) return denied(socket, bySudo);
  if (/^access not allowed/m.test(said)) {
    const grant = `tmux -S ${shellWord(socket)} server-access -a ${shellWord(loginName())}`;
    return denied(
      socket,
      `Ask a member to run: ${grant} (or an administrator to run sudo teamux serve). If you have just joined the group, that happens by itself within five minutes.`,
    );
  }
  if (/^(error connecting|couldn't (read|create) directory).*Permission denied/m.test(said)) {
    const gid = attempt(() => statSync(socket).gid) ?? attempt(() => statSync(dirname(socket)).gid);
    const join = `sudo usermod -aG ${shellLine([findGroup(String(gid))?.name ?? 'GROUP', loginName()])}`;
    return denied(
      socket,
      `Ask an administrator to add you to the socket's group (${join}), then log in again.`,
    );
  }
  if (/^no server running|^error connecting.*(No such file|Connection refused)/m.test(said))
    return absentServer(socket);
  if (
    /^(server exited unexpectedly|protocol version mismatch|open terminal failed: not a terminal)/m.test(said)
  )
    return new TmuxError(
      'lost',
      `The tmux server at ${socket} hung up (${said}). Unless it has just ended or crashed, client and server versions differ: ` +
        'set TEAMUX_TMUX to the tmux that started the server.',
    );
  if (/missing or unsuitable terminal|can't find terminfo|terminal does not support/.test(said))
    return new TmuxError(
      'command',
      `This host doesn't know how to draw on your terminal (TERM=${process.env.TERM ?? ''}: ${said}). ` +
        'Run export TERM=xterm-256color and try again, or install its terminfo entry here.',
    );
  if (failed || said.startsWith('error creating'))
    return new TmuxError('command', `tmux: ${said || 'failed without saying why'}`, stdout);
  return undefined;
}
