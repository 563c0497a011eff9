import { setTimeout as sleep } from 'node:timers/promises';
import { nowSeconds } from '../base/durations.js';
import { notFound } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import type { Target } from '../inventory/find.js';
import { knocksOn } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { onlyServer } from '../servers/context.js';
import { isProblem } from '../tmux/failures.js';
import { SessionCapturer, type WindowSummary } from '../tmux/pictures.js';
import { widthMeasurer, type CharacterWidths } from '../tmux/widths.js';
import type { WindowCapture } from '../tmux/window-capture.js';
import { ChangeWaiter } from './change-waiter.js';
import {
  MOST_PANES,
  MOST_STYLE,
  type Feed,
  type FeedMessage,
  type FeedRequest,
  type Picture,
} from './messages.js';
import {
  ACCESS_OPTIONS,
  nextAccessCheck,
  recheckAccess,
  rereadSession,
  setWatching,
  showWatchers,
} from './watchers.js';

// The side of the live view that talks to tmux. For another member's session it runs in the gate,
// as the owner. It checks the watcher's access again whenever the access stamp changes, and on a
// timer.

const HISTORY_LINES = 50_000;
/**
 * While a pane floods, there is a picture about this often, so that watching doesn't slow the
 * server.
 */
const FRAME_MILLISECONDS = 40;
/** After a quiet spell, about this many pictures may go out with no wait between them. */
const BURST_FRAMES = 3;

/** Adds what the watcher may do to a capture, and cuts it to the limits that their side checks. */
function pictureOf(
  capture: WindowCapture,
  window: string,
  widths: CharacterWidths,
  { session, inventory }: Target,
): Picture {
  return {
    ...capture,
    name: session.name,
    mayType: session.may.type,
    isKnocking: knocksOn(session).some(({ user }) => samePerson(user, inventory.viewer)),
    window,
    version: session.instance.version,
    widths,
    panes: capture.panes.slice(0, MOST_PANES).map((pane) => ({
      ...pane,
      style: pane.style.slice(0, MOST_STYLE),
      activeStyle: pane.activeStyle.slice(0, MOST_STYLE),
      borderStyle: pane.borderStyle.slice(0, MOST_STYLE),
      activeBorderStyle: pane.activeBorderStyle.slice(0, MOST_STYLE),
    })),
  };
}

/** Ignores a failed tmux command, since a pane or window can close between two calls. */
const ignoreIfGone = (error: unknown): undefined => {
  if (isProblem(error, 'command')) return undefined;
  throw error;
};

export interface FeedOptions {
  isRecording?: boolean | undefined;
  /** A further check, made with each check of access but the first. It throws to end the view. */
  checkWatcher?: () => void;
}

/** Sends pictures of a session, whose server this process may talk to, to an admitted watcher. */
export class SessionFeed implements Feed {
  readonly ended: Promise<void>;
  private readonly capturer: SessionCapturer;
  private readonly waiter: ChangeWaiter;
  private readonly widthsIn: (text: string) => Promise<CharacterWidths>;
  private isClosed = false;
  private isPictureWanted = false;
  private historyWanted: Extract<FeedRequest, { ask: 'history' }> | undefined;
  /** The window that the watcher chose. Without one, they see the session's current window. */
  private window: string | undefined;
  /** The last check of access: what it found, at which stamp, and when the next one is due. */
  private checked: { target: Target; accessStamp: string | undefined; until: number };
  /** The summary that came with the last picture, and when. Unset if anything may have changed. */
  private lastCapture: { summary: string; at: number } | undefined;
  private sentJson = '';
  private nextFrameAt = 0;
  private showingWatchers: Promise<void> | undefined;

  constructor(
    private readonly admitted: Target,
    private readonly send: (message: FeedMessage) => void,
    private readonly options: FeedOptions = {},
  ) {
    const { server, id, instance, name } = admitted.session;
    this.capturer = new SessionCapturer(server.tmux, id, instance.version, ACCESS_OPTIONS);
    this.waiter = new ChangeWaiter(onlyServer(admitted.context, server), this.capturer);
    this.widthsIn = widthMeasurer(server.tmux, instance.version);
    this.checked = { target: admitted, accessStamp: '', until: 0 };
    const explainEnd = (error: unknown): never => {
      throw isProblem(error, 'no-server', 'lost') ? notFound(`${name} has ended.`) : error;
    };
    const leave = (): Promise<void> => this.leave();
    this.ended = interruptibly(leave, () => this.serve().catch(explainEnd).finally(leave));
  }

  ask(request: FeedRequest): void {
    if (request.ask === 'history') {
      this.historyWanted = request;
      return this.waiter.wake();
    }
    this.isPictureWanted = true;
    if (request.window !== this.window) {
      this.window = request.window;
      this.lastCapture = undefined;
    }
    if (!this.lastCapture) this.waiter.wake();
  }

  close(): void {
    this.isClosed = true;
    this.waiter.wake();
  }

  private async serve(): Promise<void> {
    await setWatching(this.admitted, this.options.isRecording ? 'recording' : 'watching');
    let summary = await this.capturer.readSummary(this.window);
    while (!this.isClosed) {
      if (summary?.accessStamp !== this.checked.accessStamp || nowSeconds() >= this.checked.until)
        await this.checkAccess(summary);
      if (summary && this.isPictureWanted && !this.isCurrent(summary))
        summary = await this.sendPicture(summary);
      // The owner's tls shows the watcher already, so the status line can wait until after the
      // first picture.
      this.showingWatchers ??= showWatchers(this.admitted, false);
      await this.sendHistory();
      const next = await this.waiter.next(this.window);
      if (next === 'woken') this.lastCapture = undefined;
      else summary = next;
    }
  }

  private async checkAccess(summary: WindowSummary | undefined): Promise<void> {
    if (this.showingWatchers) this.options.checkWatcher?.();
    const target = await recheckAccess(this.admitted);
    this.checked = { target, accessStamp: summary?.accessStamp ?? '', until: nextAccessCheck(target) };
    this.lastCapture = undefined;
  }

  /**
   * Whether the last picture is still right. tmux's times are whole seconds, so output in the same
   * second as the capture may have come after it.
   */
  private isCurrent(summary: WindowSummary): boolean {
    return (
      this.lastCapture?.summary === JSON.stringify(summary) &&
      Number(summary.lastOutput) < this.lastCapture.at
    );
  }

  /**
   * Captures the window, and sends the picture if it differs from the last. Returns the new
   * summary.
   */
  private async sendPicture(before: WindowSummary): Promise<WindowSummary | undefined> {
    const now = performance.now();
    this.nextFrameAt =
      Math.max(this.nextFrameAt, now - BURST_FRAMES * FRAME_MILLISECONDS) + FRAME_MILLISECONDS;
    if (this.nextFrameAt > now) await sleep(this.nextFrameAt - now);
    const [window, at] = [this.window, nowSeconds()];
    this.waiter.wakeOnOutput(before);
    const { summary, capture } = (await this.capturer.captureWindow(window, before).catch(ignoreIfGone)) ?? {
      summary: await this.capturer.readSummary(window),
    };
    const text = capture?.panes.flatMap(({ lines, title }) => [...lines, title]).join('') ?? '';
    const picture =
      capture && pictureOf(capture, before.windowId, await this.widthsIn(text), this.checked.target);
    // If the window that they chose has closed, go back to the session's current one.
    if (window !== undefined && window === this.window && summary?.windowId !== window)
      this.window = undefined;
    // Something changed during the capture, so try again at once.
    if (!picture || window !== this.window || summary?.terminals !== before.terminals) {
      this.waiter.wake();
      return summary;
    }
    this.lastCapture = { summary: JSON.stringify(summary), at };
    const json = JSON.stringify(picture);
    if (json !== this.sentJson) {
      [this.sentJson, this.isPictureWanted] = [json, false];
      this.send({ picture });
    }
    return summary;
  }

  private async sendHistory(): Promise<void> {
    if (!this.historyWanted) return;
    const { window, pane } = this.historyWanted;
    const history = await this.capturer
      .captureHistory(this.checked.accessStamp ?? '', window, pane, HISTORY_LINES)
      .catch((error: unknown) => {
        ignoreIfGone(error);
        return { lines: [], wraps: [] };
      });
    // The stamp has changed. The request stays, and is served after the next check of access.
    if (!history) return;
    this.historyWanted = undefined;
    this.send({ history: { ...history, widths: await this.widthsIn(history.lines.join('')) } });
  }

  private async leave(): Promise<void> {
    this.close();
    this.waiter.stop();
    await this.showingWatchers;
    try {
      const target = await rereadSession(this.admitted, this.admitted.context.config);
      await setWatching(target, undefined);
      await showWatchers(target, true);
    } catch {
      // The session or its server has ended, and the watcher's entry went with it.
    }
  }
}
