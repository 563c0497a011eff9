import type { Tmux } from './engine.js';
import { poll } from './poll.js';
import { sessionTarget, type Command } from './quote.js';
import { asStored, recordType, rowType } from './records.js';
import { screenCommand } from './screens.js';
import { wrappedRows } from './wrapping.js';

// tmux refuses a window or pane that isn't in the session named before it, so no id leads into another session.
const windowTarget = (sessionId: string, windowId: string | undefined): string =>
  sessionTarget(sessionId) + (windowId ?? '');

const WINDOW = recordType('window', {
  id: '#{window_id}',
  index: '#{window_index}',
  name: '#{window_name}',
  active: '#{window_active}',
});

/** An option that holds a format, without the `#(…)` commands written in it, which would otherwise run for every picture. */
const expanded = (option: string): string => `#{T:#{s/[#][(]([^()]|[(][^()]*[)])*[)]//:${option}}}`;

const PANE = recordType('shown', {
  id: '#{pane_id}',
  index: '#{pane_index}',
  left: '#{pane_left}',
  top: '#{pane_top}',
  width: '#{pane_width}',
  height: '#{pane_height}',
  active: '#{pane_active}',
  marked: '#{pane_marked}',
  hidden: '#{?window_zoomed_flag,#{?pane_active,0,1},0}',
  hasCursor: '#{?pane_dead,0,#{cursor_flag}}',
  x: '#{cursor_x}',
  y: '#{cursor_y}',
  style: expanded('window-style'),
  activeStyle: expanded('window-active-style'),
  borderStyle: expanded('pane-border-style'),
  activeBorderStyle: expanded('pane-active-border-style'),
  title: `#{?#{==:#{pane-border-status},off},,${expanded('pane-border-format')}}`,
  windowWidth: '#{window_width}',
  windowHeight: '#{window_height}',
  titlesAt: '#{pane-border-status}',
  borderLines: '#{pane-border-lines}',
  indicators: '#{pane-border-indicators}',
});

const DIVIDER = ['display-message', '-p', rowType('screen', []).format];

/** The little that has to be read to know whether anything has changed. */
export interface Pulse {
  /** The caller's formats, which tell whether it may still look. Every reading of a screen comes with them. */
  rights: string;
  windowId: string;
  paneIds: string;
  /** Those of its panes and of the session's clients, with commas between. */
  terminals: string;
  /** Differs whenever a window or pane is made, moved, chosen or renamed. */
  shape: string;
  lastOutput: string;
  /** The TERM that its panes are given. */
  terminal: string;
}

/** A pane's rows as tmux prints them, and which of them run on into the next. */
export interface PaneText {
  lines: string[];
  wraps: number[];
}

export interface Shot {
  windows: ReturnType<typeof WINDOW.parse>;
  panes: (ReturnType<typeof PANE.parse>[number] & PaneText)[];
}

/** Only by comparing a capture with one that joins its lines can it be told where they wrap. */
const textCommands = (target: string, ...range: string[]): Command[] => [
  ...[DIVIDER, [...screenCommand(target), '-N', ...range]],
  ...[DIVIDER, ['capture-pane', '-p', '-J', '-t', target, ...range]],
];

const linesOf = (text = ''): string[] => text.split('\n').slice(0, -1);

/** To programs that take their terminal for screen, italics mean standout, so tmux draws them in reverse video. */
function paneText({ terminal }: Pulse, rows = '', joined = ''): PaneText {
  const lines = linesOf(
    /^screen(-|$)/.test(terminal) ? rows.replace(/(?<=\x1b\[(\d;)*)3(?=[;m])/g, '7') : rows,
  );
  return { lines, wraps: wrappedRows(lines, linesOf(joined)) };
}

export class SessionCamera {
  private readonly pulse: ReturnType<typeof recordType<keyof Pulse>>;

  constructor(
    private readonly tmux: Tmux,
    private readonly sessionId: string,
    private readonly version: string,
    rights: string,
  ) {
    this.pulse = recordType<keyof Pulse>('pulse', {
      rights: `#{pid}/#{session_id}/${rights}`,
      terminal: '#{default-terminal}',
      windowId: '#{window_id}',
      paneIds: '#{P:#{pane_id} }',
      terminals: '#{P:#{pane_tty}#,}#{session_attached_list}',
      shape:
        '#{window_visible_layout}#{pane_id}#{pane-border-status}#{P:#{pane_title}}#{W:#{window_id}#{window_active}#{window_index}#{window_name}}',
      // tmux 3.2a crashes on the time of a window that is gone.
      lastOutput: '#{?window_id,#{window_activity},}',
    });
  }

  /** Of this window, or without one of the session's current window. Where the window is gone, it describes another. */
  async takePulse(windowId: string | undefined): Promise<Pulse | undefined> {
    return this.pulse.parse(await this.tmux.run([this.pulseCommand(windowId)]))[0];
  }

  /** Gives `onPulse` one at each tick, for some seconds. */
  followPulse(
    windowId: string | undefined,
    seconds: number,
    onPulse: (pulse: Pulse | undefined) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const onAnswer = (output: string): boolean => (onPulse(this.pulse.parse(output)[0]), false);
    return poll(this.tmux.address, { ask: () => [this.pulseCommand(windowId)], seconds, onAnswer, signal });
  }

  /** Shoots the panes of an earlier pulse, and takes a new one in the same step. There is no shot if its rights or panes differ. */
  async takePicture(
    windowId: string | undefined,
    before: Pulse,
  ): Promise<{ pulse: Pulse | undefined; shot?: Shot }> {
    const target = windowTarget(this.sessionId, before.windowId);
    const ids = before.paneIds.trim().split(' ');
    const [head = '', ...screens] = await this.read([
      this.pulseCommand(windowId),
      ['list-windows', '-t', sessionTarget(this.sessionId), '-F', WINDOW.format],
      ['list-panes', '-t', target, '-F', PANE.format],
      ...ids.flatMap((id) => textCommands(`${target}.${id}`)),
    ]);
    const [pulse] = this.pulse.parse(head);
    if (pulse?.rights !== before.rights || pulse.paneIds !== before.paneIds) return { pulse };
    const stored = asStored(head, this.version);
    const panes = PANE.parse(stored).map((pane) => {
      const at = 2 * ids.indexOf(pane.id);
      return { ...pane, ...paneText(pulse, screens[at], screens[at + 1]) };
    });
    return { pulse, shot: { windows: WINDOW.parse(stored), panes } };
  }

  /** A pane's screen, with at most this many lines of history above it. Nothing if the rights differ. */
  async takeHistory(
    rights: string,
    windowId: string,
    paneId: string,
    most: number,
  ): Promise<PaneText | undefined> {
    const [head = '', rows, joined] = await this.read([
      this.pulseCommand(undefined),
      ...textCommands(`${windowTarget(this.sessionId, windowId)}.${paneId}`, '-S', `-${most}`),
    ]);
    const [pulse] = this.pulse.parse(head);
    return pulse?.rights === rights ? paneText(pulse, rows, joined) : undefined;
  }

  private pulseCommand(windowId: string | undefined): Command {
    return ['display-message', '-p', '-t', windowTarget(this.sessionId, windowId), this.pulse.format];
  }

  private async read(commands: readonly Command[]): Promise<string[]> {
    return (await this.tmux.run(commands)).split(`${DIVIDER.at(-1) ?? ''}\n`);
  }
}
