// Starts tmux clients. Every command that teamux sends to a server goes through this file.
import { spawn, type ChildProcess, type IOType } from 'node:child_process';
import { lstatSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { attempt, errnoOf } from '../base/errors.js';
import { currentUid, findAccount } from '../system/accounts.js';
import { clientProgram, type Address, type Relay } from './address.js';
import { timeoutMilliseconds, type Tmux } from './engine.js';
import { errorOfClient, notInstalled, timedOut } from './failures.js';
import { toArguments, toScript, type Command } from './quote.js';

// tmux refuses more than 16 KB of arguments, and 3.7 more than 1,000 words.
const MAX_ARGUMENT_BYTES = 12_000;
const MAX_ARGUMENTS = 800;

export interface CallOptions {
  /** Lets this call start the server, with these flags (such as `-f FILE`). */
  start?: readonly string[];
  /** Takes the output as it arrives, in place of the result. */
  onOutput?: (chunk: Buffer) => void;
  /** How many times the usual timeout a slow command may take. */
  patience?: number;
  /** Sends the commands on standard input even if they would fit the command line. */
  onStdin?: boolean;
  env?: NodeJS.ProcessEnv;
  /** Ends the client, and fails the call. */
  signal?: AbortSignal;
  /** Further lists of commands. Each runs even if one before it has failed. */
  also?: readonly (readonly Command[])[];
}

/** One call, as it is reported to `--verbose`. */
export interface TmuxCall {
  /** The flags that choose the server. */
  flags: readonly string[];
  commands: readonly Command[];
  /** How the commands reach tmux. An attached client also has the terminal until it ends. */
  route: 'arguments' | 'stdin' | 'relayed' | 'attached';
}

/** Is told of a call as it starts, and returns the function to tell when it ends. */
type CallObserver = (call: TmuxCall) => (outcome: 'done' | 'failed' | 'stopped') => void;

let observer: CallObserver | undefined;

export function observeCalls(given: CallObserver): void {
  observer = given;
}

/**
 * The user that root must become before it talks to this socket, because a server can make its
 * clients run programs. Returns nothing for other accounts, and for root's own sockets.
 */
export function foreignOwner(socket: string): number | undefined {
  if (currentUid() !== 0) return undefined;
  // In a `tmux-UID` directory the name decides, since that user could swap the directory or the
  // socket for a link to something of root's.
  const named = Number(/^tmux-(\d+)$/.exec(basename(dirname(socket)))?.[1]);
  const ownerOf = (path: string): number | undefined =>
    attempt(() => lstatSync(path).uid || statSync(path).uid);
  return named || ownerOf(socket) || ownerOf(dirname(socket)) || undefined;
}

function startClient(
  address: Address,
  args: readonly string[],
  stdio: IOType[],
  { start, env }: CallOptions,
): ChildProcess {
  const { relay } = address;
  const uid = relay ? undefined : foreignOwner(address.socket);
  // Without -u, a bare locale turns every non-ASCII character into "_".
  // With -N, no server is started.
  const words = ['-u', ...(start ?? ['-N']), ...address.flags, ...args];
  const [program, ...before] = relay?.terminalWords ?? [clientProgram(address)];
  return spawn(program, [...before, ...words], {
    stdio,
    cwd: relay && '/',
    // A call can close the very terminal that teamux runs in. In a session of its own, the client
    // gets no SIGHUP from that, and still delivers its answer.
    detached: stdio[0] !== 'inherit',
    env: env ?? process.env,
    ...(uid === undefined ? {} : { uid, gid: findAccount(uid)?.gid ?? 65534 }),
  });
}

/** Starts a client that attaches to this terminal. Any other call goes through `callTmux`. */
export function spawnClient(
  address: Address,
  args: readonly string[],
  stdio: IOType[],
  options: CallOptions = {},
): ChildProcess {
  const client = startClient(address, args, stdio, options);
  const ended = observer?.({ flags: address.flags, commands: commandsIn(args), route: 'attached' });
  if (ended) client.once('close', (code) => ended(code === 0 ? 'done' : 'stopped'));
  return client;
}

function commandsIn(args: readonly string[]): Command[] {
  const commands: string[][] = [[]];
  for (const word of args)
    if (word === ';') commands.push([]);
    else commands.at(-1)?.push(word);
  return commands;
}

const unfinished = new Set<ChildProcess>();
const killUnfinished = (): void => unfinished.forEach((client) => client.kill('SIGKILL'));

/** A client that waits on a stopped server would otherwise outlive an interrupted teamux. */
function endWithThisProcess(client: ChildProcess): void {
  if (unfinished.size === 0) process.once('exit', killUnfinished);
  unfinished.add(client);
  const forget = (): void => {
    unfinished.delete(client);
    if (unfinished.size === 0) process.off('exit', killUnfinished);
  };
  client.once('exit', forget).once('error', forget);
}

async function callByRelay(
  relay: Relay,
  commands: readonly Command[],
  { also, patience, onOutput, signal }: CallOptions,
): Promise<string> {
  const onText = (text: unknown): void => onOutput?.(Buffer.from(String(text), 'latin1'));
  return String(await relay.ask('tmux', { commands, also, patience, signal, onText: onOutput && onText }));
}

/** The commands as process arguments. Returns nothing if they must go on standard input. */
function asArguments(commands: readonly Command[], options: CallOptions): string[] | undefined {
  const { also = [], onStdin = false } = options;
  const words = toArguments(commands);
  const fits =
    !onStdin &&
    also.length === 0 &&
    words.length < MAX_ARGUMENTS &&
    Buffer.byteLength(words.join(' ')) < MAX_ARGUMENT_BYTES;
  return fits ? words : undefined;
}

function callDirectly(address: Address, commands: readonly Command[], options: CallOptions): Promise<string> {
  return new Promise((resolve, reject) => {
    const { also = [] } = options;
    const words = asArguments(commands, options);
    const args = words ?? [...(options.start ? ['start-server', ';'] : []), 'source-file', '-'];
    const client = startClient(address, args, [words ? 'ignore' : 'pipe', 'pipe', 'pipe'], options);
    endWithThisProcess(client);
    const output: Buffer[] = [];
    let errors = '';

    // A stopped server holds the client's pipes open, so nothing here may wait for them to close.
    const abandon = (error: unknown): void => {
      clearTimeout(timer);
      client.kill('SIGKILL');
      for (const pipe of client.stdio) pipe?.destroy();
      client.unref();
      reject(error instanceof Error ? error : new Error(String(error)));
    };
    const limit = timeoutMilliseconds() * (options.patience ?? 1);
    const timer = setTimeout(() => abandon(timedOut(address.socket, limit)), limit);

    options.signal?.addEventListener('abort', () => abandon(options.signal?.reason));
    client.on('error', (error) => abandon(notInstalled(errnoOf(error) ?? error.message)));
    client.stderr?.on('data', (chunk: Buffer) => (errors += chunk.toString()));
    client.stdout?.on('data', (chunk: Buffer) => {
      try {
        if (options.onOutput) options.onOutput(chunk);
        else output.push(chunk);
        timer.refresh();
      } catch (error) {
        abandon(error);
      }
    });
    client.on('close', (code) => {
      clearTimeout(timer);
      const text = Buffer.concat(output).toString();
      const error = errorOfClient(address.socket, code !== 0, errors, text);
      if (error) reject(error);
      else resolve(text);
    });
    // A client that can't connect closes its input early; its exit says why.
    client.stdin
      ?.on('error', () => undefined)
      .end([commands, ...also].map((list) => `${toScript(list)}\n`).join(''));
  });
}

function summarize(address: Address, commands: readonly Command[], options: CallOptions): TmuxCall {
  const direct = attempt(() => asArguments(commands, options)) ? 'arguments' : 'stdin';
  return {
    flags: [...(options.start ?? []), ...address.flags],
    commands: [commands, ...(options.also ?? [])].flat(),
    route: address.relay ? 'relayed' : direct,
  };
}

/** Runs the commands in one tmux process, and returns what they printed. */
export function callTmux(
  address: Address,
  commands: readonly Command[],
  options: CallOptions = {},
): Promise<string> {
  const ended = observer?.(summarize(address, commands, options));
  const output = address.relay
    ? callByRelay(address.relay, commands, options)
    : callDirectly(address, commands, options);
  if (ended)
    output.then(
      () => ended('done'),
      () => ended(options.signal?.aborted ? 'stopped' : 'failed'),
    );
  return output;
}

/** A `Tmux` that starts one process for each call. */
export function processEngine(address: Address): Tmux {
  return {
    address,
    run: (commands) => (commands.length === 0 ? Promise.resolve('') : callTmux(address, commands)),
  };
}
