import { watch } from 'node:fs';
import * as v from 'valibot';
import { attempt } from '../base/errors.js';
import type { Context } from '../servers/context.js';
import { teamJob } from '../servers/team-job.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import { isProblem } from '../tmux/failures.js';
import type { Pulse, SessionCamera } from '../tmux/pictures.js';

// tmux announces output only to a client of the session, and one of those would move its clocks and could move its size.
// The kernel does announce a write to a terminal: a program's to its pane, or the server's to someone who is attached.
// It misses echo and /dev/tty in a detached session, so a slow pulse from the server backs it up.

const PULSE_SECONDS = 1;
/** Less than a relay's patience. */
const WATCH_MILLISECONDS = 4000;

/** Whether one of these terminals is written to soon. Only their own account may watch them. */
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
export class Alarm {
  private hasRung = false;
  private pulse: { latest: Pulse | undefined } | undefined;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;
  private watching: { terminals: string; stop: AbortController } | undefined;
  private following: { window: string | undefined; stop: AbortController } | undefined;

  constructor(
    private readonly context: Context,
    private readonly camera: SessionCamera,
  ) {}

  ring(): void {
    this.hasRung = true;
    this.wake?.();
  }

  stop(): void {
    this.following?.stop.abort();
    this.watching?.stop.abort();
  }

  /** Rings once, at the next output on the pulse's terminals. Call it before each picture, so that no output falls between the two. */
  listen({ terminals }: Pulse): void {
    if (this.watching?.terminals === terminals) return;
    this.watching?.stop.abort();
    const { signal } = (this.watching = { terminals, stop: new AbortController() }).stop;
    const wait = async (): Promise<void> => {
      let isWritten = false;
      while (!isWritten && !signal.aborted)
        isWritten = await awaitOutput(this.context, { terminals: terminals.split(','), signal });
      if (signal.aborted) return;
      this.watching = undefined;
      this.ring();
    };
    wait().catch((error: unknown) => signal.aborted || this.fail(error));
  }

  /** Waits for a ring or for the next pulse of this window, and says which came. */
  async next(window: string | undefined): Promise<'rung' | Pulse | undefined> {
    if (!this.following || this.following.window !== window) this.follow(window);
    if (!this.hasRung && !this.pulse && !this.failure)
      await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.failure) throw this.failure;
    const news = this.hasRung ? 'rung' : this.pulse?.latest;
    [this.hasRung, this.pulse] = [false, undefined];
    return news;
  }

  private fail(error: unknown): void {
    this.failure = error as Error;
    this.wake?.();
  }

  /** One client in the server sends the pulses. It is replaced when it ends or the window changes. */
  private follow(window: string | undefined): void {
    this.following?.stop.abort();
    const { stop } = (this.following = { window, stop: new AbortController() });
    this.pulse = undefined;
    const onPulse = (latest: Pulse | undefined): void => {
      this.pulse = { latest };
      this.wake?.();
    };
    const ended = (error?: unknown): void => {
      if (stop.signal.aborted) return;
      // A window can close between two commands.
      if (error === undefined || isProblem(error, 'command')) this.follow(window);
      else this.fail(error);
    };
    this.camera.followPulse(window, PULSE_SECONDS, onPulse, stop.signal).then(ended, ended);
  }
}
