import { accessToStored, everyCopy } from '../archive/catalog.js';
import { readPaneText } from '../archive/stored-session-jobs.js';
import type { StoredSession } from '../archive/stored-session.js';
import { messageOf } from '../base/errors.js';
import type { Inventory } from '../inventory/inventory.js';
import { parseName } from '../naming/names.js';
import { nameMatches } from '../naming/patterns.js';
import type { Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { inPieces } from '../sessions/search.js';
import { withoutEscapes } from '../tmux/wrapping.js';
import type { PaneSnapshot } from '../workspace/capture/snapshot.js';
import type { Match, Matcher } from './matching.js';
import type { PaneMatches, SearchRequest } from './types.js';

async function searchPane(
  context: Context,
  stored: StoredSession,
  pane: PaneSnapshot,
  matcher: Matcher,
): Promise<Match[]> {
  const matches: Match[] = [];
  const take = matcher.collectInto(matches);
  const sink = inPieces((text, isLast) => take(withoutEscapes(text), isLast));
  const problem = await readPaneText(context, stored, pane, (bytes) => sink.write(bytes)).then(
    (isThere) => (isThere ? undefined : 'a file is missing.'),
    messageOf,
  );
  sink.end();
  if (problem !== undefined)
    context.ui.warn(`${stored.snapshot.name}@${stored.folder.id} wasn't all searched: ${problem}`);
  return matches;
}

/**
 * Searches every archive and save that the viewer may read. Text that several saves share is
 * reported from the newest.
 */
export async function searchStored(
  context: Context,
  inventory: Inventory,
  { names, matcher }: SearchRequest,
): Promise<PaneMatches[]> {
  const found: PaneMatches[] = [];
  const [logged, searched] = [new Set<string>(), new Set<string>()];
  for (const stored of await everyCopy(context)) {
    const { server, folder, snapshot } = stored;
    const { name } = snapshot;
    const { purpose } = parseName(name, { recorded: snapshot.facts.owner, people: inventory.people });
    const { may } = accessToStored(context, inventory, stored);
    if (!may.read || (names.length > 0 && !names.some((one) => one === purpose || nameMatches(one, name))))
      continue;
    if (!may.manage && !logged.has(name))
      logEvent(context, server, {
        event: 'searched',
        user: inventory.viewer,
        session: name,
        detail: 'its stored copies',
      });
    logged.add(name);
    for (const { index, name: windowName, panes } of snapshot.windows)
      for (const pane of panes.filter(({ scrollback }) => scrollback)) {
        // A pane with the same fingerprint in several saves of one server instance has the same
        // text.
        const key = [folder.run ?? folder.id, name, pane.id, pane.fingerprint ?? folder.id].join(' ');
        if (searched.has(key)) continue;
        searched.add(key);
        const matches = await searchPane(context, stored, pane, matcher);
        found.push({
          session: name,
          address: name,
          runsAs: server.runsAs,
          archive: folder.id,
          window: index,
          windowName,
          pane: pane.index,
          matches,
        });
      }
  }
  return found;
}
