import { badInput, notFound } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { listOf } from '../base/text.js';
import { withKeep } from '../convention/names.js';
import { isAtPane } from '../tmux/address.js';
import type { Context, Server } from './context.js';
import { takeInventory, type Inventory } from './inventory.js';
import { identityOf, type Session } from './session.js';
import type { InventoryQuery } from './views.js';

/** A session that a command is about, and everything seen with it. */
export interface Target {
  context: Context;
  inventory: Inventory;
  session: Session;
}

const PRIVATE_PREFIX = 'private:';

export const qualifiedName = ({ server, name }: Session): string => `${server.runsAs}/${name}`;

/** Exactly the named session: tmux's own matching would take `pair-1` for `pair-10`. */
export function sessionNamed(inventory: Inventory, name: string): Session | undefined {
  const { sessions } = inventory;
  const named = sessions.filter((session) => session.name === name);
  const [first, second] = named;
  // With own accounts, two people can each have a `main`.
  if (second && named.some(({ policy }) => policy.personal)) {
    const own = named.find(({ server }) => server.isPrivate) ?? named.find(({ mine }) => mine);
    if (own) return own;
    throw badInput(
      `Several sessions are named ${name}. Say which: ${listOf(named.map(qualifiedName), 'or')}.`,
    );
  }
  return (
    first ??
    sessions.find((session) => qualifiedName(session) === name) ??
    sessions.find((session) => `${session.owner ?? 'team'}/${session.name}` === name) ??
    sessions.find((session) => session.server.isPrivate && PRIVATE_PREFIX + session.name === name)
  );
}

export function noSuchSession(inventory: Inventory, name: string): Error {
  const names = inventory.sessions.map((session) => session.name);
  const hint = names.includes(withKeep(name)) ? ` Did you mean ${withKeep(name)}?` : didYouMean(name, names);
  const unread = inventory.views
    .flatMap(({ warning }) => (warning === undefined ? [] : `\n${warning}`))
    .join('');
  return notFound(`No session is named "${name}".${hint || ' Run tls to see them all.'}${unread}`);
}

export interface Lookup {
  /** Also finds the name behind `keep-`, so that keeping twice is harmless. */
  kept?: boolean;
  /** Reads no more sessions than are needed to judge this one. */
  alone?: boolean;
}

export async function findTarget(
  context: Context,
  name: string,
  { kept, alone }: Lookup = {},
): Promise<Target> {
  const focus = alone ? { names: [name, name.replace(/^(private:|[^/]*\/)/, '')] } : undefined;
  const inventory = await takeInventory(context, { panes: true, focus });
  const session =
    sessionNamed(inventory, name) ??
    (kept
      ? (sessionNamed(inventory, withKeep(name)) ?? sessionNamed(inventory, name.replace('/', '/keep-')))
      : undefined);
  if (session) return { context, inventory, session };
  // Suggesting a near name takes them all.
  if (alone) return findTarget(context, name, { kept });
  throw noSuchSession(inventory, name);
}

/** The session that this process runs in, if any. Needs an inventory with panes. */
export function enclosingSession(inventory: Inventory): Session | undefined {
  const holding = inventory.sessions.filter((session) =>
    session.panes.some((pane) => isAtPane(session.server.tmux.address, pane.id)),
  );
  const { here } = inventory;
  const viewed = inventory.sessions.find(
    (session) => session.server === here?.server && session.id === here.client.sessionId,
  );
  return holding.find((session) => session === viewed) ?? holding[0] ?? viewed;
}

/** The named session, or without a name the one this runs in. */
export async function findTargetOrCurrent(
  context: Context,
  name: string | undefined,
  lookup?: Lookup,
): Promise<Target> {
  if (name !== undefined) return findTarget(context, name, lookup);
  const inventory = await takeInventory(context, { panes: true });
  const session = enclosingSession(inventory);
  if (!session) throw notFound("You aren't inside a session. Name one; tls lists them.");
  return { context, inventory, session };
}

/** A session that was just made. Nothing if it has already ended. */
export async function findById(context: Context, server: Server, id: string): Promise<Target | undefined> {
  const inventory = await takeInventory(context, { panes: true, focus: { ids: [id] } });
  const session = inventory.sessions.find((candidate) => candidate.server === server && candidate.id === id);
  return session && { context, inventory, session };
}

/** For a twin, the session whose windows it shows: that is where the family's partners, knocks and lock are kept. */
export function originalOf(target: Target): Target {
  const { session, inventory } = target;
  const name = session.subject.original?.name;
  const original = inventory.sessions.find((other) => other.server === session.server && other.name === name);
  return { ...target, session: original ?? session };
}

/** The same session as it is now, even if it was renamed. */
export async function findAgain(
  context: Context,
  before: Session,
  query: InventoryQuery = { panes: true },
): Promise<Target> {
  const inventory = await takeInventory(context, query);
  const session = inventory.sessions.find((candidate) => identityOf(candidate) === identityOf(before));
  if (!session) throw notFound(`${before.name} has ended.`);
  return { context, inventory, session };
}

export const refreshTarget = ({ context, session }: Target): Promise<Target> => findAgain(context, session);
