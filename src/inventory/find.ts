import { attempt, badInput, notFound } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { listOf } from '../base/text.js';
import { boardFolderOf } from '../board/paths.js';
import { readCard } from '../board/read.js';
import { withKeep } from '../naming/names.js';
import { isRelayed, onlyServer, type Context, type Server } from '../servers/context.js';
import { isAtPane } from '../tmux/address.js';
import type { Focus } from '../tmux/focus.js';
import { takeInventory, type Inventory } from './inventory.js';
import type { InventoryQuery } from './read-servers.js';
import { identityOf, type BriefSession, type Session, type SessionWithPanes } from './session.js';

/** The session that a command is about, and the inventory that it was found in. */
export interface Target {
  context: Context;
  inventory: Inventory<SessionWithPanes>;
  session: SessionWithPanes;
  /** It was found by its purpose or by being the current session, not by its exact name. */
  isInferred?: boolean;
}

const PRIVATE_PREFIX = 'private:';

export const qualifiedName = ({ server, name }: BriefSession): string => `${server.runsAs}/${name}`;

/** Exactly the named session: tmux's own matching would take `pair-1` for `pair-10`. */
export function sessionWithExactName<Each extends Session>(
  inventory: Inventory<Each>,
  name: string,
): Each | undefined {
  const { sessions } = inventory;
  const named = sessions.filter((session) => session.name === name);
  const [first, second] = named;
  // With own accounts, two people can each have a `main`.
  if (second && named.some(({ policy }) => policy.memberServer)) {
    const own = named.find(({ server }) => server.isViewersOwn) ?? named.find(({ mine }) => mine);
    if (own) return own;
    throw badInput(
      `Several sessions are named ${name}. Say which: ${listOf(named.map(qualifiedName), 'or')}.`,
    );
  }
  return (
    first ??
    sessions.find((session) => qualifiedName(session) === name) ??
    sessions.find((session) => `${session.owner ?? 'team'}/${session.name}` === name) ??
    sessions.find((session) => session.server.isViewersOwn && PRIVATE_PREFIX + session.name === name)
  );
}

/**
 * Finds a session by what people call it. In order: its exact name; its name without `keep-`; the
 * purpose of their own session; of the team's; and with `orAnyones`, of a colleague's. Never by a
 * prefix.
 */
export function sessionMeantBy<Each extends Session>(
  inventory: Inventory<Each>,
  name: string,
  orAnyones = false,
): Each | undefined {
  const named =
    sessionWithExactName(inventory, name) ??
    sessionWithExactName(inventory, withKeep(name)) ??
    sessionWithExactName(inventory, name.replace(/^(private:|[^/]*\/)/, '$1keep-'));
  if (named) return named;
  const fitting = inventory.sessions.filter(({ label }) => label === name);
  const choices =
    [
      fitting.filter(({ mine }) => mine),
      fitting.filter(({ owner, facts }) => owner === 'team' || facts.standing !== undefined),
      orAnyones ? fitting : [],
    ].find((list) => list.length > 0) ?? [];
  if (choices.length < 2) return choices[0];
  const isTwice = (session: Session): boolean =>
    choices.some((other) => other !== session && other.name === session.name);
  const names = choices.map(
    (session) => (isTwice(session) && session.server.isViewersOwn ? PRIVATE_PREFIX : '') + session.name,
  );
  throw badInput(`Several sessions have the purpose "${name}". Say which: ${listOf(names, 'or')}.`);
}

export function noSuchSession(inventory: Inventory, name: string): Error {
  const { sessions } = inventory;
  const others = sessions.filter(({ label }) => label === name).map((session) => session.name);
  const hint =
    others.length > 0
      ? ` For someone else's session, give its full name: ${listOf(others, 'or')}`
      : didYouMean(
          name,
          sessions.map((session) => session.name),
        );
  const unread = inventory.readings
    .flatMap(({ warning }) => (warning === undefined ? [] : `\n${warning}`))
    .join('');
  return notFound(`No session is named "${name}".${hint || ' Run tls to see them all.'}${unread}`);
}

/** The session that a person means: by a name, or without one the session that this runs in. */
export function targetIn(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  name: string | undefined,
  orAnyones = false,
): Target {
  const session =
    name === undefined ? enclosingSession(inventory) : sessionMeantBy(inventory, name, orAnyones);
  if (session)
    return {
      context,
      inventory,
      session,
      isInferred: name === undefined || !sessionWithExactName(inventory, name),
    };
  throw name === undefined
    ? notFound("You aren't inside a session. Name one; tls lists them.")
    : noSuchSession(inventory, name);
}

/** Whether a word could mean one of the sessions on the team's card. */
function mayMeanTeams({ config, server }: Context, word: string): boolean {
  const card = readCard(boardFolderOf(config, server.runsAs));
  const tail = word.replace(/^[^/]*\//, '');
  return typeof card === 'string' || card?.sessions.some(({ name }) => name.endsWith(tail)) === true;
}

/**
 * An inventory in which to look for a name. Asking the team's server takes a sudo call, so its card
 * is used instead when the session is on another server.
 */
export async function inventoryAbout(
  context: Context,
  name: string | undefined,
  focus?: Focus,
): Promise<Inventory<SessionWithPanes>> {
  if (
    context.seesBoard &&
    isRelayed(context.server) &&
    (name === undefined || !mayMeanTeams(context, name))
  ) {
    const inventory = await takeInventory(context, { panes: true, focus, teamByCard: true });
    // A card can be a moment out of date, so if the name isn't found elsewhere, ask the team's
    // server after all.
    const found = name === undefined ? undefined : attempt(() => sessionMeantBy(inventory, name));
    if (name === undefined || focus || (found && !isRelayed(found.server))) return inventory;
  }
  return takeInventory(context, { panes: true, focus });
}

/** For an exact name, reads only the sessions that access to that one depends on. */
export async function inventoryOfOne(context: Context, name: string): Promise<Inventory<SessionWithPanes>> {
  const focus = { names: [name, name.replace(/^(private:|[^/]*\/)/, '')] };
  const inventory = await inventoryAbout(context, name, focus);
  const session = sessionWithExactName(inventory, name);
  const isOnlyOnCard = inventory.readings.some(
    ({ server, card }) => server === session?.server && card && isRelayed(server),
  );
  return session && !isOnlyOnCard ? inventory : inventoryAbout(context, name);
}

/** The session that this process runs in, if any. */
export function enclosingSession<Each extends BriefSession>(inventory: Inventory<Each>): Each | undefined {
  const holding = inventory.sessions.filter((session) =>
    session.panes?.some((pane) => isAtPane(session.server.tmux.address, pane.id)),
  );
  const { here } = inventory;
  const viewed = inventory.sessions.find(
    (session) => session.server === here?.server && session.id === here.client.sessionId,
  );
  return holding.find((session) => session === viewed) ?? holding[0] ?? viewed;
}

/** A session that was just made. Nothing if it has already ended. */
export async function findById(context: Context, server: Server, id: string): Promise<Target | undefined> {
  const inventory = await takeInventory(isRelayed(server) ? onlyServer(context, server) : context, {
    panes: true,
    focus: { ids: [id] },
    teamByCard: true,
  });
  const session = inventory.sessions.find((candidate) => candidate.server === server && candidate.id === id);
  return session && { context, inventory, session };
}

/**
 * For a grouped session, the original whose windows it shows. The group's partners, knocks and lock
 * are stored there.
 */
export function originalOf(target: Target): Target {
  const { session, inventory } = target;
  const name = session.subject.original?.name;
  const original = inventory.sessions.find((other) => other.server === session.server && other.name === name);
  return { ...target, session: original ?? session };
}

/** The same session as it is now, even if it was renamed. */
export async function findAgain(
  context: Context,
  before: BriefSession,
  query: Omit<InventoryQuery, 'brief' | 'panes'> = {},
): Promise<Target> {
  const inventory = await takeInventory(context, {
    ...query,
    panes: true,
    teamByCard: !isRelayed(before.server),
  });
  const session = inventory.sessions.find((candidate) => identityOf(candidate) === identityOf(before));
  if (!session) throw notFound(`${before.name} has ended.`);
  return { context, inventory, session };
}

export const refreshTarget = ({ context, session }: Target): Promise<Target> => findAgain(context, session);
