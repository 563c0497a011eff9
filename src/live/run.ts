import { messageOf } from '../base/errors.js';
import { withFullScreen, type FullScreen } from '../base/full-screen.js';
import { interruptibly } from '../base/interrupt.js';
import { readKeys, type Keypress } from '../base/keypresses.js';
import { prepareWidths } from '../base/width.js';
import { colorDepthOf } from './colors.js';
import { scrollOf } from './history.js';
import { applyKey } from './key-actions.js';
import type { Feed, FeedMessage, PaneHistory, Picture } from './messages.js';
import { FramePainter } from './painter.js';
import { renderLiveView, roomForPanes } from './render.js';
import { chosenPane, INITIAL_LIVE_STATE, scrolledTo, scrollToMatch, type LiveViewState } from './state.js';
import { readyToDraw } from './window.js';

// The watcher's side of the live view. It runs as the watcher, and sends none of their keys on.

export interface LiveViewSource {
  openFeed: (onMessage: (message: FeedMessage) => void) => Feed;
  knock: () => Promise<unknown>;
}

/** Joins the pure state and rendering to the terminal and the feed. */
class LiveViewController {
  readonly feed: Feed;
  /** How the watcher has chosen to end the view. The first choice stands. */
  ending: 'quit' | 'go-in' | undefined;
  private state: LiveViewState = INITIAL_LIVE_STATE;
  private readonly colors = colorDepthOf(process.env);
  private readonly painter = new FramePainter(this.colors);
  private hasKnocked = false;
  /** What to do with the history that has been asked for, once it arrives. */
  private historyFor: 'scroll' | 'search' | undefined;
  /** Keys pressed while the first picture or the history is on its way, to be applied to it. */
  private readonly queuedKeys: Keypress[] = [];

  constructor(
    private readonly screen: FullScreen,
    private readonly source: LiveViewSource,
    private readonly onQuit: () => void,
  ) {
    this.feed = source.openFeed((message) =>
      'picture' in message ? this.onPicture(message.picture) : this.onHistory(message.history),
    );
    this.askForPicture();
    this.paint();
  }

  redraw(): void {
    this.painter.forget();
    this.paint();
  }

  private paint(): void {
    this.screen.write(this.painter.paint(renderLiveView(this.state, this.screen, this.colors)));
  }

  press(key: Keypress): void {
    if (this.ending) return;
    if ('name' in key && key.name === 'ctrl-l') return this.redraw();
    const leaves = 'name' in key ? key.name === 'ctrl-c' : key.text === 'q' && !this.historyFor;
    if ((this.historyFor ?? !this.state.picture) && !leaves) return void this.queuedKeys.push(key);
    const before = this.state;
    const [state, effect] = applyKey(before, key, roomForPanes(this.screen));
    const [window, pane] = [state.picture?.window, chosenPane(state)?.id];
    this.state = state;
    if (effect === 'quit') return this.quit();
    if (effect === 'knock') this.knock();
    if ((effect === 'scroll' || effect === 'search') && window !== undefined && pane !== undefined) {
      this.historyFor = effect;
      this.feed.ask({ ask: 'history', window, pane });
    }
    if (state.window !== before.window) this.askForPicture();
    this.paint();
  }

  private askForPicture(): void {
    this.feed.ask({ ask: 'picture', window: this.state.window });
  }

  private say(message: string): void {
    this.state = { ...this.state, message };
    this.paint();
  }

  private knock(): void {
    if (this.state.picture?.mayType) return this.goIn();
    if (this.state.picture?.isKnocking) return;
    this.hasKnocked = true;
    this.source.knock().then(
      () => this.say('Knocked. A yes attaches you'),
      (error: unknown) => this.say(messageOf(error)),
    );
  }

  private quit(): void {
    this.ending = 'quit';
    this.feed.close();
    this.onQuit();
  }

  private goIn(): void {
    this.ending = 'go-in';
    this.feed.close();
  }

  private onPicture(taken: Picture): void {
    // A picture that was already on its way must not take in someone who has quit.
    if (this.ending) return;
    const { picture: before, window } = this.state;
    const isAllowedNow = before !== undefined && !before.mayType && taken.mayType;
    // Someone who is scrolling or searching isn't taken in automatically, since their next keys are
    // meant for the view and not for a shell.
    const isBusy = (this.state.scroll ?? this.state.typing ?? this.historyFor) !== undefined;
    if (isAllowedNow && (before.isKnocking || this.hasKnocked) && !isBusy) return this.goIn();
    const isTurnedDown = before?.isKnocking === true && !taken.isKnocking && !taken.mayType;
    if (isAllowedNow || isTurnedDown) this.hasKnocked = false;
    let { message } = this.state;
    if (isAllowedNow) message = `You may type here now: ${isBusy ? 'Esc, then ' : ''}k goes in`;
    else if (isTurnedDown) message = 'Your knock was turned down; you may go on watching';
    const picture = readyToDraw(taken);
    this.state = {
      ...this.state,
      picture,
      window: picture.windows.some(({ id }) => id === window) ? window : undefined,
      message,
    };
    this.paint();
    this.askForPicture();
    // The Unicode width tables, which the view's own text needs, load only after the first picture
    // so as not to delay it.
    if (!before) void prepareWidths(['─']).then(() => this.paint());
    if (!before) this.pressQueuedKeys();
  }

  private pressQueuedKeys(): void {
    for (const key of this.queuedKeys.splice(0)) this.press(key);
  }

  private onHistory(history: PaneHistory): void {
    const room = roomForPanes(this.screen);
    const end = scrolledTo(scrollOf(history), Infinity, room);
    const state = { ...this.state, pan: undefined };
    // The key that asked for the history also scrolls it.
    const back = { pageup: room.rows - 1, up: 1 }[state.lastKey] ?? 0;
    this.state =
      this.historyFor === 'search'
        ? scrollToMatch(state, end, -1, room)
        : { ...state, scroll: scrolledTo(end, end.top - back, room) };
    this.historyFor = undefined;
    this.paint();
    this.pressQueuedKeys();
  }
}

/**
 * Shows a session until the watcher leaves. Returns whether they go on to type in it.
 *
 * Closing the feed takes a while. Someone who quits gets their terminal back before that, because
 * their next keys are meant for the shell. Someone who goes in doesn't: their keys are read and
 * dropped meanwhile, so that nothing typed while watching can reach the session.
 */
export async function runLiveView(source: LiveViewSource): Promise<boolean> {
  let controller: LiveViewController | undefined;
  const { feed, ending } = await withFullScreen(
    () => controller?.redraw(),
    async (screen) => {
      let onQuit = (): void => undefined;
      const quit = new Promise<void>((resolve) => (onQuit = resolve));
      const current = (controller = new LiveViewController(screen, source, onQuit));
      const stopKeys = readKeys((key) => current.press(key));
      await interruptibly(stopKeys, () => Promise.race([quit, current.feed.ended])).finally(stopKeys);
      return current;
    },
  );
  await feed.ended;
  return ending === 'go-in';
}
