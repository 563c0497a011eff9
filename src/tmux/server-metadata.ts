import { parseHooks, type InstalledHook } from './hooks.js';
import { parseBindings, type Binding } from './key-bindings.js';
import type { Command } from './quote.js';
import { asStored, rowType } from './records.js';
import { parseVariables, type Variables } from './variables.js';

/** With a pane's id added, the option that notes where the pane is (see pane-exits.ts). */
export const PANE_NOTE = '@teamux-pane-';
/** The same for how it ended. It is set from the pane's exit until that has been reported. */
export const EXIT_NOTE = '@teamux-exit-';

/**
 * What teamux keeps in a server apart from any session, and the server's hooks and key bindings.
 */
export interface ServerMetadata {
  variables: Variables;
  hooks: InstalledHook[];
  bindings: Binding[];
  /** By pane id. */
  paneNotes: Map<string, { sessionId: string; awaitsReport: boolean }>;
}

// This marks off the metadata from whatever else the same call prints.
const DIVIDER = rowType('metadata', []).format;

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
  // A note starts with the session's id, which tmux may print quoted or escaped.
  const notes = output.matchAll(new RegExp(`^${PANE_NOTE}(%\\d+) ["'\\\\]*(\\$\\d+)?`, 'gm'));
  return {
    variables: parseVariables(output),
    hooks: parseHooks(output),
    bindings: parseBindings(output),
    paneNotes: new Map(
      [...notes].map(([, id = '', sessionId = '']) => [
        id,
        { sessionId, awaitsReport: output.includes(`\n${EXIT_NOTE}${id} `) },
      ]),
    ),
  };
}
