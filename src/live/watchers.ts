import { notFound, refusal } from '../base/errors.js';
import { reloadConfig } from '../config/load.js';
import { ACCESS_FACTS, factOption } from '../inventory/fact-options.js';
import { findAgain, type Target } from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { reconcile } from '../reconciler/reconcile.js';
import { onlyServer } from '../servers/context.js';
import { isSameProcess, startOf } from '../system/processes.js';
import { changeFacts } from '../writes/set-facts.js';

// Keeps the list of who is watching a session, and checks that they still may. This runs in the
// feed's process: the gate, or the watcher's own if they can reach the server without one.

/** The session options whose change calls for a new check of a watcher's access. */
export const ACCESS_OPTIONS = [...ACCESS_FACTS, 'watchers' as const].map((fact) => factOption(fact));

// Access is checked at least this often, because nothing reports an edit to the rules, or that
// someone has left the team.
export const ACCESS_CHECK_SECONDS = 10;

/**
 * When to check access next if nothing happens in the server: sooner than usual if the viewer's
 * grant is about to expire.
 */
export function nextAccessCheck({
  session,
  inventory: { viewer, now },
}: {
  session: Session;
  inventory: Inventory;
}): number {
  const guests = (session.linked ?? [session]).flatMap(({ facts }) => facts.guests ?? []);
  return Math.min(
    now + ACCESS_CHECK_SECONDS,
    ...guests.flatMap(({ user, until }) => (user === viewer && until > now ? until : [])),
  );
}

/** Reads the session again, by default with a freshly read config. */
export function rereadSession(
  { context, session }: Target,
  config = reloadConfig(context.config),
): Promise<Target> {
  return findAgain({ ...onlyServer(context, session.server), config }, session, {
    focus: { ids: [session.id] },
  });
}

/**
 * Puts this process on the session's list of watchers, or takes it off. An entry counts only while
 * its process lives, so a crash leaves no stale watcher.
 */
export async function setWatching(target: Target, how: 'watching' | 'recording' | undefined): Promise<void> {
  const own = {
    user: target.inventory.viewer,
    pid: process.pid,
    started: startOf(process.pid) ?? '',
    // The reconciler ends the gates of older versions, which lack this and ignore a `deny`.
    heedsDenials: true,
    records: how === 'recording' || undefined,
  };
  await changeFacts(target, ({ watchers = [] }) => {
    const others = watchers.filter(({ pid, started }) => pid !== own.pid && isSameProcess(pid, started));
    const all = how ? [...others, own] : others;
    return { watchers: all.length > 0 ? all : undefined };
  });
}

/** Updates the status line and the card to show that list. */
export const showWatchers = ({ context, session }: Target, onlyIfHooked: boolean): Promise<void> =>
  reconcile(context, session.server, { sessionId: session.id, onlyIfHooked });

/**
 * Throws unless the watcher may still watch. Someone who overrode a refusal, with `--force` or a
 * yes, may go on for as long as the reason for that refusal is the same.
 */
export async function recheckAccess(admitted: Target): Promise<Target> {
  const { session: first } = admitted;
  const target = await rereadSession(admitted);
  const { may, reason, name, isPrivate, mine, policy, facts } = target.session;
  if (isPrivate && !mine && policy.memberServer) throw notFound(`${first.name} has ended.`);
  if (!may.read && (first.may.read || reason !== first.reason))
    throw refusal(`You may no longer watch ${name}: ${reason}.`);
  // The owner must be able to see every watcher, so the view ends if its entry has been removed.
  if (!facts.watchers?.some(({ pid }) => pid === process.pid))
    throw refusal(`You may no longer watch ${name}: teamux's hooks were taken out of its tmux server.`);
  return target;
}
