import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { shellLine, shellWord } from '../base/shell.js';
import { printable } from '../base/text.js';
import { clientProgram, outsideTmux, type Address } from './address.js';
import { CLIENT_OPTION, type TmuxClient } from './client-list.js';
import { conditionalCommands } from './conditional.js';
import type { Tmux } from './engine.js';
import { classify, notInstalled } from './failures.js';
import { spawnClient } from './process.js';
import { sessionTarget, toArguments, toScript, type Command } from './quote.js';
import { isAtLeast } from './records.js';
import type { ServerInstance } from './state.js';
import { computeVariable, runVariable, setVariable, valueOf, variableName } from './variables.js';

export const WATCHING = 'read-only,ignore-size';

export interface Arrival {
  /** A session's id, or a view's name. */
  target: string;
  readOnly: boolean;
  /** Whether to copy SSH_AUTH_SOCK and its like into the session. Only its owner's should be. */
  updateEnvironment: boolean;
}

/** For the client that runs them. */
export function attachCommands({ target, readOnly, updateEnvironment }: Arrival, person: string): Command[] {
  const flags = [...(updateEnvironment ? [] : ['-E']), ...(readOnly ? ['-f', WATCHING] : [])];
  const record = `1_#{?client_pid,#{client_created},0}_${Buffer.from(person).toString('hex')}`;
  return [
    ['attach-session', ...flags, '-t', target],
    ['set-option', '-sF', `${CLIENT_OPTION}#{client_pid}`, record],
  ];
}

const ARRIVED = 'ARRIVED';

/** Notes that the client of one `attachTerminal` is in. The last few are kept, since several can arrive together. */
export const arrivedCommand = (token: string): Command =>
  computeVariable(ARRIVED, `#{=-100:${variableName(ARRIVED)}}${token}`);

/** An attached client can tell its parent nothing, so the server is asked until it has the token. */
async function hasArrived(tmux: Tmux, client: ChildProcess, token: string): Promise<boolean> {
  for (let wait = 20; client.exitCode === null && client.signalCode === null; wait *= 2) {
    await sleep(wait, undefined, { ref: false });
    if ((await tmux.run([['display-message', '-p', valueOf(ARRIVED)]])).includes(token)) return true;
  }
  return false;
}

/** The exit code of a client that teamux attached, once teamux has detached it and left a line to say why. */
export const SENT_AWAY = 75;
const NOTE_MARK = 'teamux-note:';
const NOTE = new RegExp(`${NOTE_MARK}([0-9a-f]+)\\s`);
const MOST_ERROR_BYTES = 20_000;

/** How a client ended. Its note is whatever the server had it say. */
export interface Parting {
  isSentAway?: boolean;
  note?: string | undefined;
}

/** Gives this terminal to a client that runs the commands, and returns when it ends. `onAttached` is called once it is in. */
export async function attachTerminal(
  tmux: Tmux,
  commands: readonly Command[],
  token: string,
  onAttached: () => void,
): Promise<Parting> {
  const { address } = tmux;
  const env = outsideTmux();
  // sudo logs its arguments, so a client that it starts finds its commands in the server.
  const slot = `ENTRY_${token}`;
  if (address.relay)
    await tmux.run([setVariable(slot, toScript([setVariable(slot, undefined), ...commands]))]);
  const client = spawnClient(
    address,
    toArguments(address.relay ? [runVariable(slot)] : commands),
    ['inherit', 'inherit', 'pipe'],
    { env },
  );
  const detached = new Promise<Parting>((resolve, reject) => {
    let errors = '';
    client.stderr?.on(
      'data',
      (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(-MOST_ERROR_BYTES)),
    );
    client.on('error', (error) => reject(notInstalled(errnoOf(error) ?? error.message)));
    client.on('close', (code) => {
      const isSentAway = code === SENT_AWAY;
      const error = classify(address.socket, code !== 0 && !isSentAway && errors !== '', errors);
      if (error) reject(error);
      else resolve({ isSentAway, note: NOTE.exec(errors)?.[1] });
    });
  });
  // A client left behind would fight the shell for the keyboard.
  const leave = (): Promise<unknown> => (client.kill('SIGTERM'), Promise.race([detached, sleep(1000)]));
  const ended = interruptibly(leave, () => detached);
  // Whatever keeps the server from answering is the client's to report.
  if ((await Promise.race([hasArrived(tmux, client, token).catch(() => false), ended])) !== true) await ended;
  onAttached();
  // Nothing more is asked of it for what may be hours.
  setImmediate(() => void address.relay?.close());
  return ended;
}

export const takeKeyboard = ({ name }: TmuxClient): Command => ['refresh-client', '-t', name, '-f', WATCHING];

/** With these options on, tmux would end the session, or the whole server, because teamux made its last client leave. */
function spare({ attachedId }: TmuxClient): Command[] {
  const target = sessionTarget(attachedId);
  const turnOff = (option: string, ...scope: string[]): Command => [
    ...['if-shell', '-F', '-t', target, `#{m/r:^(1|on|keep),#{${option}}}`],
    toScript([['set-option', ...scope, option, 'off']]),
  ];
  return [turnOff('destroy-unattached', '-t', target), turnOff('exit-unattached', '-s')];
}

export const switchCommands = (client: TmuxClient, target: string, updateEnvironment = false): Command[] => [
  ...spare(client).slice(0, 1),
  ['switch-client', ...(updateEnvironment ? [] : ['-E']), '-c', client.name, '-t', target],
];

/** Detaches a client, which then runs the script as its own user. The session's `default-shell` starts it, and may be any shell. */
const replaceClient = (client: TmuxClient, script: string): Command[] => [
  ...spare(client),
  ['detach-client', '-t', client.name, '-E', `exec /bin/sh -c ${shellWord(script)}`],
];

/** Detaches a client, and leaves a line on its terminal. */
export const detachCommands = (client: TmuxClient, text: string): Command[] =>
  replaceClient(
    client,
    `printf '%s\\n' ${shellWord(`teamux: ${printable(text)}`)}; exit ${client.person === undefined ? 0 : SENT_AWAY}`,
  );

/** Detaches a client that teamux attached, with a note in hex for the process that waits on it. */
export const detachWithNote = (client: TmuxClient, note: string): Command[] =>
  replaceClient(client, `echo ${NOTE_MARK}${note} >&2`);

/** Lends a plain client's terminal to a program. However that ends, plain tmux brings the client back. */
export function lendTerminal(
  client: TmuxClient,
  address: Address,
  instance: ServerInstance,
  words: readonly string[],
): Command[] {
  const comeBack = conditionalCommands(
    { instance, sessionId: client.attachedId, commands: [['attach-session', '-t', client.attachedId]] },
    [['display-message', '-p', 'teamux: The session that you came from has ended.']],
  );
  const tmux = [clientProgram(address), '-u', '-N', '-S', address.socket, ...toArguments(comeBack)];
  return replaceClient(
    client,
    `trap : INT; env -u TMUX -u TMUX_PANE ${shellLine(words)}; exec ${shellLine(tmux)}`,
  );
}

/** A condition: the session has this client. */
export const holdsClient = ({ name }: Pick<TmuxClient, 'name'>): string =>
  `#{m:*#,${name}#,*,#,#{session_attached_list}#,}`;

/** A condition: the client's keys go to this pane. */
export const isShowing = (client: TmuxClient, paneId: string): string =>
  `#{S:#{?#{&&:${holdsClient(client)},#{==:#{pane_id},${paneId}}},1,}}`;

/** A command for a client that may have left its session since it was seen. */
export function ifAttached(client: TmuxClient, ...commands: Command[]): Command {
  return ['if-shell', '-F', '-t', sessionTarget(client.attachedId), holdsClient(client), toScript(commands)];
}

export const forgetClient = (pid: number): Command => ['set-option', '-squ', `${CLIENT_OPTION}${pid}`];

/**
 * Where there is no status line, a passing message answers what a person has just done. It freezes their screen, so it is
 * for nothing else. On tmux 3.2a it can't name its client, and goes to the one that was active last: theirs.
 */
export function messageIfNoStatus(
  client: Pick<TmuxClient, 'attachedId'> & { name?: string },
  version: string,
  format: string,
): Command {
  const target = sessionTarget(client.attachedId);
  const named = client.name !== undefined && isAtLeast(version, 3, 3) ? ['-c', client.name] : [];
  const show = toScript([['display-message', '-d', '3000', ...named, '-t', target, '--', format]]);
  return ['if-shell', '-F', '-t', target, '#{==:#{status},off}', show];
}
