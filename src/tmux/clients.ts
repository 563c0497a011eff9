import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { shellLine } from '../base/shell.js';
import { printable } from '../base/text.js';
import { outsideTmux, tmuxProgram, type Address } from './address.js';
import { classify, notInstalled } from './failures.js';
import { spawnClient } from './process.js';
import { displayLiteral, literal, sessionTarget, toArguments, toScript, type Command } from './quote.js';
import { isAtLeast } from './records.js';
import { CLIENT_OPTION, type TmuxClient } from './state.js';

const WATCHING = 'read-only,ignore-size';

export interface Arrival {
  sessionId: string;
  person: string;
  readOnly: boolean;
  /** Whether to copy SSH_AUTH_SOCK and its like into the session. Only its owner's should be. */
  updateEnvironment: boolean;
  /** A format to show on arrival, where the session has no status line to show it on. */
  banner?: string | undefined;
}

function greeting({ sessionId, banner }: Arrival, flags: readonly string[]): Command[] {
  const target = sessionTarget(sessionId);
  const show = toScript([['display-message', '-d', '3000', ...flags, '-t', target, banner ?? '']]);
  return banner === undefined ? [] : [['if-shell', '-F', '-t', target, '#{==:#{status},off}', show]];
}

/** Attaches this terminal, and returns when it detaches. */
export function attachTerminal(address: Address, arrival: Arrival): Promise<void> {
  const flags = [...(arrival.updateEnvironment ? [] : ['-E']), ...(arrival.readOnly ? ['-f', WATCHING] : [])];
  const record = `1_#{?client_pid,#{client_created},0}_${Buffer.from(arrival.person).toString('hex')}`;
  const commands = [
    ['attach-session', ...flags, '-t', arrival.sessionId],
    ['set-option', '-sF', `${CLIENT_OPTION}#{client_pid}`, record],
    ...greeting(arrival, []),
  ];
  const env = outsideTmux();
  const client = spawnClient(address, toArguments(commands), ['inherit', 'inherit', 'pipe'], { env });
  const detached = new Promise<void>((resolve, reject) => {
    let errors = '';
    client.stderr?.on('data', (chunk: Buffer) => (errors += chunk.toString()));
    client.on('error', (error) => reject(notInstalled(errnoOf(error) ?? error.message)));
    client.on('close', (code) => {
      const error = classify(address.socket, code !== 0 && errors !== '', errors);
      if (error) reject(error);
      else resolve();
    });
  });
  // A client left behind would fight the shell for the keyboard.
  const leave = (): Promise<unknown> => (client.kill('SIGTERM'), Promise.race([detached, sleep(1000)]));
  return interruptibly(leave, () => detached);
}

/**
 * tmux can only toggle read-only off, 3.7 lets only the server's own user do it, and crashes if a hook does.
 * So the server runs a client of its own, which toggles this one only if it is read-only in that session.
 */
export function giveKeyboard(
  address: Address,
  client: TmuxClient,
  sessionId: string,
  after: Command[] = [],
): Command {
  const tmux = [tmuxProgram(), '-N', '-S', address.socket];
  const toggle = toScript([['switch-client', '-E', '-r', '-c', client.name, '-t', sessionId], ...after]);
  const format = `#{?#{&&:#{client_readonly},#{==:#{client_pid},${client.pid}}},${toggle},}`;
  const find = shellLine([...tmux, 'list-clients', '-t', sessionId, '-F', format]);
  return [
    'run-shell',
    literal(`(${find} | ${shellLine([...tmux, 'source-file', '-'])}) >/dev/null 2>&1 || true`),
  ];
}

const homeHook = (pid: number): string => `client-session-changed[${pid}]`;

/** Read-only belongs to the client, not the session, so a hook lifts it when the client is back home. */
export function takeKeyboard(address: Address, client: TmuxClient, homeId: string | undefined): Command[] {
  const take = ['refresh-client', '-t', client.name, '-f', WATCHING];
  const unhook = ['set-hook', '-gu', homeHook(client.pid)];
  if (homeId === undefined) return [take, unhook];
  const lift = toScript([giveKeyboard(address, client, homeId, [unhook])]);
  const whenHome = toScript([['if-shell', '-F', `#{==:#{session_id},${homeId}}`, lift]]);
  return [take, ['set-hook', '-g', homeHook(client.pid), whenHome]];
}

/** Moves a client that is already attached. */
export function switchCommands(
  address: Address,
  version: string,
  client: TmuxClient,
  arrival: Arrival,
): Command[] {
  return [
    ...(arrival.readOnly ? takeKeyboard(address, client, client.sessionId) : []),
    [
      'switch-client',
      ...(arrival.updateEnvironment ? [] : ['-E']),
      '-c',
      client.name,
      '-t',
      arrival.sessionId,
    ],
    // On tmux 3.2a a message can't name its client, and goes to the one that was active last: this one.
    ...greeting(arrival, isAtLeast(version, 3, 3) ? ['-c', client.name] : []),
  ];
}

/** A command for a client that may have left its session since it was seen. */
export function ifAttached(client: TmuxClient, ...commands: Command[]): Command {
  const stillThere = `#{m:*#,${client.name}#,*,#,#{session_attached_list}#,}`;
  return ['if-shell', '-F', '-t', sessionTarget(client.sessionId), stillThere, toScript(commands)];
}

export function forgetClient(pid: number): Command[] {
  return [
    ['set-option', '-squ', `${CLIENT_OPTION}${pid}`],
    ['set-hook', '-gu', homeHook(pid)],
  ];
}

/** A passing message. Keys pressed meanwhile still reach the pane. Needs tmux 3.3. */
export function messageCommand(client: TmuxClient, text: string): Command {
  const target = ['-c', client.name, '-t', sessionTarget(client.sessionId)];
  return ['display-message', '-d', '4000', ...target, '--', displayLiteral(printable(text))];
}
