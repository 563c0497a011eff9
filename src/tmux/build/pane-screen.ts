// Reads, and for a restore rewrites, what a pane shows while its session is being built.
import { shellWord } from '../../base/shell.js';
import { printFormat } from '../commands.js';
import type { Tmux } from '../engine.js';
import { isProblem } from '../failures.js';
import { literal } from '../quote.js';
import { recordType } from '../records.js';

export interface Cursor {
  column: number;
  row: number;
  /** The text of the line that the cursor is on, trimmed. */
  line: string;
  /** How many lines have scrolled off the screen. */
  historyLines: number;
}

const CURSOR = recordType('cursor', {
  dead: '#{pane_dead}',
  command: '#{pane_current_command}',
  column: '#{cursor_x}',
  row: '#{cursor_y}',
  history: '#{history_size}',
});

/** A pane's cursor and the name of its program. Returns nothing if the pane is dead or gone. */
export async function readCursor(
  tmux: Tmux,
  pane: string,
): Promise<{ cursor: Cursor; command: string } | undefined> {
  const output = await tmux
    .run([['capture-pane', '-p', '-t', pane], printFormat(CURSOR.format, pane)])
    .catch((error: unknown) => {
      if (isProblem(error, 'command', 'no-server')) return '';
      throw error;
    });
  const [fields] = CURSOR.parse(output);
  if (!fields || fields.dead === '1') return undefined;
  const row = Number(fields.row);
  const line = output.split('\n')[row]?.trim() ?? '';
  return {
    cursor: { column: Number(fields.column), row, line, historyLines: Number(fields.history) },
    command: fields.command,
  };
}

/** The screen and the last 1,000 lines of history, with wrapped lines joined. */
export const readRecentText = (tmux: Tmux, pane: string): Promise<string> =>
  tmux.run([['capture-pane', '-p', '-J', '-S', '-1000', '-t', pane]]);

/** The screen and all of the history. */
export const readAllText = (tmux: Tmux, pane: string): Promise<string> =>
  tmux.run([['capture-pane', '-p', '-S', '-', '-t', pane]]);

const CLEAR_SCREEN_AND_HISTORY = '\x1b[H\x1b[2J\x1b[3J';
const RESET_STYLE = '\x1b[0m';
const RESET_CHARSET = '\x0f';

/**
 * Replaces a pane's history with a file's text, and redraws the screen below it as far as the
 * cursor.
 */
export async function printFileAboveScreen(
  tmux: Tmux,
  pane: { id: string; tty: string },
  file: string,
  { row, column }: Cursor,
): Promise<void> {
  const screen = await tmux.run([['capture-pane', '-p', '-e', '-E', String(row), '-t', pane.id]]);
  const lines = screen.slice(0, -1).replaceAll('\n', '\r\n');
  const moveToColumn = `\x1b[${column + 1}G`;
  const redraw = RESET_STYLE + RESET_CHARSET + lines + RESET_STYLE + moveToColumn;
  const print = (text: string): string => `printf %s ${shellWord(text)}`;
  const printFile = `awk '{ printf "%s\\r\\n", $0 }' <${shellWord(file)}`;
  // The server runs the script, since only its account may write to its terminals.
  const script = `{ ${print(CLEAR_SCREEN_AND_HISTORY)}; ${printFile}; ${print(redraw)}; } >${shellWord(pane.tty)} 2>/dev/null; true`;
  await tmux.run([['run-shell', literal(script)]]);
}
