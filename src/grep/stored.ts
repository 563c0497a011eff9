import { accessToStored, listStored } from '../archive/catalog.js';
import { readPaneText } from '../archive/stored.js';
import { messageOf } from '../base/errors.js';
import { parseName } from '../convention/names.js';
import { nameMatches } from '../convention/patterns.js';
import type { Context } from '../inventory/context.js';
import type { Inventory } from '../inventory/inventory.js';
import { record } from '../inventory/log.js';
import { inPieces } from '../sessions/search.js';
import { bareText } from '../tmux/wrapping.js';
import type { Found, Search } from './grep.js';
import type { Match } from './matching.js';

/** Searches what `teamux archives` lists, as far as the viewer may read it. */
export async function searchStored(
  context: Context,
  inventory: Inventory,
  { names, matcher }: Search,
): Promise<Found[]> {
  const found: Found[] = [];
  for (const stored of await listStored(context, inventory)) {
    const {
      server,
      bundle,
      snapshot: { name, windows, facts },
    } = stored;
    const { purpose } = parseName(name, { recorded: facts.owner, people: inventory.people });
    const { may } = accessToStored(context, inventory, stored);
    if (!may.read || (names.length > 0 && !names.some((one) => one === purpose || nameMatches(one, name))))
      continue;
    if (!may.manage)
      record(context, server, {
        event: 'searched',
        user: inventory.viewer,
        session: name,
        detail: `archive ${bundle.id}`,
      });
    for (const window of windows)
      for (const pane of window.panes) {
        const matches: Match[] = [];
        const take = matcher.into(matches);
        const sink = inPieces((text, isLast) => take(bareText(text), isLast));
        await readPaneText(context, stored, pane, (bytes) => sink.write(bytes)).catch((error: unknown) =>
          context.ui.warn(`${name}'s archive ${bundle.id} wasn't all searched: ${messageOf(error)}`),
        );
        sink.end();
        found.push({
          session: name,
          address: name,
          runsAs: server.runsAs,
          archive: bundle.id,
          window: window.index,
          windowName: window.name,
          pane: pane.index,
          matches,
        });
      }
  }
  return found;
}
