import { toScript, type Command } from './quote.js';

// A pane or its window can be linked, joined or moved into any session, so privacy is marked on each pane too.
export const PRIVATE_PANE = '@teamux-private';

/** Read like an option: for each pane of the session, a `*` if it is marked and its id if it isn't. */
export const PANE_MARKS = `W:#{P:#{?${PRIVATE_PANE},*,#{pane_id}}}`;

export const hasPrivatePane = (options: Record<string, string>): boolean =>
  options[PANE_MARKS]?.includes('*') === true;

export const markPanesPrivate = (options: Record<string, string>): Command[] =>
  (options[PANE_MARKS]?.match(/%\d+/g) ?? []).map((id) => [
    ...['if-shell', '-F', '-t', id, `#{==:#{pane_id},${id}}`],
    toScript([['set-option', '-p', '-t', id, PRIVATE_PANE, '1']]),
  ]);

/** For a hook. */
export const IS_PRIVATE_SESSION = '#{m:*private*,#{@teamux-visibility}}';
export const MARK_THIS_PANE: Command = ['set-option', '-p', PRIVATE_PANE, '1'];
