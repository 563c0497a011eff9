import type { Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { listInventory, type Listing } from '../inventory/listing.js';

export interface Teamux {
  listSessions(): Promise<Listing>;
  tmux(...words: string[]): Promise<string>;
}

export function teamuxFor(context: Context): Teamux {
  return {
    listSessions: async () => listInventory(await takeInventory(context, { panes: true }), context.config),
    tmux: (...words) => context.server.tmux.run([words]),
  };
}
