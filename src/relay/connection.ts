import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { attempt, failure } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { boundedLines } from '../base/lines.js';
import { printable } from '../base/text.js';
import type { Ui } from '../base/ui.js';
import { loginName } from '../system/accounts.js';
import { hasPassword } from '../system/network.js';
import { startOnPipes, sudoRefusal } from '../system/sudo.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import { TmuxError } from '../tmux/failures.js';
import {
  describeFailure,
  errorFromFailure,
  FromRelay,
  MAX_LINE_BYTES,
  PASSED_VARIABLES,
  type FromCaller,
} from './messages.js';

export interface RelayRoute {
  account: string;
  socket: string;
  /** The command that starts the relay. */
  start: readonly [string, ...string[]];
}

interface PendingJob {
  input: Record<string, unknown>;
  ui: Ui | undefined;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

// The relay has its own timeout for a stopped server. The caller's timeout is for a stopped relay,
// so it is this many times as long.
const TIMEOUT_FACTOR = 3;
const CLOSE_WAIT_MILLISECONDS = 2000;

/**
 * The caller's end of one relay process. It runs as a member or as root, and checks every line that
 * the relay sends. It keeps the caller's process alive only while a job is pending.
 */
export class RelayConnection {
  /** Set once the connection can take no more jobs, to say why. */
  failure: Error | undefined;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly pending = new Map<number, PendingJob>();
  private readonly exited: Promise<unknown>;
  private timer: NodeJS.Timeout | undefined;
  private stderr = '';
  private lastId = 0;

  private readonly account: string;

  constructor({ account, socket, start }: RelayRoute) {
    this.account = account;
    this.child = startOnPipes(start);
    this.exited = once(this.child, 'exit').catch(() => (this.stderr = `${start[0]}: not installed`));
    this.child.stdin.on('error', () => undefined);
    this.child.stderr.on(
      'data',
      (chunk: Buffer) => (this.stderr = (this.stderr + chunk.toString()).slice(0, 1000)),
    );
    // Every member can read the team account's environment, so no proxy password is passed on.
    const passed = PASSED_VARIABLES.filter((name) => !hasPassword(process.env[name] ?? ''));
    const environment = Object.fromEntries(passed.map((name) => [name, process.env[name]]));
    const hello = { version: 1, verb: 'relay', socket, environment };
    this.child.stdin.write(`${JSON.stringify(hello)}\n`);
    this.listen().catch((error: unknown) => this.fail(error as Error));
    this.updateKeepAlive();
  }

  ask(job: string, { signal, ...input }: { signal?: AbortSignal | undefined }, ui?: Ui): Promise<unknown> {
    const id = (this.lastId += 1);
    const callbacks = Object.entries(input).flatMap(([name, value]) =>
      typeof value === 'function' ? name : [],
    );
    const answer = new Promise((resolve, reject) =>
      this.pending.set(id, { input: { ...input }, ui, resolve, reject }),
    );
    const abandon = (): void => {
      this.pending.get(id)?.reject(signal?.reason);
      this.pending.delete(id);
      this.updateKeepAlive();
    };
    signal?.addEventListener('abort', abandon);
    this.send({ id, job, input: { ...input }, callbacks });
    this.updateKeepAlive();
    return interruptibly(
      () => (this.send({ interrupted: true }), this.close()),
      () => answer.finally(() => signal?.removeEventListener('abort', abandon)),
    );
  }

  /** The relay finishes the jobs that it has, then ends. */
  async close(): Promise<void> {
    this.failure ??= failure("The connection to the team's account was closed.");
    this.child.stdin.end();
    const stop = new AbortController();
    await Promise.race([this.exited, sleep(CLOSE_WAIT_MILLISECONDS, undefined, { signal: stop.signal })]);
    stop.abort();
  }

  private send(message: FromCaller): void {
    if (this.child.stdin.writable) this.child.stdin.write(`${JSON.stringify(message)}\n`);
  }

  /** While a job is pending, the relay keeps this process alive and the timeout runs. */
  private updateKeepAlive(): void {
    const isNeeded = this.pending.size > 0;
    for (const handle of [this.child, ...(this.child.stdio as unknown as Socket[])])
      if (isNeeded) handle.ref();
      else handle.unref();
    if (isNeeded) this.timer ??= setTimeout(() => this.giveUp(), timeoutMilliseconds() * TIMEOUT_FACTOR);
    else {
      clearTimeout(this.timer);
      this.timer = undefined;
    }
  }

  private giveUp(): void {
    this.fail(
      new TmuxError('timeout', `The team's account, ${this.account}, doesn't answer. Run teamux doctor.`),
    );
  }

  private fail(error: Error): void {
    this.failure = error;
    for (const job of this.pending.values()) job.reject(error);
    this.pending.clear();
    this.updateKeepAlive();
    for (const pipe of this.child.stdio) pipe?.destroy();
  }

  private async listen(): Promise<never> {
    for await (const line of boundedLines(this.child.stdout, MAX_LINE_BYTES)) {
      this.timer?.refresh();
      const message = attempt(() => v.parse(FromRelay, JSON.parse(line)));
      if (!message) throw failure(`${this.account}'s gate sent something that teamux can't read.`);
      if ('error' in message) throw errorFromFailure(message);
      if ('id' in message) this.receive(message);
    }
    if (!this.child.stderr.closed) await once(this.child.stderr, 'close');
    const refused = sudoRefusal(this.stderr);
    throw refused === undefined
      ? failure(`${this.account}'s gate ended without an answer. ${printable(this.stderr)}`.trim())
      : new TmuxError('denied', `${loginName()} may not use the team's server. ${refused}`);
  }

  private receive(message: Extract<FromRelay, { id: number }>): void {
    const job = this.pending.get(message.id);
    // The relay still runs a job that was abandoned here. Failing its next callback ends it.
    if (!job && 'callback' in message)
      this.send({ returned: message.call, failure: describeFailure(failure('The job was abandoned.')) });
    if (!job) return;
    if ('tell' in message) return job.ui?.[message.tell](message.text);
    if ('callback' in message) return void this.callBack(job, message);
    this.pending.delete(message.id);
    this.updateKeepAlive();
    if ('failure' in message) job.reject(errorFromFailure(message.failure));
    else job.resolve(message.result);
  }

  private async callBack(
    { input }: PendingJob,
    { callback, args, call }: Extract<FromRelay, { call: number }>,
  ): Promise<void> {
    try {
      if (Object.hasOwn(input, callback))
        await (input[callback] as (...given: unknown[]) => unknown)(...args);
      this.send({ returned: call });
    } catch (error) {
      this.send({ returned: call, failure: describeFailure(error) });
    }
  }
}
