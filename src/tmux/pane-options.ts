import type { Command } from './quote.js';

/** Sets an option of a pane, or unsets it when there is no value. */
export const setPaneOption = (paneId: string, name: string, value: string | undefined): Command =>
  value === undefined
    ? ['set-option', '-pq', '-t', paneId, '-u', name]
    : ['set-option', '-pq', '-t', paneId, name, value];
