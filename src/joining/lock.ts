import { badInput } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { originalOf, type Target } from '../inventory/find.js';
import { accessOf } from '../inventory/session.js';
import { reconcileWithNotice } from '../reconciler/reconcile.js';
import { logEvent } from '../servers/log.js';
import { changeFactsAndReread } from '../writes/set-facts.js';
import { authorize, requireMayChange, type ForceOption } from './authorize.js';

/** Locks a session and those linked with it. Returns who was typing there and no longer may. */
export async function lock(named: Target, reason: string, options: ForceOption): Promise<string[]> {
  const target = originalOf(named);
  const { context, session } = target;
  const { viewer, now } = target.inventory;
  if (reason.trim() === '')
    throw badInput('A lock needs a reason, which everyone it turns away will see. Add --reason TEXT.');
  await requireMayChange(target, 'lock', options);
  const locked = await changeFactsAndReread(target, () => ({ lock: { by: viewer, reason, at: now } }));
  logEvent(context, session.server, { event: 'locked', user: viewer, session: session.name, detail: reason });
  await reconcileWithNotice(context, session, `${viewer} locked this session: ${reason}`, viewer);
  const typists = unique(session.linkedClients.filter(({ readOnly }) => !readOnly).map(({ user }) => user));
  return typists.filter((user) => accessOf(locked.session, user).lockedOutBy);
}

/** Lifts the locks on the session and on every session linked with it. */
export async function unlock(target: Target, options: ForceOption): Promise<void> {
  const { context, session, inventory } = target;
  const { viewer } = inventory;
  const lockedSessions = inventory.sessions.filter(
    ({ server, id, facts }) => server === session.server && session.linkedIds.includes(id) && facts.lock,
  );
  const forbidden = lockedSessions.find(({ may }) => !may.change && !may.admit);
  await authorize(target, !forbidden, 'unlock', forbidden?.reason ?? '', options);
  for (const locked of lockedSessions) {
    await changeFactsAndReread({ ...target, session: locked }, () => ({ lock: undefined }));
    logEvent(context, session.server, { event: 'unlocked', user: viewer, session: locked.name });
  }
  await reconcileWithNotice(context, session, `${viewer} unlocked this session`, viewer);
}
