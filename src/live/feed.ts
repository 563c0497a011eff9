import { setTimeout as sleep } from 'node:timers/promises';
import { nowSeconds } from '../base/durations.js';
import { notFound } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import type { Target } from '../inventory/find.js';
import { knocksOn } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { focusedOn } from '../servers/context.js';
import { isProblem } from '../tmux/failures.js';
import { SessionCamera, type Pulse, type Shot } from '../tmux/pictures.js';
import { widthsOn, type Widths } from '../tmux/widths.js';
import { Alarm } from './alarm.js';
import { MOST_PANES, MOST_STYLE, type Ask, type Feed, type Picture, type Shown } from './messages.js';
import { judgeAgain, lookAgain, reviewTime, RIGHTS, setWatching, showWatchers } from './watchers.js';

const HISTORY_LINES = 50_000;
/** While a pane floods, there is a picture about this often, so that watching doesn't slow the server. */
const FRAME_MILLISECONDS = 40;
const FRAMES_AT_ONCE = 3;

function pictureOf(
  { windows, panes }: Shot,
  window: string,
  widths: Widths,
  { session, inventory }: Target,
): Picture | undefined {
  const [first] = panes;
  return (
    first && {
      name: session.name,
      mayType: session.may.type,
      isKnocking: knocksOn(session).some(({ user }) => samePerson(user, inventory.viewer)),
      windows: windows.map(({ id, index, name, active }) => ({
        id,
        index: Number(index),
        name,
        active: active === '1',
      })),
      window,
      width: Number(first.windowWidth),
      height: Number(first.windowHeight),
      titlesAt: first.titlesAt,
      borderLines: first.borderLines,
      indicators: first.indicators,
      version: session.instance.version,
      widths,
      panes: panes
        .filter(({ hidden }) => hidden !== '1')
        .slice(0, MOST_PANES)
        .map(({ id, lines, wraps, title, ...pane }) => ({
          ...{ id, lines, wraps, title },
          style: pane.style.slice(0, MOST_STYLE),
          activeStyle: pane.activeStyle.slice(0, MOST_STYLE),
          borderStyle: pane.borderStyle.slice(0, MOST_STYLE),
          activeBorderStyle: pane.activeBorderStyle.slice(0, MOST_STYLE),
          ...{
            left: Number(pane.left),
            top: Number(pane.top),
            width: Number(pane.width),
            height: Number(pane.height),
          },
          index: Number(pane.index),
          active: pane.active === '1',
          marked: pane.marked === '1',
          cursor: pane.hasCursor === '1' ? { x: Number(pane.x), y: Number(pane.y) } : undefined,
        })),
    }
  );
}

/** A pane or window can close between two commands. */
const unlessGone = (error: unknown): undefined => {
  if (isProblem(error, 'command')) return undefined;
  throw error;
};

export interface FeedOptions {
  isRecording?: boolean | undefined;
  /** Called now and then. It throws if the watcher no longer belongs. */
  review?: () => void;
}

/** Sends pictures of a session on a server that this process may talk to, to someone who has been let in. */
export class SessionFeed implements Feed {
  readonly ended: Promise<void>;
  private readonly camera: SessionCamera;
  private readonly alarm: Alarm;
  private readonly widthsIn: (text: string) => Promise<Widths>;
  private isClosed = false;
  private isPictureWanted = false;
  private historyWanted: Extract<Ask, { ask: 'history' }> | undefined;
  /** The watcher's choice. Without one, it is the owner's. */
  private window: string | undefined;
  private judged: { target: Target; rights: string | undefined; until: number };
  /** The last picture, and what was known when it was taken. Nothing while something may have changed since. */
  private current: { pulse: string; at: number } | undefined;
  private sent = '';
  private nextFrameAt = 0;
  private announcing: Promise<void> | undefined;

  constructor(
    private readonly admitted: Target,
    private readonly show: (shown: Shown) => void,
    private readonly options: FeedOptions = {},
  ) {
    const { server, id, instance, name } = admitted.session;
    this.camera = new SessionCamera(server.tmux, id, instance.version, RIGHTS);
    this.alarm = new Alarm(focusedOn(admitted.context, server), this.camera);
    this.widthsIn = widthsOn(server.tmux, instance.version);
    this.judged = { target: admitted, rights: '', until: 0 };
    const explainEnd = (error: unknown): never => {
      throw isProblem(error, 'no-server', 'lost') ? notFound(`${name} has ended.`) : error;
    };
    const leave = (): Promise<void> => this.leave();
    this.ended = interruptibly(leave, () => this.serve().catch(explainEnd).finally(leave));
  }

  ask(ask: Ask): void {
    if (ask.ask === 'history') this.historyWanted = ask;
    else this.isPictureWanted = true;
    if (ask.ask === 'picture' && ask.window !== this.window)
      [this.window, this.current] = [ask.window, undefined];
    if (ask.ask === 'history' || !this.current) this.alarm.ring();
  }

  close(): void {
    this.isClosed = true;
    this.alarm.ring();
  }

  private async serve(): Promise<void> {
    await setWatching(this.admitted, this.options.isRecording ? 'recording' : 'watching');
    let pulse = await this.camera.takePulse(this.window);
    while (!this.isClosed) {
      if (pulse?.rights !== this.judged.rights || nowSeconds() >= this.judged.until) await this.judge(pulse);
      if (pulse && this.isPictureWanted && !this.isCurrent(pulse)) pulse = await this.sendPicture(pulse);
      // The owner's tls names the watcher already. Their status line needn't hold up the first picture.
      this.announcing ??= showWatchers(this.admitted, false);
      await this.sendHistory();
      const news = await this.alarm.next(this.window);
      if (news === 'rung') this.current = undefined;
      else pulse = news;
    }
  }

  private async judge(pulse: Pulse | undefined): Promise<void> {
    if (this.announcing) this.options.review?.();
    const target = await judgeAgain(this.admitted);
    this.judged = { target, rights: pulse?.rights ?? '', until: reviewTime(target) };
    this.current = undefined;
  }

  /** Times are whole seconds, so there may have been more output within the one in which the picture was taken. */
  private isCurrent(pulse: Pulse): boolean {
    return this.current?.pulse === JSON.stringify(pulse) && Number(pulse.lastOutput) < this.current.at;
  }

  /** Sends one if it differs from the last. Returns the pulse that came with it. */
  private async sendPicture(before: Pulse): Promise<Pulse | undefined> {
    const now = performance.now();
    this.nextFrameAt =
      Math.max(this.nextFrameAt, now - FRAMES_AT_ONCE * FRAME_MILLISECONDS) + FRAME_MILLISECONDS;
    if (this.nextFrameAt > now) await sleep(this.nextFrameAt - now);
    const [window, at] = [this.window, nowSeconds()];
    this.alarm.listen(before);
    const { pulse, shot } = (await this.camera.takePicture(window, before).catch(unlessGone)) ?? {
      pulse: await this.camera.takePulse(window),
    };
    const text = shot?.panes.flatMap(({ lines, title }) => [...lines, title]).join('') ?? '';
    const picture = shot && pictureOf(shot, before.windowId, await this.widthsIn(text), this.judged.target);
    // The window that they chose has closed.
    if (window !== undefined && window === this.window && pulse?.windowId !== window) this.window = undefined;
    if (!picture || window !== this.window || pulse?.terminals !== before.terminals) {
      this.alarm.ring();
      return pulse;
    }
    this.current = { pulse: JSON.stringify(pulse), at };
    const json = JSON.stringify(picture);
    if (json !== this.sent) {
      [this.sent, this.isPictureWanted] = [json, false];
      this.show({ picture });
    }
    return pulse;
  }

  private async sendHistory(): Promise<void> {
    if (!this.historyWanted) return;
    const { window, pane } = this.historyWanted;
    const history = await this.camera
      .takeHistory(this.judged.rights ?? '', window, pane, HISTORY_LINES)
      .catch((error: unknown) => (unlessGone(error), { lines: [], wraps: [] }));
    if (!history) return;
    this.historyWanted = undefined;
    this.show({ history: { ...history, widths: await this.widthsIn(history.lines.join('')) } });
  }

  private async leave(): Promise<void> {
    this.close();
    this.alarm.stop();
    await this.announcing;
    try {
      const target = await lookAgain(this.admitted, this.admitted.context.config);
      await setWatching(target, undefined);
      await showWatchers(target, true);
    } catch {
      // The session has ended, or its server, and the entry went with it.
    }
  }
}
