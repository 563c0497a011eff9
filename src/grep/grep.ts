import { messageOf, notFound } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { noSuchSession, qualifiedName, sessionMeantBy } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { requireMayWatch } from '../joining/authorize.js';
import { isGlob, nameMatches } from '../naming/patterns.js';
import type { Context } from '../servers/context.js';
import { readForSearch, type SearchedPane } from '../sessions/search.js';
import type { Match, Matcher } from './matching.js';
import type { PaneMatches, SearchRequest } from './types.js';

type Sessions = SessionWithPanes[];

/**
 * The sessions to search. A glob skips those that the viewer may not read, whereas naming one of
 * them is refused, as peek would refuse it.
 */
async function chooseSessions(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  { names, archives }: SearchRequest,
): Promise<Sessions> {
  const readable = inventory.sessions.filter(({ may }) => may.read);
  const chosen = new Set(names.length === 0 ? readable : []);
  for (const name of names) {
    const session = isGlob(name) ? undefined : sessionMeantBy(inventory, name, true);
    if (session) await requireMayWatch({ context, inventory, session }, 'search', {});
    const matching = session
      ? [session]
      : readable.filter((one) => nameMatches(name, one.name) || nameMatches(name, qualifiedName(one)));
    if (matching.length === 0 && !archives)
      throw isGlob(name)
        ? notFound(`No session that you may read matches "${name}".`)
        : noSuchSession(inventory, name);
    for (const one of matching) chosen.add(one);
  }
  return inventory.sessions.filter((session) => chosen.has(session));
}

/**
 * As many session ids as fit in one request to a gate. With more, the gate sends every readable
 * session, and the extra ones are ignored here.
 */
const MOST_IDS = 300;
/** Each of another member's servers costs a sudo and a Node process. */
const SERVERS_AT_ONCE = 8;

/**
 * Searches sessions of one server. Another member's gate only sends the text: the matching always
 * happens in this process, as the viewer.
 */
async function searchServer(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  sessions: Sessions,
  matcher: Matcher,
): Promise<PaneMatches[]> {
  const found: PaneMatches[] = [];
  let addText: ReturnType<Matcher['collectInto']> | undefined;
  const onPiece = ({ sessionId, text, isLast, ...place }: SearchedPane): void => {
    const session = sessions.find(({ id }) => id === sessionId);
    if (!session) return;
    if (!addText) {
      const { name, server } = session;
      // The name needs its account if another session has it too, or if it is another member's and
      // doesn't follow the naming convention.
      const isNameEnough =
        !inventory.sessions.some((other) => other.name === name && other !== session) &&
        !(server.isForeign && session.type === 'unknown');
      const matches: Match[] = [];
      found.push({
        session: name,
        address: isNameEnough ? name : qualifiedName(session),
        runsAs: server.runsAs,
        archive: null,
        ...place,
        matches,
      });
      addText = matcher.collectInto(matches);
    }
    addText(text, isLast);
    if (isLast) addText = undefined;
  };
  const [session] = sessions as [SessionWithPanes];
  try {
    if (session.server.isForeign) {
      const { callGate } = await import('../visit/gate-call.js');
      const only = sessions.length <= MOST_IDS ? sessions.map(({ id }) => id) : undefined;
      await callGate(
        { context, session },
        { verb: 'search', only },
        (reply) => 'searched' in reply && onPiece(reply.searched),
      ).done;
    } else await readForSearch(context, inventory, sessions, onPiece);
  } catch (error) {
    context.ui.warn(`${session.server.runsAs}'s sessions weren't all searched: ${messageOf(error)}`);
  }
  return found;
}

/** Searches the servers side by side. A server that doesn't answer causes only a warning. */
export async function grep(context: Context, search: SearchRequest): Promise<PaneMatches[]> {
  const inventory = await takeInventory(context, { panes: true });
  for (const { warning } of inventory.readings) if (warning !== undefined) context.ui.warn(warning);
  const servers = [
    ...groupBy(await chooseSessions(context, inventory, search), ({ server }) => server).values(),
  ];
  const live: PaneMatches[][] = [];
  // The workers share one iterator, so each server is taken by exactly one of them.
  const waiting = servers.entries();
  const worker = async (): Promise<void> => {
    for (const [index, sessions] of waiting)
      live[index] = await searchServer(context, inventory, sessions, search.matcher);
  };
  await Promise.all(Array.from({ length: SERVERS_AT_ONCE }, worker));
  const stored = search.archives
    ? await (await import('./stored.js')).searchStored(context, inventory, search)
    : [];
  if (search.matcher.hasGivenUp)
    context.ui.warn("The pattern took too long, so some lines weren't searched. Make it simpler, or add -F.");
  return [...live.flat(), ...stored].filter(({ matches }) => matches.length > 0);
}
