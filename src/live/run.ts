import { messageOf } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { readKeys, type Keypress } from '../base/keypresses.js';
import { withScreen, type Screen } from '../base/screen.js';
import { prepareWidths } from '../base/width.js';
import { colorsOf } from './colors.js';
import { scrollOf } from './history.js';
import type { Feed, History, Picture, Shown } from './messages.js';
import { Painter } from './painter.js';
import { render, roomOn } from './render.js';
import { chosenPane, scrolledTo, searched, START, update, type State } from './state.js';
import { readyToDraw } from './window.js';

export interface LiveView {
  open: (show: (shown: Shown) => void) => Feed;
  knock: () => Promise<unknown>;
}

/** Joins the pure state and rendering to the terminal and the feed. */
class Viewer {
  readonly feed: Feed;
  /** How the watcher has chosen to end the view. The first choice stands. */
  ending: 'quit' | 'go-in' | undefined;
  private state: State = START;
  private readonly colors = colorsOf(process.env);
  private readonly painter = new Painter(this.colors);
  private hasKnocked = false;
  private awaited: 'scroll' | 'search' | undefined;
  /**
   * Keys that came while the first picture or the history was on its way, which are meant for it.
   */
  private readonly held: Keypress[] = [];

  constructor(
    private readonly screen: Screen,
    private readonly view: LiveView,
    private readonly onQuit: () => void,
  ) {
    this.feed = view.open((shown) =>
      'picture' in shown ? this.onPicture(shown.picture) : this.onHistory(shown.history),
    );
    this.askForPicture();
    this.paint();
  }

  redraw(): void {
    this.painter.forget();
    this.paint();
  }

  private paint(): void {
    this.screen.write(this.painter.paint(render(this.state, this.screen, this.colors)));
  }

  press(key: Keypress): void {
    if (this.ending) return;
    if ('name' in key && key.name === 'ctrl-l') return this.redraw();
    const leaves = 'name' in key ? key.name === 'ctrl-c' : key.text === 'q' && !this.awaited;
    if ((this.awaited ?? !this.state.picture) && !leaves) return void this.held.push(key);
    const before = this.state;
    const [state, effect] = update(before, key, roomOn(this.screen));
    const [window, pane] = [state.picture?.window, chosenPane(state)?.id];
    this.state = state;
    if (effect === 'quit') return this.quit();
    if (effect === 'knock') this.knock();
    if ((effect === 'scroll' || effect === 'search') && window !== undefined && pane !== undefined) {
      this.awaited = effect;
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
    this.view.knock().then(
      () => this.say('You knocked, and go in as soon as you are allowed'),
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
    const { picture: before, window, message } = this.state;
    const isAllowedNow = before !== undefined && !before.mayType && taken.mayType;
    // Someone who is scrolling or searching will go on pressing keys that are meant for the view.
    const isBusy = (this.state.scroll ?? this.state.typing ?? this.awaited) !== undefined;
    if (isAllowedNow && (before.isKnocking || this.hasKnocked) && !isBusy) return this.goIn();
    const isTurnedDown = before?.isKnocking === true && !taken.isKnocking && !taken.mayType;
    if (isAllowedNow || isTurnedDown) this.hasKnocked = false;
    const picture = readyToDraw(taken);
    this.state = {
      ...this.state,
      picture,
      window: picture.windows.some(({ id }) => id === window) ? window : undefined,
      message: isAllowedNow
        ? `You may type here now: ${isBusy ? 'Esc, then ' : ''}k goes in`
        : isTurnedDown
          ? 'Your knock was turned down; you may go on watching'
          : message,
    };
    this.paint();
    this.askForPicture();
    // The tables for the widths of the view's own text load later, so as not to hold up the first
    // picture.
    if (!before) void prepareWidths(['─']).then(() => this.paint());
    if (!before) this.pressHeld();
  }

  private pressHeld(): void {
    for (const key of this.held.splice(0)) this.press(key);
  }

  private onHistory(history: History): void {
    const room = roomOn(this.screen);
    const end = scrolledTo(scrollOf(history), Infinity, room);
    const state = { ...this.state, pan: undefined };
    const back = { pageup: room.rows - 1, up: 1 }[state.lastKey] ?? 0;
    this.state =
      this.awaited === 'search'
        ? searched(state, end, -1, room)
        : { ...state, scroll: scrolledTo(end, end.top - back, room) };
    this.awaited = undefined;
    this.paint();
    this.pressHeld();
  }
}

/**
 * Shows a session until the watcher leaves. Returns whether they go on to type in it.
 *
 * Closing the feed takes a while. Someone who quits gets their terminal back before that, because
 * their next keys are meant for the shell. Someone who goes in doesn't: their keys are read and
 * dropped meanwhile, so that nothing typed while watching can reach the session.
 */
export async function runLiveView(view: LiveView): Promise<boolean> {
  let viewer: Viewer | undefined;
  const { feed, ending } = await withScreen(
    () => viewer?.redraw(),
    async (screen) => {
      let onQuit = (): void => undefined;
      const quit = new Promise<void>((resolve) => (onQuit = resolve));
      const current = (viewer = new Viewer(screen, view, onQuit));
      const stopKeys = readKeys((key) => current.press(key));
      await interruptibly(stopKeys, () => Promise.race([quit, current.feed.ended])).finally(stopKeys);
      return current;
    },
  );
  await feed.ended;
  return ending === 'go-in';
}
