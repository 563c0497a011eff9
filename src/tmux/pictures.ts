import { printFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { poll } from './poll.js';
import { sessionTarget, type Command } from './quote.js';
import { asStored, recordType, rowType } from './records.js';
import { captureScreenCommand } from './screens.js';
import { CHANGES, variableFormat } from './variables.js';
import {
  PANE_RECORD,
  parseCapture,
  WINDOW_RECORD,
  type PaneText,
  type WindowCapture,
} from './window-capture.js';
import { wrappedRows } from './wrapping.js';

// Reads a session's windows for the live view, without attaching a client.

// tmux refuses a window or pane that isn't in the session named before it. So an id that a watcher
// sends can't lead into another session.
const windowTarget = (sessionId: string, windowId: string | undefined): string =>
  sessionTarget(sessionId) + (windowId ?? '');

/** Printed before each capture, so that one call's output can be split into them. */
const DIVIDER = rowType('screen', []).format;

/** The little that has to be read about a window to know whether anything has changed. */
export interface WindowSummary {
  /**
   * Changes whenever something in the server that access depends on has changed. Every capture is
   * read in the same call as this, so none is shown on the strength of an outdated access check.
   */
  accessStamp: string;
  windowId: string;
  paneIds: string;
  /** The ttys of the window's panes and of the session's clients, with commas between. */
  terminals: string;
  /** Changes whenever a window or pane is made, moved, selected or renamed. */
  shape: string;
  lastOutput: string;
  /** The TERM that its panes are given. */
  term: string;
}

/** Captures a pane twice, the second time with wrapped lines joined, for `wrappedRows`. */
const textCommands = (target: string, ...range: string[]): Command[] => [
  ...[printFormat(DIVIDER), [...captureScreenCommand(target), '-N', ...range]],
  ...[printFormat(DIVIDER), ['capture-pane', '-p', '-J', '-t', target, ...range]],
];

const splitLines = (text = ''): string[] => text.split('\n').slice(0, -1);

/**
 * Where TERM is screen, the code for italics (3) means standout, and tmux draws it in reverse video
 * (7). The capture still has the 3, so it is replaced here.
 */
function paneText({ term }: WindowSummary, rows = '', joined = ''): PaneText {
  const lines = splitLines(
    /^screen(-|$)/.test(term) ? rows.replace(/(?<=\x1b\[(\d;)*)3(?=[;m])/g, '7') : rows,
  );
  return { lines, wraps: wrappedRows(lines, splitLines(joined)) };
}

/** Reads one session. `accessOptions` names the session options that access depends on. */
export class SessionCapturer {
  private readonly summary: ReturnType<typeof recordType<keyof WindowSummary>>;

  constructor(
    private readonly tmux: Tmux,
    private readonly sessionId: string,
    private readonly version: string,
    accessOptions: readonly string[],
  ) {
    const stampParts = ['#{pid}', '#{session_id}', variableFormat(CHANGES), '#{session_name}'];
    this.summary = recordType<keyof WindowSummary>('summary', {
      accessStamp: [...stampParts, ...accessOptions.map((option) => `#{${option}}`)].join('/'),
      term: '#{default-terminal}',
      windowId: '#{window_id}',
      paneIds: '#{P:#{pane_id} }',
      terminals: '#{P:#{pane_tty}#,}#{session_attached_list}',
      shape:
        '#{window_visible_layout}#{pane_id}#{pane-border-status}#{P:#{pane_title}}#{W:#{window_id}#{window_active}#{window_index}#{window_name}}',
      // tmux 3.2a crashes if it expands the time of a window that is gone.
      lastOutput: '#{?window_id,#{window_activity},}',
    });
  }

  /**
   * Summarises this window, or by default the session's current one. If the window is gone, tmux
   * describes another, so compare `windowId`.
   */
  async readSummary(windowId: string | undefined): Promise<WindowSummary | undefined> {
    return this.summary.parse(await this.tmux.run([this.summaryCommand(windowId)]))[0];
  }

  /** Calls `onSummary` every `seconds`, for as long as one `poll` lasts. */
  pollSummary(
    windowId: string | undefined,
    seconds: number,
    onSummary: (summary: WindowSummary | undefined) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const onAnswer = (output: string): boolean => {
      onSummary(this.summary.parse(output)[0]);
      return false;
    };
    return poll(this.tmux.address, { ask: () => [this.summaryCommand(windowId)], seconds, onAnswer, signal });
  }

  /**
   * Captures the panes that an earlier summary lists, and reads a new summary in the same call.
   * There is no capture if the access stamp or the list of panes has changed since.
   */
  async captureWindow(
    windowId: string | undefined,
    before: WindowSummary,
  ): Promise<{ summary: WindowSummary | undefined; capture?: WindowCapture | undefined }> {
    const target = windowTarget(this.sessionId, before.windowId);
    const ids = before.paneIds.trim().split(' ');
    const [head = '', ...screens] = await this.read([
      this.summaryCommand(windowId),
      ['list-windows', '-t', sessionTarget(this.sessionId), '-F', WINDOW_RECORD.format],
      ['list-panes', '-t', target, '-F', PANE_RECORD.format],
      ...ids.flatMap((id) => textCommands(`${target}.${id}`)),
    ]);
    const [summary] = this.summary.parse(head);
    if (summary?.accessStamp !== before.accessStamp || summary.paneIds !== before.paneIds) return { summary };
    const capture = parseCapture(asStored(head, this.version), (paneId) => {
      const at = 2 * ids.indexOf(paneId);
      return paneText(summary, screens[at], screens[at + 1]);
    });
    return { summary, capture };
  }

  /**
   * Captures a pane's screen with at most `most` lines of history. Returns undefined if the access
   * stamp is no longer the given one.
   */
  async captureHistory(
    accessStamp: string,
    windowId: string,
    paneId: string,
    most: number,
  ): Promise<PaneText | undefined> {
    const [head = '', rows, joined] = await this.read([
      this.summaryCommand(undefined),
      ...textCommands(`${windowTarget(this.sessionId, windowId)}.${paneId}`, '-S', `-${most}`),
    ]);
    const [summary] = this.summary.parse(head);
    return summary?.accessStamp === accessStamp ? paneText(summary, rows, joined) : undefined;
  }

  private summaryCommand(windowId: string | undefined): Command {
    return printFormat(this.summary.format, windowTarget(this.sessionId, windowId));
  }

  private async read(commands: readonly Command[]): Promise<string[]> {
    return (await this.tmux.run(commands)).split(`${DIVIDER}\n`);
  }
}
