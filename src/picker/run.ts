import { messageOf, refusal } from '../base/errors.js';
import { withFullScreen, type FullScreen } from '../base/full-screen.js';
import { interruptibly } from '../base/interrupt.js';
import { readKeys, type Keypress } from '../base/keypresses.js';
import { printable } from '../base/text.js';
import type { Ui } from '../base/ui.js';
import { prepareWidths } from '../base/width.js';
import type { Following } from '../inventory/follow.js';
import { inventoryFrom, takeInventory, type Inventory } from '../inventory/inventory.js';
import type { BriefSession } from '../inventory/session.js';
import type { Context, ServerReading } from '../servers/context.js';
import { sessionItems, type Item } from './items.js';
import { keymapOf, type Keymap } from './keymap.js';
import type { AfterLeaving, PickerServices } from './perform.js';
import { previewLines, runsAsColleague } from './preview.js';
import { render, type RenderOptions } from './render.js';
import { EMPTY, selected, update, withItems, type Prompt, type RowAction, type State } from './state.js';

export interface PickerOptions extends Pick<PickerServices, 'library'> {
  colors: boolean;
  filter?: string | undefined;
  /** The picker was opened by `ta`, so Enter attaches able to type where that is allowed. */
  write?: boolean | undefined;
}

const PREVIEW_INTERVAL_MILLISECONDS = 400;
const CURSOR_REST_MILLISECONDS = 350;

/** Joins the pure state and rendering to the terminal and the servers. */
class Picker {
  private state: State;
  private sessions: Item[] = [];
  private others: Item[] = [];
  private preview: RenderOptions['preview'];
  private following: Following | undefined;
  private onAnswer: ((answer: string | undefined) => void) | undefined;
  /** The row that the cursor is on, since when, and whether its preview has been read since. */
  private resting = { key: '', since: 0, isRead: false };
  private isBusy = false;
  private isReadingPreview = false;
  private isPaintDue = false;
  private isDone = false;
  private readonly context: Context;

  constructor(
    base: Context,
    private readonly screen: FullScreen,
    private readonly settings: PickerOptions & { keymap: Keymap },
    private readonly leave: (afterLeaving: AfterLeaving | undefined) => void,
  ) {
    this.state = { ...EMPTY, query: printable(settings.filter ?? '') };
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

  /**
   * Paints the sessions first. Only then does it start to follow changes and load the other rows.
   */
  async start(firstInventory: Promise<Inventory<BriefSession>>): Promise<void> {
    const inventory = await firstInventory;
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
    if (effect?.kind === 'act' && !this.isBusy) void this.act(effect.action, effect.item);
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

  /**
   * tmux doesn't announce a pane's output, so a timer calls this to reread the selected session.
   */
  async readPreview(): Promise<void> {
    const item = selected(this.state);
    if (item && item.key !== this.resting.key)
      this.resting = { key: item.key, since: Date.now(), isRead: false };
    if (!item || this.isReadingPreview || this.isDone) return;
    if (
      runsAsColleague(item) &&
      (this.resting.isRead || Date.now() - this.resting.since < CURSOR_REST_MILLISECONDS)
    )
      return;
    this.resting.isRead = true;
    if (item.subject.kind === 'project' && item.key === this.preview?.key) return;
    const reading = previewLines(this.context, item);
    if (!reading) return;
    this.isReadingPreview = true;
    const lines = await reading;
    this.isReadingPreview = false;
    if (item.key === this.preview?.key && lines.join('\n') === this.preview.lines.join('\n')) return;
    this.preview = { key: item.key, lines };
    this.set(this.state);
    if (selected(this.state)?.key !== item.key) await this.readPreview();
  }

  /** Puts off painting until the pending input is handled, so that a burst of keys paints once. */
  private set(state: State): void {
    this.state = state;
    if (this.isPaintDue) return;
    this.isPaintDue = true;
    setImmediate(() => {
      this.isPaintDue = false;
      void this.paint();
    });
  }

  private showSessions(inventory: Inventory<BriefSession>): void {
    this.sessions = sessionItems(inventory, this.context.config);
    this.set(withItems(this.state, [...this.sessions, ...this.others]));
  }

  private async loadOthers(inventory: Inventory<BriefSession>): Promise<void> {
    this.others = await (await import('./other-items.js')).otherItems(this.context, inventory);
    this.set(withItems({ ...this.state, creator: inventory.viewer }, [...this.sessions, ...this.others]));
  }

  private ask(prompt: Prompt): Promise<string> {
    this.set({ ...this.state, prompt: { ...prompt, question: printable(prompt.question) } });
    return new Promise(
      (resolve, reject) =>
        (this.onAnswer = (answer) =>
          answer === undefined ? reject(refusal('Cancelled.')) : resolve(answer)),
    );
  }

  private async act(action: RowAction, item: Item): Promise<void> {
    this.isBusy = true;
    try {
      const { perform } = await import('./perform.js');
      const ask = (question: string, text: string): Promise<string> =>
        this.ask({ question, text: printable(text) });
      const afterLeaving = await perform(action, item, {
        context: this.context,
        ask,
        library: this.settings.library,
        prefersWrite: this.settings.write === true,
      });
      if (afterLeaving) this.leave(afterLeaving);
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
  reading: Promise<ServerReading[]>,
  options: PickerOptions,
): Promise<void> {
  const keymap = keymapOf(context.config);

  let picker: Picker | undefined;
  const afterLeaving = await withFullScreen(
    () => void picker?.paint(),
    async (screen) => {
      const stopKeys = readKeys((key) => picker?.press(key));
      const timer = setInterval(() => void picker?.readPreview(), PREVIEW_INTERVAL_MILLISECONDS);
      const stop = (): void => {
        clearInterval(timer);
        picker?.stop();
        stopKeys();
      };
      const chosen = new Promise<AfterLeaving | undefined>((resolve, reject) => {
        picker = new Picker(context, screen, { ...options, keymap }, resolve);
        // The terminal is made ready while tmux works.
        picker.start(inventoryFrom(context, reading)).catch(reject);
      });
      return interruptibly(stop, () => chosen).finally(stop);
    },
  );
  await afterLeaving?.(context);
}
