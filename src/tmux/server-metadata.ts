import { parseHooks, type InstalledHook } from './hooks.js';
import { parseBindings, type Binding } from './key-bindings.js';
import type { Command } from './quote.js';
import { asStored, rowType } from './records.js';
import { parseVariables, type Variables } from './variables.js';

/** tmux forgets a pane's session before it reports the pane's exit, so each pane is noted as it starts. */
export const PANE_NOTE = '@teamux-pane-';
/** Marks a note that a report of its pane's exit has yet to read. */
export const EXIT_NOTE = '@teamux-exit-';

/** What teamux keeps in a server apart from any session, and the key bindings that it lives among. */
export interface ServerMetadata {
  variables: Variables;
  hooks: InstalledHook[];
  bindings: Binding[];
  /** By pane id. */
  paneNotes: Map<string, { sessionId: string; isAwaited: boolean }>;
}

const DIVIDER = rowType('books', []).format;

export const METADATA_COMMANDS: readonly Command[] = [
  ['display-message', '-p', DIVIDER],
  ['show-environment', '-gh'],
  ['show-hooks', '-g'],
  ['show-options', '-gwH'],
  ['list-keys'],
  ['display-message', '-p', DIVIDER],
];

export function parseServerMetadata(printed: string, version: string): ServerMetadata {
  const output = asStored(printed.split(DIVIDER)[1] ?? '', version);
  const notes = output.matchAll(new RegExp(`^${PANE_NOTE}(%\\d+) ["'\\\\]*(\\$\\d+)?`, 'gm'));
  return {
    variables: parseVariables(output),
    hooks: parseHooks(output),
    bindings: parseBindings(output),
    paneNotes: new Map(
      [...notes].map(([, id = '', sessionId = '']) => [
        id,
        { sessionId, isAwaited: output.includes(`\n${EXIT_NOTE}${id} `) },
      ]),
    ),
  };
}
