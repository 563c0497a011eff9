// Reads the text of panes: what is on the screen, and the history above it.
import { randomWord } from '../base/text.js';
import type { Address } from './address.js';
import type { Tmux } from './engine.js';
import { callTmux } from './process.js';
import type { Command } from './quote.js';
import { rowType } from './records.js';
import type { ServerInstance } from './state.js';

export interface PaneToRead {
  id: string;
  historyLines: number;
  /** A full-screen program is covering the shell's own screen. */
  alternate: boolean;
  /** How many lines of history to read; all of them when absent. */
  limit?: string | undefined;
}

/** Receives one pane's text, in chunks. */
export interface Sink {
  write(bytes: Buffer): void;
  end(): void;
}

// The server holds a call's whole output in memory, so large histories go in calls of their own.
const LINES_PER_CALL = 50_000;
const PANES_PER_CALL = 100;

/** Prints a pane's screen, with its colours. */
export function captureScreenCommand(target: string): Command {
  return ['capture-pane', '-p', '-e', '-t', target];
}

const HISTORY = rowType('history', ['#{pid}', '#{pane_id}', '#{history_size}', '#{alternate_on}']);

/**
 * Lists each pane once, with the size of its history. The list is empty if another server instance
 * has taken the socket.
 */
export async function paneHistories(tmux: Tmux, { pid }: ServerInstance): Promise<PaneToRead[]> {
  const rows = HISTORY.parse(await tmux.run([['list-panes', '-a', '-F', HISTORY.format]]));
  const panes = rows
    .filter(([server]) => Number(server) === pid)
    .map(
      ([, id = '', lines, alternate]) =>
        [id, { id, historyLines: Number(lines), alternate: alternate === '1' }] as const,
    );
  return [...new Map(panes).values()];
}

type TextForm = 'coloured' | 'plain';

function historyCommands({ id, historyLines, alternate, limit = '' }: PaneToRead, form: TextForm): Command[] {
  const capture = [...captureScreenCommand(id).filter((word) => word !== '-e' || form === 'coloured'), '-J'];
  const history = [...capture, '-S', `-${limit}`];
  if (!alternate) return [history];
  // Print the history, then the shell's screen that the program covers, then the program's screen.
  return [...(historyLines > 0 ? [[...history, '-E', '-1']] : []), [...capture, '-a', '-q'], capture];
}

/** Splits the panes into groups that are each small enough for one call to tmux. */
function inCalls<Pane extends PaneToRead>(panes: readonly Pane[]): Pane[][] {
  const calls: Pane[][] = [];
  let lines = 0;
  for (const pane of panes) {
    lines += pane.historyLines;
    const call = calls.at(-1);
    if (call && call.length < PANES_PER_CALL && lines <= LINES_PER_CALL) call.push(pane);
    else {
      calls.push([pane]);
      lines = pane.historyLines;
    }
  }
  return calls;
}

/** Streams each pane's history and screen into the sink opened for it. */
export async function streamHistories<Pane extends PaneToRead>(
  address: Address,
  panes: readonly Pane[],
  open: (pane: Pane) => Sink,
  form: TextForm = 'coloured',
): Promise<void> {
  // After each pane tmux prints a random line, which no pane's text can be expected to hold.
  const word = `teamux${randomWord()}${randomWord()}`;
  const marker = Buffer.from(`${word}\n`);
  for (const call of inCalls(panes)) {
    const waiting = [...call];
    let sink: Sink | undefined;
    let held: Buffer = Buffer.alloc(0);
    const current = (): Sink => (sink ??= open(waiting[0] as Pane));
    const onOutput = (chunk: Buffer): void => {
      held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
      for (let at = held.indexOf(marker); at !== -1; at = held.indexOf(marker)) {
        current().write(held.subarray(0, at));
        current().end();
        sink = undefined;
        waiting.shift();
        held = held.subarray(at + marker.length);
      }
      // Hold back the end of an unfinished line, since it could be the start of a marker.
      const safe = Math.max(held.length - marker.length, held.lastIndexOf('\n') + 1);
      if (safe <= 0) return;
      current().write(held.subarray(0, safe));
      held = held.subarray(safe);
    };
    const commands = call.flatMap((pane) => [
      ...historyCommands(pane, form),
      ['display-message', '-p', word],
    ]);
    await callTmux(address, commands, { onOutput, patience: 12 });
    if (waiting.length > 0) throw new Error('tmux stopped before every pane was read');
  }
}
