import { ifWindow } from './kill.js';
import type { Command } from './quote.js';

// A window can be linked or moved into any session, so privacy is marked on the window too.
export const PRIVATE_WINDOW = '@teamux-private';

/** Read like an option: one character for each marked window of the session. */
export const PRIVATE_WINDOWS = `W:#{${PRIVATE_WINDOW}}`;

export const markPrivate = (windowId: string): Command =>
  ifWindow(windowId, '', '', ['set-option', '-w', '-t', windowId, PRIVATE_WINDOW, '1']);
