import { notFound, refusal } from '../base/errors.js';
import { reloadConfig } from '../config/load.js';
import { ACCESS_FACTS, factOption } from '../inventory/facts.js';
import { findAgain, type Target } from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { reconcile } from '../reconciler/reconcile.js';
import { focusedOn } from '../servers/context.js';
import { isSameProcess, startOf } from '../system/processes.js';
import { CHANGES, valueOf } from '../tmux/variables.js';
import { changeFacts } from '../updates/set-facts.js';

// Who is watching a session, and whether they still may.

/** A format that differs whenever something in the server has changed that access depends on. */
export const RIGHTS = [
  valueOf(CHANGES),
  '#{session_name}',
  ...[...ACCESS_FACTS, 'watchers' as const].map((fact) => `#{${factOption(fact)}}`),
].join('/');

// Nothing announces an edit to the rules, or that someone has left the team.
export const REVIEW_SECONDS = 10;

/** When the answer may change without anything happening in the server. */
export function reviewTime({
  session,
  inventory: { viewer, now },
}: {
  session: Session;
  inventory: Inventory;
}): number {
  const guests = (session.linked ?? [session]).flatMap(({ facts }) => facts.guests ?? []);
  return Math.min(
    now + REVIEW_SECONDS,
    ...guests.flatMap(({ user, until }) => (user === viewer && until > now ? until : [])),
  );
}

/** The session as it is now, by the config as it is now. */
export function lookAgain(
  { context, session }: Target,
  config = reloadConfig(context.config),
): Promise<Target> {
  return findAgain({ ...focusedOn(context, session.server), config }, session, {
    focus: { ids: [session.id] },
  });
}

/** Puts this process on the session's list of watchers, or takes it off. An entry counts only while its process lives, so a crash leaves no ghost. */
export async function setWatching(target: Target, how: 'watching' | 'recording' | undefined): Promise<void> {
  const own = {
    user: target.inventory.viewer,
    pid: process.pid,
    started: startOf(process.pid) ?? '',
    heedsDenials: true,
    records: how === 'recording' || undefined,
  };
  await changeFacts(target, ({ watchers = [] }) => {
    const others = watchers.filter(({ pid, started }) => pid !== own.pid && isSameProcess(pid, started));
    const all = how ? [...others, own] : others;
    return { watchers: all.length > 0 ? all : undefined };
  });
}

/** Has the status line and the card show that list. */
export const showWatchers = ({ context, session }: Target, onlyIfHooked: boolean): Promise<void> =>
  reconcile(context, session.server, { sessionId: session.id, onlyIfHooked });

/** Throws unless the watcher still may. A `--force` or a yes holds while the reason that it overrode does. */
export async function judgeAgain(admitted: Target): Promise<Target> {
  const { session: first } = admitted;
  const target = await lookAgain(admitted);
  const { may, reason, name, isPrivate, mine, policy, facts } = target.session;
  if (isPrivate && !mine && policy.personal) throw notFound(`${first.name} has ended.`);
  if (!may.read && (first.may.read || reason !== first.reason))
    throw refusal(`You may no longer watch ${name}: ${reason}.`);
  // Nobody watches without the owner being shown.
  if (!facts.watchers?.some(({ pid }) => pid === process.pid))
    throw refusal(`You may no longer watch ${name}: teamux was taken out of its server.`);
  return target;
}
