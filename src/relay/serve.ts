import * as v from 'valibot';
import { refusal } from '../base/errors.js';
import { endProcess } from '../base/interrupt.js';
import type { Ui } from '../base/ui.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import { describeFailure, errorFrom } from './failures.js';
import { FromCaller, type Failure, type FromRelay } from './messages.js';

export type RunJob = (job: string, input: object, ui: Ui) => Promise<unknown>;

// A caller who has gone needs no answer.
export const answer = (message: FromRelay): void => void process.stdout.write(`${JSON.stringify(message)}\n`);

function uiFor(id: number): Ui {
  return {
    interactive: false,
    say: (text) => answer({ id, tell: 'say', text }),
    warn: (text) => answer({ id, tell: 'warn', text }),
    confirm: (question) => Promise.reject(refusal(question)),
  };
}

/** The team's end. Jobs run side by side, and those under way when the caller goes are finished: one may be a kill. */
export async function serveJobs(lines: AsyncIterable<string>, run: RunJob): Promise<void> {
  const callbacks = new Map<number, (failure: Failure | undefined) => void>();
  let [calls, running] = [0, 0];
  let isOpen = true;
  const gone: Failure = { error: 'The caller has gone.', kind: 'failed' };
  const callBack = (id: number, callback: string, args: unknown[]): Promise<void> => {
    const returned = new Promise<void>((resolve, reject) => {
      if (!isOpen) return reject(errorFrom(gone));
      callbacks.set((calls += 1), (failure) => (failure ? reject(errorFrom(failure)) : resolve()));
      answer({ id, callback, args, call: calls });
    });
    // Not every caller of a callback waits for it.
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
      answer({ id, result: await run(job, input, uiFor(id)) });
    } catch (error) {
      answer({ id, failure: describeFailure(error) });
    }
    running -= 1;
  };
  setInterval(
    () => running > 0 && answer({ isWorking: true }),
    Math.min(1000, timeoutMilliseconds()),
  ).unref();
  try {
    for await (const line of lines) {
      const message = v.parse(FromCaller, JSON.parse(line));
      if ('job' in message) void start(message);
      else if ('interrupted' in message) await endProcess(130);
      else {
        callbacks.get(message.returned)?.(message.failure);
        callbacks.delete(message.returned);
      }
    }
  } finally {
    isOpen = false;
    for (const settle of callbacks.values()) settle(gone);
  }
}
