// Keeps each pane ready for its exit to be reported. tmux/pane-exits.ts explains notes and holding.
import type { Session } from '../inventory/session.js';
import { hasExitHook } from '../tmux/hooks.js';
import { NO_HOLD, notePaneIfAlive, unholdPanes } from '../tmux/pane-exits.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { setVariable } from '../tmux/variables.js';

export const unholdCommands = (sessions: readonly Session[]): Command[] =>
  sessions.flatMap(({ options }) => unholdPanes(options));

/**
 * Notes the panes that have no note, or have moved to another session since. If someone else has a
 * hook on a pane's exit, it also stops all holding.
 */
export function paneNoteCommands(
  sessions: readonly Session[],
  { paneNotes, hooks, variables }: ServerMetadata,
): Command[] {
  if (sessions.length === 0) return [];
  const mayHold = !variables.has(NO_HOLD) && !hasExitHook(hooks);
  const notes = sessions.flatMap(({ panes = [], linkedIds }) =>
    panes
      .filter(({ id }) => !linkedIds.includes(paneNotes.get(id)?.sessionId ?? ''))
      .map(({ id }) => notePaneIfAlive(id)),
  );
  if (mayHold) return notes;
  return [
    ...(variables.has(NO_HOLD) ? [] : [setVariable(NO_HOLD, '1')]),
    ...unholdCommands(sessions),
    ...notes,
  ];
}
