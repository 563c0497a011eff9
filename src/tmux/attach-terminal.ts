// Runs a tmux client on this process's terminal, and waits until it ends.
import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { outsideTmux } from './address.js';
import { CLIENT_OPTION } from './client-list.js';
import { DETACHED_EXIT_CODE, NOTE_MARK, READ_ONLY_FLAGS } from './clients.js';
import { printFormat } from './commands.js';
import { conditionalCommands, type Conditional } from './conditional.js';
import type { Tmux } from './engine.js';
import { errorOfClient, isProblem, notInstalled } from './failures.js';
import { spawnClient } from './process.js';
import { toArguments, toScript, type Command } from './quote.js';
import { computeVariable, runVariable, setVariable, variableFormat, variableName } from './variables.js';

export interface AttachTarget {
  /** A session's id, or an own view's name. */
  target: string;
  readOnly: boolean;
  /** Whether to copy SSH_AUTH_SOCK and its like into the session. Only its owner's should be. */
  updateEnvironment: boolean;
}

/** Attaches the client that runs these commands, and records whose it is (see `CLIENT_OPTION`). */
export function attachCommands(
  { target, readOnly, updateEnvironment }: AttachTarget,
  person: string,
): Command[] {
  const flags = [...(updateEnvironment ? [] : ['-E']), ...(readOnly ? ['-f', READ_ONLY_FLAGS] : [])];
  const record = `1_#{?client_pid,#{client_created},0}_${Buffer.from(person).toString('hex')}`;
  return [
    ['attach-session', ...flags, '-t', target],
    ['set-option', '-sF', `${CLIENT_OPTION}#{client_pid}`, record],
  ];
}

const ARRIVED = 'ARRIVED';

/**
 * Tells `attachTerminal` that its client is in. The variable keeps the last few tokens, since
 * several clients can arrive together.
 */
export const arrivedCommand = (token: string): Command =>
  computeVariable(ARRIVED, `#{=-100:${variableName(ARRIVED)}}${token}`);

/** A client can't tell its parent that it has attached, so the server is polled for the token. */
async function hasArrived(tmux: Tmux, client: ChildProcess, token: string): Promise<boolean> {
  for (let wait = 20; client.exitCode === null && client.signalCode === null; wait *= 2) {
    await sleep(wait, undefined, { ref: false });
    if ((await tmux.run([printFormat(variableFormat(ARRIVED))])).includes(token)) return true;
  }
  return false;
}

const NOTE = new RegExp(`${NOTE_MARK}([0-9a-f]+)\\s`);
const MAX_ERROR_BYTES = 20_000;

/** How a client ended. */
export interface ClientExit {
  /** teamux detached it, and has said why on its terminal. */
  wasDetached?: boolean;
  /** The hex text that `detachWithNote` gave it. */
  note?: string | undefined;
}

/** Gives this terminal to a client that runs the commands, and returns when that client ends. */
async function runClient(
  tmux: Tmux,
  commands: readonly Command[],
  token: string,
  onAttached: () => void,
): Promise<ClientExit> {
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
  const detached = new Promise<ClientExit>((resolve, reject) => {
    let errors = '';
    client.stderr?.on(
      'data',
      (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(-MAX_ERROR_BYTES)),
    );
    client.on('error', (error) => reject(notInstalled(errnoOf(error) ?? error.message)));
    client.on('close', (code) => {
      const wasDetached = code === DETACHED_EXIT_CODE;
      const error = errorOfClient(address.socket, code !== 0 && !wasDetached && errors !== '', errors);
      if (error) reject(error);
      else resolve({ wasDetached, note: NOTE.exec(errors)?.[1] });
    });
  });
  // A client left behind would fight the shell for the keyboard.
  const leave = (): Promise<unknown> => (client.kill('SIGTERM'), Promise.race([detached, sleep(1000)]));
  const ended = interruptibly(leave, () => detached);
  // If the server can't be polled, the client has the same trouble and reports it.
  if ((await Promise.race([hasArrived(tmux, client, token).catch(() => false), ended])) !== true) await ended;
  onAttached();
  // The relay isn't needed while the client is attached, which may be for hours.
  setImmediate(() => void address.relay?.close());
  return ended;
}

const OUT_OF_DATE = 'teamux-out-of-date';

/**
 * Attaches this terminal with `entry`, whose commands must include `arrivedCommand(token)`. Calls
 * `onAttached` once the client is in, and returns when it ends. If the entry's conditions no longer
 * hold, it returns nothing, at once.
 */
export async function attachTerminal(
  tmux: Tmux,
  entry: Conditional,
  token: string,
  onAttached: () => void,
): Promise<ClientExit | undefined> {
  // The client's output goes to the terminal, and only its errors come back here. So a failed
  // condition is reported by a command that is sure to fail.
  const fail = ['has-session', '-t', `=${OUT_OF_DATE}`];
  try {
    return await runClient(tmux, conditionalCommands(entry, [fail]), token, onAttached);
  } catch (error) {
    if (isProblem(error, 'command') && error.message.includes(OUT_OF_DATE)) return undefined;
    throw error;
  }
}
