import { isProblem } from '../tmux/failures.js';
import type { Pulse, SessionCamera } from '../tmux/pictures.js';

/** A session's pulse as it comes from one client in the server, which is replaced when it ends or the window changes. */
export class Pulses {
  private following: { window: string | undefined; stop: AbortController } | undefined;
  private waiting:
    { resolve(pulse: Pulse | undefined | 'closed'): void; reject(error: unknown): void } | undefined;

  constructor(
    private readonly camera: SessionCamera,
    private readonly seconds: number,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => {
      this.following?.stop.abort();
      this.waiting?.resolve('closed');
    });
  }

  /** The next one to be taken. Without a choice, it is of the same window as the last. */
  next(choice: { window: string | undefined } | undefined): Promise<Pulse | undefined | 'closed'> {
    if (this.signal.aborted) return Promise.resolve('closed');
    if (!this.following || (choice && choice.window !== this.following.window)) this.follow(choice?.window);
    return new Promise((resolve, reject) => (this.waiting = { resolve, reject }));
  }

  private follow(window: string | undefined): void {
    this.following?.stop.abort();
    const following = (this.following = { window, stop: new AbortController() });
    const onPulse = (pulse: Pulse | undefined): boolean => (this.waiting?.resolve(pulse), false);
    const ended = (error?: unknown): void => {
      if (following.stop.signal.aborted) return;
      this.following = undefined;
      // A window can close between two commands.
      if (error === undefined || isProblem(error, 'command')) this.follow(window);
      else this.waiting?.reject(error);
    };
    this.camera.followPulse(window, this.seconds, onPulse, following.stop.signal).then(ended, ended);
  }
}
