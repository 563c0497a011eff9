// What a build must know about a session before it can add windows to it.
import { printFormat } from '../commands.js';
import type { Size } from '../create.js';
import type { Command } from '../quote.js';
import { asStored, recordType } from '../records.js';

export interface SessionSetup {
  /** The server's version. */
  version: string;
  /** The size of the current window. */
  size: Size;
  currentIndex: number;
  usedIndexes: number[];
  baseIndex: number;
  historyLimit: number;
  defaultCommand: string;
  /** `renumber-windows` is on, so closing a window would give the others new numbers. */
  renumbers: boolean;
}

const SETUP = recordType('site', {
  version: '#{version}',
  columns: '#{window_width}',
  rows: '#{window_height}',
  current: '#{window_index}',
  used: '#{W:#{window_index} }',
  baseIndex: '#{base-index}',
  historyLimit: '#{history-limit}',
  defaultCommand: '#{default-command}',
  renumbers: '#{?renumber-windows,1,}',
});

export const printSessionSetup = (session: string): Command => printFormat(SETUP.format, session);

/** Returns nothing if the session has ended, for which tmux prints empty fields. */
export function parseSessionSetup(output: string): SessionSetup | undefined {
  const [fields] = SETUP.parse(output);
  if (!fields || fields.used === '') return undefined;
  return {
    version: fields.version,
    size: { columns: Number(fields.columns), rows: Number(fields.rows) },
    currentIndex: Number(fields.current),
    usedIndexes: fields.used.trim().split(' ').map(Number),
    baseIndex: Number(fields.baseIndex),
    historyLimit: Number(fields.historyLimit),
    defaultCommand: asStored(fields.defaultCommand, fields.version),
    renumbers: fields.renumbers === '1',
  };
}
