import type { Tmux } from './engine.js';
import { poll } from './poll.js';
import { sessionTarget, type Command } from './quote.js';
import { asStored, recordType, rowType } from './records.js';
import { screenCommand } from './screens.js';

// tmux refuses a window or pane that isn't in the session named before it, so no id leads into another session.
const windowTarget = (sessionId: string, windowId: string | undefined): string =>
  sessionTarget(sessionId) + (windowId ?? '');

const WINDOW = recordType('window', {
  id: '#{window_id}',
  index: '#{window_index}',
  name: '#{window_name}',
  active: '#{window_active}',
});

const PANE = recordType('shown', {
  id: '#{pane_id}',
  left: '#{pane_left}',
  top: '#{pane_top}',
  width: '#{pane_width}',
  height: '#{pane_height}',
  active: '#{pane_active}',
  hidden: '#{?window_zoomed_flag,#{?pane_active,0,1},0}',
  hasCursor: '#{?pane_dead,0,#{cursor_flag}}',
  x: '#{cursor_x}',
  y: '#{cursor_y}',
  windowWidth: '#{window_width}',
  windowHeight: '#{window_height}',
});

const DIVIDER = rowType('screen', []).format;

/** The little that has to be read to know whether anything has changed. */
export interface Pulse {
  /** The caller's formats, which tell whether it may still look. Every reading of a screen comes with them. */
  rights: string;
  windowId: string;
  paneIds: string;
  /** Differs whenever a window or pane is made, moved, chosen or renamed. */
  shape: string;
  lastOutput: string;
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
      windowId: '#{window_id}',
      paneIds: '#{P:#{pane_id} }',
      shape:
        '#{window_visible_layout}#{pane_id}#{W:#{window_id}#{window_active}#{window_index}#{window_name}}',
      // tmux 3.2a crashes on the time of a window that is gone.
      lastOutput: '#{?window_id,#{window_activity},}',
    });
  }

  /** Gives `onPulse` one at each tick until it returns true, and for at most some seconds. Where the window is gone, it describes another. */
  followPulse(
    windowId: string | undefined,
    seconds: number,
    onPulse: (pulse: Pulse | undefined) => boolean,
    signal: AbortSignal,
  ): Promise<void> {
    const onAnswer = (output: string): boolean => onPulse(this.pulse.parse(output)[0]);
    return poll(this.tmux.address, { ask: () => [this.pulseCommand(windowId)], seconds, onAnswer, signal });
  }

  /** Nothing if the rights are no longer those of the pulse. */
  async takePicture({ rights, windowId, paneIds }: Pulse): Promise<
    | {
        windows: ReturnType<typeof WINDOW.parse>;
        panes: (ReturnType<typeof PANE.parse>[number] & { lines: string[] })[];
      }
    | undefined
  > {
    const target = windowTarget(this.sessionId, windowId);
    const ids = paneIds.trim().split(' ');
    const [head = '', ...screens] = await this.read(rights, [
      ['list-windows', '-t', sessionTarget(this.sessionId), '-F', WINDOW.format],
      ['list-panes', '-t', target, '-F', PANE.format],
      ...ids.flatMap((id) => [
        ['display-message', '-p', DIVIDER],
        [...screenCommand(`${target}.${id}`), '-N'],
      ]),
    ]);
    if (screens.length === 0) return undefined;
    return {
      windows: WINDOW.parse(asStored(head, this.version)),
      panes: PANE.parse(head).map((pane) => ({
        ...pane,
        lines: linesOf(screens[ids.indexOf(pane.id)] ?? ''),
      })),
    };
  }

  /** A pane's screen, with at most this many lines of history above it. */
  async takeHistory(
    rights: string,
    windowId: string,
    paneId: string,
    most: number,
  ): Promise<string[] | undefined> {
    const capture = [
      ...screenCommand(`${windowTarget(this.sessionId, windowId)}.${paneId}`),
      '-S',
      `-${most}`,
    ];
    const [, text] = await this.read(rights, [['display-message', '-p', DIVIDER], capture]);
    return text === undefined ? undefined : linesOf(text);
  }

  private pulseCommand(windowId: string | undefined): Command {
    return ['display-message', '-p', '-t', windowTarget(this.sessionId, windowId), this.pulse.format];
  }

  private async read(rights: string, commands: readonly Command[]): Promise<string[]> {
    const output = await this.tmux.run([this.pulseCommand(undefined), ...commands]);
    return this.pulse.parse(output)[0]?.rights === rights ? output.split(`${DIVIDER}\n`) : [];
  }
}

const linesOf = (text: string): string[] => text.split('\n').slice(0, -1);
