import { ifFormat } from './commands.js';
import type { Command } from './quote.js';

// A pane or its window can be linked, joined or moved into any session. So privacy is marked on
// each pane too.
export const PRIVATE_PANE = '@teamux-private';

/**
 * A format that is read like a session's option: a `*` for each marked pane, and the others' ids.
 */
export const PANE_MARKS = `W:#{P:#{?${PRIVATE_PANE},*,#{pane_id}}}`;

export const hasPrivatePane = (options: Record<string, string>): boolean =>
  options[PANE_MARKS]?.includes('*') === true;

/** Marks those of a session's panes that aren't marked yet. */
export const markPanesPrivate = (options: Record<string, string>): Command[] =>
  (options[PANE_MARKS]?.match(/%\d+/g) ?? []).map((id) =>
    ifFormat(`#{==:#{pane_id},${id}}`, [['set-option', '-p', '-t', id, PRIVATE_PANE, '1']], id),
  );

/** Removes `PRIVATE_PANE`, or another option that teamux has set on a pane. */
export const unmarkPane = (id: string, option: string): Command => ['set-option', '-pqu', '-t', id, option];

/** A condition and a command for a hook, about the hook's own session and pane. */
export const IS_PRIVATE_SESSION = '#{m:*private*,#{@teamux-visibility}}';
export const MARK_THIS_PANE: Command = ['set-option', '-p', PRIVATE_PANE, '1'];
