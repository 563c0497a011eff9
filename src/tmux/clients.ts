// Commands and conditions about a client that is attached already.
import { shellLine, shellWord } from '../base/shell.js';
import { printable } from '../base/text.js';
import { clientProgram, type Address } from './address.js';
import { CLIENT_OPTION, type TmuxClient } from './client-list.js';
import { ifFormat, printFormat } from './commands.js';
import { conditionalCommands } from './conditional.js';
import { sessionTarget, toArguments, type Command } from './quote.js';
import { isAtLeast } from './records.js';
import type { ServerInstance } from './state.js';

/** A watcher's keys reach no pane, and its size doesn't change the windows'. */
export const READ_ONLY_FLAGS = 'read-only,ignore-size';

/** The exit code of a client that teamux attached and later detached, with a line that says why. */
export const DETACHED_EXIT_CODE = 75;

/** Comes before a note on a client's standard error, for the teamux process that waits on it. */
export const NOTE_MARK = 'teamux-note:';

export const takeKeyboard = ({ name }: TmuxClient): Command => [
  'refresh-client',
  '-t',
  name,
  '-f',
  READ_ONLY_FLAGS,
];

/**
 * With destroy-unattached on, tmux would end the session when teamux makes its last client leave.
 * With exit-unattached on, it would end the whole server. So they are turned off first.
 */
const turnOff = (target: string, option: string, scope: readonly string[]): Command =>
  ifFormat(`#{m/r:^(1|on|keep),#{${option}}}`, [['set-option', ...scope, option, 'off']], target);
const keepSession = ({ attachedId }: TmuxClient): Command =>
  turnOff(sessionTarget(attachedId), 'destroy-unattached', ['-t', sessionTarget(attachedId)]);
const keepServer = ({ attachedId }: TmuxClient): Command =>
  turnOff(sessionTarget(attachedId), 'exit-unattached', ['-s']);

export const switchCommands = (client: TmuxClient, target: string, updateEnvironment = false): Command[] => [
  keepSession(client),
  ['switch-client', ...(updateEnvironment ? [] : ['-E']), '-c', client.name, '-t', target],
];

/**
 * Detaches a client, which then runs the script as its own user. tmux starts it with the session's
 * `default-shell`, which may be any shell, so that one only hands over to /bin/sh.
 */
const replaceClient = (client: TmuxClient, script: string): Command[] => [
  keepSession(client),
  keepServer(client),
  ['detach-client', '-t', client.name, '-E', `exec /bin/sh -c ${shellWord(script)}`],
];

/** Detaches a client, and leaves a line on its terminal. */
export const detachCommands = (client: TmuxClient, text: string): Command[] =>
  replaceClient(
    client,
    `printf '%s\\n' ${shellWord(`teamux: ${printable(text)}`)}; exit ${client.person === undefined ? 0 : DETACHED_EXIT_CODE}`,
  );

/** Detaches a client that teamux attached, with a note in hex for the process that waits on it. */
export const detachWithNote = (client: TmuxClient, note: string): Command[] =>
  replaceClient(client, `echo ${NOTE_MARK}${note} >&2`);

/**
 * Lends a plain client's terminal to a program. However that ends, plain tmux brings the client
 * back.
 */
export function lendTerminal(
  client: TmuxClient,
  address: Address,
  instance: ServerInstance,
  words: readonly string[],
): Command[] {
  const comeBack = conditionalCommands(
    { instance, sessionId: client.attachedId, commands: [['attach-session', '-t', client.attachedId]] },
    [printFormat('teamux: The session that you came from has ended.')],
  );
  const tmux = [clientProgram(address), '-u', '-N', '-S', address.socket, ...toArguments(comeBack)];
  return replaceClient(
    client,
    `trap : INT; env -u TMUX -u TMUX_PANE ${shellLine(words)}; exec ${shellLine(tmux)}`,
  );
}

/** A condition: the session has this client. `#,` is a comma, put around each name in the list. */
export const hasClient = ({ name }: Pick<TmuxClient, 'name'>): string =>
  `#{m:*#,${name}#,*,#,#{session_attached_list}#,}`;

/** A condition: the client's keys go to this pane. */
export const isInPane = (client: TmuxClient, paneId: string): string =>
  `#{S:#{?#{&&:${hasClient(client)},#{==:#{pane_id},${paneId}}},1,}}`;

/** Runs the commands only if the client is still in the session where it was seen. */
export function ifAttached(client: TmuxClient, ...commands: Command[]): Command {
  return ifFormat(hasClient(client), commands, sessionTarget(client.attachedId));
}

/** Removes the record of whom teamux attached a client for. */
export const forgetClient = (pid: number): Command => ['set-option', '-squ', `${CLIENT_OPTION}${pid}`];

/**
 * Shows a passing message if the session's status line is off. A message freezes the screen, so use
 * it only to answer what a person has just done. On tmux 3.2a it can't name its client, and goes to
 * the one that was active last, which is then that person's.
 */
export function messageIfNoStatus(
  client: Pick<TmuxClient, 'attachedId'> & { name?: string },
  version: string,
  format: string,
): Command {
  const target = sessionTarget(client.attachedId);
  const named = client.name !== undefined && isAtLeast(version, 3, 3) ? ['-c', client.name] : [];
  const show = ['display-message', '-d', '3000', ...named, '-t', target, '--', format];
  return ifFormat('#{==:#{status},off}', [show], target);
}
