import { messageOf, refusal } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { readKeys, type Keypress } from '../base/keys.js';
import { withScreen, type Screen } from '../base/screen.js';
import { printable } from '../base/text.js';
import type { Ui } from '../base/ui.js';
import { prepareWidths } from '../base/width.js';
import type { Context } from '../inventory/context.js';
import type { Following } from '../inventory/follow.js';
import { inventoryFrom, takeInventory, type Inventory } from '../inventory/inventory.js';
import type { ServerView } from '../inventory/server-view.js';
import { sessionTarget } from '../tmux/quote.js';
import { screenCommand } from '../tmux/screens.js';
import type { Departure, Surroundings } from './deeds.js';
import { sessionItems, type Item } from './items.js';
import { keymapOf, type Keymap } from './keys.js';
import { render, type View } from './render.js';
import { EMPTY, selected, update, withItems, type Deed, type Prompt, type State } from './state.js';

export interface PickerOptions extends Pick<Surroundings, 'library'> {
  colors: boolean;
}

const PREVIEW_MILLISECONDS = 200;

/** Joins the pure state and rendering to the terminal and the servers. */
class Picker {
  private state: State = EMPTY;
  private sessions: Item[] = [];
  private others: Item[] = [];
  private preview: View['preview'];
  private following: Following | undefined;
  private onAnswer: ((answer: string | undefined) => void) | undefined;
  private isBusy = false;
  private isReadingPreview = false;
  private isPaintDue = false;
  private isDone = false;
  private readonly context: Context;

  constructor(
    base: Context,
    private readonly screen: Screen,
    private readonly settings: PickerOptions & { keymap: Keymap },
    private readonly leave: (departure: Departure | undefined) => void,
  ) {
    const say = (text: string): void =>
      this.set({ ...this.state, message: printable(`${this.state.message} ${text}`.trim()) });
    const ui: Ui = {
      interactive: false,
      say,
      warn: say,
      confirm: (question) => this.ask({ question }).then(() => undefined),
    };
    this.context = { ...base, ui };
  }

  /** The sessions come first; the live connection and everything else follow the first paint. */
  async start(taking: Promise<Inventory>): Promise<void> {
    const inventory = await taking;
    this.showSessions(inventory);
    for (const warning of inventory.warnings) this.context.ui.warn(warning);
    await this.paint();
    const { followInventory } = await import('../inventory/follow.js');
    if (this.isDone) return;
    this.following = followInventory(
      this.context,
      { panes: true },
      {
        onInventory: (latest) => this.showSessions(latest),
        onError: (error) => this.set({ ...this.state, message: printable(messageOf(error)) }),
      },
    );
    await this.loadOthers(inventory);
  }

  stop(): void {
    this.isDone = true;
    this.following?.stop();
  }

  press(key: Keypress): void {
    const [state, effect] = update(this.state, key, this.settings.keymap);
    this.set(state);
    if (effect?.kind === 'quit') this.leave(undefined);
    if (effect?.kind === 'answer') this.onAnswer?.(effect.answer);
    if (effect?.kind === 'act' && !this.isBusy) void this.act(effect.deed, effect.item);
    void this.readPreview();
  }

  async paint(): Promise<void> {
    const { state, preview } = this;
    await prepareWidths([
      state.query,
      state.message,
      state.prompt?.text ?? '',
      ...(preview?.lines ?? []).map(printable),
      ...state.matches.map(({ name, people, purpose, running }) => name + people + purpose + running),
    ]);
    this.screen.paint(
      render(this.state, {
        ...this.settings,
        columns: this.screen.columns,
        rows: this.screen.rows,
        preview: this.preview,
      }),
    );
  }

  /** Output isn't announced to a client of another session, so the one screen on show is read on a timer. */
  async readPreview(): Promise<void> {
    const item = selected(this.state);
    if (item?.subject.kind !== 'session' || !item.mayWatch || this.isReadingPreview || this.isDone) return;
    const { server, id } = item.subject.session;
    if (server.isForeign) return;
    this.isReadingPreview = true;
    const text = await server.tmux
      .run([screenCommand(sessionTarget(id))])
      .catch((error: unknown) => messageOf(error));
    this.isReadingPreview = false;
    if (item.key === this.preview?.key && text === this.preview.lines.join('\n')) return;
    this.preview = { key: item.key, lines: text.split('\n') };
    this.set(this.state);
    if (selected(this.state)?.key !== item.key) await this.readPreview();
  }

  /** A burst of keys is painted once. */
  private set(state: State): void {
    this.state = state;
    if (this.isPaintDue) return;
    this.isPaintDue = true;
    setImmediate(() => {
      this.isPaintDue = false;
      void this.paint();
    });
  }

  private showSessions(inventory: Inventory): void {
    this.sessions = sessionItems(inventory, this.context.config);
    this.set(withItems(this.state, [...this.sessions, ...this.others]));
  }

  private async loadOthers(inventory: Inventory): Promise<void> {
    this.others = await (await import('./others.js')).otherItems(this.context, inventory);
    this.set(withItems(this.state, [...this.sessions, ...this.others]));
  }

  private ask(prompt: Prompt): Promise<string> {
    this.set({ ...this.state, prompt: { ...prompt, question: printable(prompt.question) } });
    return new Promise(
      (resolve, reject) =>
        (this.onAnswer = (answer) =>
          answer === undefined ? reject(refusal('Cancelled.')) : resolve(answer)),
    );
  }

  private async act(deed: Deed, item: Item): Promise<void> {
    this.isBusy = true;
    try {
      const { perform } = await import('./deeds.js');
      const ask = (question: string, text: string): Promise<string> =>
        this.ask({ question, text: printable(text) });
      const departure = await perform(deed, item, {
        context: this.context,
        ask,
        library: this.settings.library,
      });
      if (departure) this.leave(departure);
      else
        void takeInventory(this.context).then(
          (inventory) => this.loadOthers(inventory),
          () => undefined,
        );
    } catch (error) {
      this.context.ui.warn(messageOf(error));
    }
    this.isBusy = false;
  }
}

export async function runPicker(
  context: Context,
  reading: Promise<ServerView[]>,
  options: PickerOptions,
): Promise<void> {
  const keymap = keymapOf(context.config);

  let picker: Picker | undefined;
  const departure = await withScreen(
    () => void picker?.paint(),
    async (screen) => {
      const stopKeys = readKeys((key) => picker?.press(key));
      const timer = setInterval(() => void picker?.readPreview(), PREVIEW_MILLISECONDS);
      const stop = (): void => {
        clearInterval(timer);
        picker?.stop();
        stopKeys();
      };
      const chosen = new Promise<Departure | undefined>((resolve, reject) => {
        picker = new Picker(context, screen, { ...options, keymap }, resolve);
        // The terminal is made ready while tmux works.
        picker.start(inventoryFrom(context, reading)).catch(reject);
      });
      return interruptibly(stop, () => chosen).finally(stop);
    },
  );
  await departure?.(context);
}
