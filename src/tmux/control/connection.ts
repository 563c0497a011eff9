import { spawn, type ChildProcess } from 'node:child_process';
import { randomWord } from '../../base/text.js';
import { outsideTmux, type Address } from '../address.js';
import { timeoutMilliseconds, type Tmux } from '../engine.js';
import { timedOut, TmuxError } from '../failures.js';
import { spawnClient } from '../process.js';
import { toArguments, toScript, type Command } from '../quote.js';
import { ControlParser, type Message, type Notification } from './protocol.js';

export const MAX_QUEUED = 1000;

interface Request {
  marker: string;
  output: string;
  error?: string;
  resolve(output: string): void;
  reject(error: Error): void;
}

/** A control client whose reader was killed never finishes writing, and keeps the server from ever exiting. */
function killIfOrphaned(client: ChildProcess): void {
  if (client.pid === undefined) return;
  const guardian = spawn('/bin/sh', ['-c', 'read -r line; kill -KILL "$0"', String(client.pid)], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  guardian.on('error', () => undefined);
  client.once('exit', () => guardian.kill('SIGKILL'));
}

/** One control-mode client. Commands are pipelined: each is sent at once, and replies come in order. */
export class ControlConnection implements Tmux {
  /** Settles when the server has taken the client. */
  readonly opened: Promise<unknown>;
  private readonly client: ChildProcess;
  private readonly queue: Request[] = [];
  private readonly word = randomWord();
  private sent = 0;
  private timer: NodeJS.Timeout | undefined;
  private failure: Error | undefined;

  constructor(
    readonly address: Address,
    opening: readonly Command[],
    private readonly onNotification: (notification: Notification) => void,
    private readonly onClose: () => void,
  ) {
    const parser = new ControlParser();
    const lost = (): void =>
      this.close(new TmuxError('lost', `The connection to the tmux server at ${address.socket} ended.`));
    // Input can be read before the opening commands have run, so they end in a marker like any other.
    const marker = this.nextMarker();
    const words = toArguments([...opening, ['display-message', '-p', marker]]);
    this.client = spawnClient(address, ['-C', ...words], ['pipe', 'pipe', 'ignore'], {
      env: outsideTmux(),
    });
    killIfOrphaned(this.client);
    this.opened = this.expect(marker);
    this.client.on('error', lost).on('exit', lost);
    this.client.stdin?.on('error', lost);
    this.client.stdout?.on('data', (chunk: Buffer) => {
      this.timer?.refresh();
      for (const message of parser.push(chunk)) this.receive(message);
    });
  }

  async run(commands: readonly Command[]): Promise<string> {
    if (this.failure) throw this.failure;
    if (this.queue.length >= MAX_QUEUED)
      throw new TmuxError(
        'overloaded',
        `${MAX_QUEUED} tmux commands are already waiting. Wait for some before sending more.`,
      );
    // An empty line would detach the client.
    if (commands.length === 0) return '';
    // A line yields any number of replies, since an error drops the rest of it and if-shell adds more.
    const marker = this.nextMarker();
    this.client.stdin?.write(`${toScript(commands)}\ndisplay-message -p ${marker}\n`);
    return this.expect(marker);
  }

  close(failure: Error = new TmuxError('lost', 'The connection to tmux was closed.')): void {
    if (this.failure) return;
    this.failure = failure;
    clearTimeout(this.timer);
    // A stopped server would never answer the end of input, and holds the pipes open.
    this.client.kill('SIGKILL');
    for (const pipe of this.client.stdio) pipe?.destroy();
    this.client.unref();
    for (const request of this.queue.splice(0)) request.reject(failure);
    this.onClose();
  }

  private nextMarker(): string {
    return `teamux-${this.word}-${(this.sent += 1)}`;
  }

  private expect(marker: string): Promise<string> {
    const limit = timeoutMilliseconds();
    this.timer ??= setTimeout(() => this.close(timedOut(this.address.socket, limit)), limit);
    return new Promise((resolve, reject) => this.queue.push({ marker, output: '', resolve, reject }));
  }

  private receive(message: Message): void {
    if (message.kind === 'notification') return this.onNotification(message.notification);
    const [request] = this.queue;
    if (!request) return;
    if (!message.ok) request.error ??= message.text.trim();
    else if (message.text !== `${request.marker}\n`) request.output += message.text;
    else {
      this.queue.shift();
      if (this.queue.length === 0) this.timer = (clearTimeout(this.timer), undefined);
      if (request.error === undefined) request.resolve(request.output);
      else request.reject(new TmuxError('command', `tmux: ${request.error}`, request.output));
    }
  }
}
