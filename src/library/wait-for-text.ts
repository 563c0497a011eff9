import { setTimeout as sleep } from 'node:timers/promises';
import { types } from 'node:util';
import { failure } from '../base/errors.js';
import type { Context } from '../servers/context.js';
import { needsGate } from '../visit/actions.js';
import { isAbsent, optionsOf, requireText, wrongArgument } from './arguments.js';
import { findReadable, paneOption, readText } from './capture.js';
import { rereadDirectly, rereadThroughFeed } from './reread.js';

const DEFAULT_TIMEOUT_MILLISECONDS = 30_000;
const MIN_PAUSE_MILLISECONDS = 100;
/** Node fires a longer timer at once. */
const MAX_TIMER_MILLISECONDS = 2 ** 31 - 1;

function matcherFor(wanted: unknown): { matches: (text: string) => boolean; label: string } {
  // Unlike `test`, `search` neither reads nor changes the `lastIndex` of a /g pattern.
  if (types.isRegExp(wanted)) return { matches: (text) => text.search(wanted) !== -1, label: String(wanted) };
  if (typeof wanted !== 'string' || wanted === '')
    throw wrongArgument('waitForText: the text', 'a RegExp or a string that is not empty', wanted);
  return { matches: (text) => text.includes(wanted), label: JSON.stringify(wanted) };
}

function timeoutOption(value: unknown): number {
  if (isAbsent(value)) return DEFAULT_TIMEOUT_MILLISECONDS;
  if (typeof value === 'number' && value >= 0) return value;
  throw wrongArgument('waitForText: timeout', 'a number of milliseconds, 0 or more', value);
}

function signalOption(value: unknown): AbortSignal | undefined {
  if (isAbsent(value)) return undefined;
  if (value instanceof AbortSignal) return value;
  throw wrongArgument('waitForText: signal', 'an AbortSignal', value);
}

/** Rejects with the signal's reason as soon as it aborts, even if tmux is slow to finish `work`. */
function unlessAborted<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', abort);
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

async function pollUntil(
  read: () => Promise<string | undefined>,
  matches: (text: string) => boolean,
  signal: AbortSignal,
): Promise<string> {
  let pause = MIN_PAUSE_MILLISECONDS;
  for (;;) {
    await unlessAborted(signal, () => sleep(pause, undefined, { signal }));
    const started = performance.now();
    const text = await unlessAborted(signal, read);
    if (text !== undefined && matches(text)) return text;
    // tmux serves nobody else while it prints a long history, so slow reads are spaced further
    // apart.
    pause = Math.max(MIN_PAUSE_MILLISECONDS, 2 * (performance.now() - started));
  }
}

export async function waitForText(
  context: Context,
  name: unknown,
  wanted: unknown,
  options: unknown,
): Promise<string> {
  const sessionName = requireText('waitForText: the name', name);
  const { matches, label } = matcherFor(wanted);
  const given = optionsOf('waitForText', options);
  const pane = paneOption('waitForText', given.pane);
  const timeout = timeoutOption(given.timeout);
  const signal = signalOption(given.signal) ?? new AbortController().signal;
  const deadline = performance.now() + timeout;

  // The timeout doesn't cut the first read short, so text that is already there is always found.
  const target = await unlessAborted(signal, () => findReadable(context, sessionName));
  const first = await unlessAborted(signal, () => readText(target, pane));
  if (matches(first.text)) return first.text;

  const timedOut = failure(`${target.session.name} didn't show ${label} within ${timeout} ms.`);
  const timeLeft = deadline - performance.now();
  if (timeLeft <= 0) throw timedOut;
  const rereader = needsGate(target)
    ? await rereadThroughFeed(target, first.panes)
    : rereadDirectly(target, pane === undefined ? undefined : first.panes);
  const stop = new AbortController();
  const onAbort = (): void => stop.abort(signal.reason);
  const timer =
    timeLeft > MAX_TIMER_MILLISECONDS ? undefined : setTimeout(() => stop.abort(timedOut), timeLeft);
  signal.addEventListener('abort', onAbort);
  try {
    signal.throwIfAborted();
    return await pollUntil(() => rereader.read(), matches, stop.signal);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', onAbort);
    rereader.close();
  }
}
