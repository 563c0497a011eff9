import { messageOf, notFound } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { noSuchSession, qualifiedName, sessionCalled } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { requireWatcher } from '../joining/authorize.js';
import { isGlob, nameMatches } from '../naming/patterns.js';
import type { Context } from '../servers/context.js';
import { readForSearch, type SearchedPane } from '../sessions/search.js';
import type { Match, Matcher } from './matching.js';
import type { Found, Search } from './search.js';

type Sessions = SessionWithPanes[];

/** A glob passes over what the viewer may not read. A name is refused, as peek would refuse it. */
async function chooseSessions(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  { names, archives }: Search,
): Promise<Sessions> {
  const readable = inventory.sessions.filter(({ may }) => may.read);
  const chosen = new Set(names.length === 0 ? readable : []);
  for (const name of names) {
    const session = isGlob(name) ? undefined : sessionCalled(inventory, name, true);
    if (session) await requireWatcher({ context, inventory, session }, 'search', {});
    const fitting = session
      ? [session]
      : readable.filter((one) => nameMatches(name, one.name) || nameMatches(name, qualifiedName(one)));
    if (fitting.length === 0 && !archives)
      throw isGlob(name)
        ? notFound(`No session that you may read matches "${name}".`)
        : noSuchSession(inventory, name);
    for (const one of fitting) chosen.add(one);
  }
  return inventory.sessions.filter((session) => chosen.has(session));
}

/** As many ids as fit in a request. */
const MOST_IDS = 300;
/** Each is a sudo and a Node. */
const SERVERS_AT_ONCE = 8;

async function searchServer(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  sessions: Sessions,
  matcher: Matcher,
): Promise<Found[]> {
  const found: Found[] = [];
  let feed: ReturnType<Matcher['into']> | undefined;
  const take = ({ sessionId, text, isLast, ...place }: SearchedPane): void => {
    const session = sessions.find(({ id }) => id === sessionId);
    if (!session) return;
    if (!feed) {
      const { name, server } = session;
      const isPlain =
        !inventory.sessions.some((other) => other.name === name && other !== session) &&
        !(server.isForeign && session.type === 'unknown');
      const matches: Match[] = [];
      found.push({
        session: name,
        address: isPlain ? name : qualifiedName(session),
        runsAs: server.runsAs,
        archive: null,
        ...place,
        matches,
      });
      feed = matcher.into(matches);
    }
    feed(text, isLast);
    if (isLast) feed = undefined;
  };
  const [session] = sessions as [SessionWithPanes];
  try {
    if (session.server.isForeign) {
      const { callGate } = await import('../visit/call.js');
      const only = sessions.length <= MOST_IDS ? sessions.map(({ id }) => id) : undefined;
      await callGate(
        { context, session },
        { verb: 'search', only },
        (reply) => 'searched' in reply && take(reply.searched),
      ).done;
    } else await readForSearch(context, inventory, sessions, take);
  } catch (error) {
    context.ui.warn(`${session.server.runsAs}'s sessions weren't all searched: ${messageOf(error)}`);
  }
  return found;
}

/** Searches each server's sessions, side by side. One that doesn't answer costs a warning. */
export async function grep(context: Context, search: Search): Promise<Found[]> {
  const inventory = await takeInventory(context, { panes: true });
  for (const { warning } of inventory.readings) if (warning !== undefined) context.ui.warn(warning);
  const servers = [
    ...groupBy(await chooseSessions(context, inventory, search), ({ server }) => server).values(),
  ];
  const live: Found[][] = [];
  const waiting = servers.entries();
  const takeTurns = async (): Promise<void> => {
    for (const [index, sessions] of waiting)
      live[index] = await searchServer(context, inventory, sessions, search.matcher);
  };
  await Promise.all(Array.from({ length: SERVERS_AT_ONCE }, takeTurns));
  const stored = search.archives
    ? await (await import('./stored.js')).searchStored(context, inventory, search)
    : [];
  if (search.matcher.hasGivenUp)
    context.ui.warn("The pattern took too long, so some lines weren't searched. Make it simpler, or add -F.");
  return [...live.flat(), ...stored].filter(({ matches }) => matches.length > 0);
}
