import * as v from 'valibot';
import { refusal } from '../base/errors.js';
import { endProcess } from '../base/interrupt.js';
import type { Ui } from '../base/ui.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import {
  describeFailure,
  errorFromFailure,
  FromCaller,
  type FromRelay,
  type RelayFailure,
} from './messages.js';

// The relay's own end of the connection. It runs as the team's account.

export type RunJob = (job: string, input: object, ui: Ui) => Promise<unknown>;

export const sendToCaller = (message: FromRelay): void =>
  void process.stdout.write(`${JSON.stringify(message)}\n`);

function uiFor(id: number): Ui {
  return {
    interactive: false,
    say: (text) => sendToCaller({ id, tell: 'say', text }),
    warn: (text) => sendToCaller({ id, tell: 'warn', text }),
    confirm: (question) => Promise.reject(refusal(question)),
  };
}

/**
 * Runs the caller's jobs side by side. Jobs that are under way when the caller disconnects are
 * still finished, since one may be in the middle of a kill.
 */
export async function serveJobs(lines: AsyncIterable<string>, run: RunJob): Promise<void> {
  const pendingCalls = new Map<number, (failure: RelayFailure | undefined) => void>();
  let [calls, running] = [0, 0];
  let isOpen = true;
  const gone: RelayFailure = { error: 'The caller has gone.', kind: 'failed' };
  const callBack = (id: number, callback: string, args: unknown[]): Promise<void> => {
    const returned = new Promise<void>((resolve, reject) => {
      if (!isOpen) return reject(errorFromFailure(gone));
      pendingCalls.set((calls += 1), (failure) => (failure ? reject(errorFromFailure(failure)) : resolve()));
      sendToCaller({ id, callback, args, call: calls });
    });
    // A job need not await its callback, and an unhandled rejection would end this process.
    returned.catch(() => undefined);
    return returned;
  };
  const start = async ({
    id,
    job,
    input,
    callbacks: names,
  }: Extract<FromCaller, { job: string }>): Promise<void> => {
    for (const name of names) input[name] = (...args: unknown[]) => callBack(id, name, args);
    running += 1;
    try {
      sendToCaller({ id, result: await run(job, input, uiFor(id)) });
    } catch (error) {
      sendToCaller({ id, failure: describeFailure(error) });
    }
    running -= 1;
  };
  setInterval(
    () => running > 0 && sendToCaller({ isWorking: true }),
    Math.min(1000, timeoutMilliseconds()),
  ).unref();
  try {
    for await (const line of lines) {
      const message = v.parse(FromCaller, JSON.parse(line));
      if ('job' in message) void start(message);
      else if ('interrupted' in message) await endProcess(130);
      else {
        pendingCalls.get(message.returned)?.(message.failure);
        pendingCalls.delete(message.returned);
      }
    }
  } finally {
    isOpen = false;
    for (const finishCall of pendingCalls.values()) finishCall(gone);
  }
}
