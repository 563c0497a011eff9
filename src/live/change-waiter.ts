import { watch } from 'node:fs';
import * as v from 'valibot';
import { attempt } from '../base/errors.js';
import type { Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import { isProblem } from '../tmux/failures.js';
import type { SessionCapturer, WindowSummary } from '../tmux/pictures.js';

// tmux reports output only to a client that is attached to the session, and attaching one would
// move the session's idle clocks and could resize it. So this watches terminals with fs.watch
// instead. That sees a program write to its pane, and the server write to an attached client. In a
// detached session it misses echo and writes through /dev/tty, so a slow poll of the server backs
// it up.

const POLL_SECONDS = 1;
/** One wait lasts no longer than this, which is less than the timeout for a relay. */
const WATCH_MILLISECONDS = 4000;

/**
 * Waits a few seconds for a write to one of these terminals, and returns whether there was one. It
 * is a team job because only the account that owns the terminals may watch them.
 */
export const awaitOutput = teamJob(
  'await-output',
  v.boolean(),
  (_, { terminals, signal }: { terminals: string[]; signal?: AbortSignal }) => {
    return new Promise<boolean>((resolve) => {
      const end = (isWritten: boolean): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        for (const watcher of watchers) watcher.close();
        resolve(isWritten);
      };
      const giveUp = (): void => end(false);
      const timer = setTimeout(giveUp, Math.min(WATCH_MILLISECONDS, timeoutMilliseconds())).unref();
      signal?.addEventListener('abort', giveUp);
      const watchers = terminals
        .filter((path) => /^\/dev\/(pts\/|ttys?)\d+$/.test(path))
        .flatMap(
          (path) =>
            attempt(() => watch(path, { persistent: false }, () => end(true)).on('error', giveUp)) ?? [],
        );
    });
  },
);

/** Wakes a feed when there may be something new to show. */
export class ChangeWaiter {
  private isWoken = false;
  /** A result of the poll that `next` hasn't returned yet. */
  private polled: { latest: WindowSummary | undefined } | undefined;
  private failure: Error | undefined;
  private resume: (() => void) | undefined;
  private watching: { terminals: string; stop: AbortController } | undefined;
  private polling: { window: string | undefined; stop: AbortController } | undefined;

  constructor(
    private readonly context: Context,
    private readonly capturer: SessionCapturer,
  ) {}

  wake(): void {
    this.isWoken = true;
    this.resume?.();
  }

  stop(): void {
    this.polling?.stop.abort();
    this.watching?.stop.abort();
  }

  /**
   * Wakes the feed once, at the next write to one of the summary's terminals. Call it before each
   * capture, so that no output is missed in between.
   */
  wakeOnOutput({ terminals }: WindowSummary): void {
    if (this.watching?.terminals === terminals) return;
    this.watching?.stop.abort();
    const { signal } = (this.watching = { terminals, stop: new AbortController() }).stop;
    const wait = async (): Promise<void> => {
      let isWritten = false;
      while (!isWritten && !signal.aborted)
        isWritten = await awaitOutput(this.context, { terminals: terminals.split(','), signal });
      if (signal.aborted) return;
      this.watching = undefined;
      this.wake();
    };
    wait().catch((error: unknown) => signal.aborted || this.fail(error));
  }

  /** Waits until `wake` is called or this window is next polled, and returns which it was. */
  async next(window: string | undefined): Promise<'woken' | WindowSummary | undefined> {
    if (!this.polling || this.polling.window !== window) this.startPolling(window);
    if (!this.isWoken && !this.polled && !this.failure)
      await new Promise<void>((resolve) => (this.resume = resolve));
    if (this.failure) throw this.failure;
    const result = this.isWoken ? 'woken' : this.polled?.latest;
    [this.isWoken, this.polled] = [false, undefined];
    return result;
  }

  private fail(error: unknown): void {
    this.failure = error as Error;
    this.resume?.();
  }

  /** Polls with one tmux client, which is replaced when it ends or the window changes. */
  private startPolling(window: string | undefined): void {
    this.polling?.stop.abort();
    const { stop } = (this.polling = { window, stop: new AbortController() });
    this.polled = undefined;
    const onSummary = (latest: WindowSummary | undefined): void => {
      this.polled = { latest };
      this.resume?.();
    };
    const ended = (error?: unknown): void => {
      if (stop.signal.aborted) return;
      // A command fails if its window has just closed, which is no reason to stop.
      if (error === undefined || isProblem(error, 'command')) this.startPolling(window);
      else this.fail(error);
    };
    this.capturer.pollSummary(window, POLL_SECONDS, onSummary, stop.signal).then(ended, ended);
  }
}
