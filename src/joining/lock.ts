import { badInput } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { originalOf, type Target } from '../inventory/find.js';
import { accessOf } from '../inventory/session.js';
import { tell } from '../reconciler/reconcile.js';
import { logEvent } from '../servers/log.js';
import { updateFacts } from '../updates/set-facts.js';
import { authorize, requireWriter, type Forcible } from './authorize.js';

/** Makes a session and its family off-limits. Returns those who were typing there and no longer may. */
export async function lock(named: Target, reason: string, options: Forcible): Promise<string[]> {
  const target = originalOf(named);
  const { context, session } = target;
  const { viewer, now } = target.inventory;
  if (reason.trim() === '')
    throw badInput('A lock needs a reason, which everyone it turns away will see. Add --reason TEXT.');
  await requireWriter(target, 'lock', options);
  const locked = await updateFacts(target, () => ({ lock: { by: viewer, reason, at: now } }));
  logEvent(context, session.server, { event: 'locked', user: viewer, session: session.name, detail: reason });
  await tell(context, session, `${viewer} locked this session: ${reason}`, viewer);
  const typists = unique(session.linkedClients.filter(({ readOnly }) => !readOnly).map(({ user }) => user));
  return typists.filter((user) => accessOf(locked.session, user).barredBy);
}

/** Lifts every lock on the session's family. */
export async function unlock(target: Target, options: Forcible): Promise<void> {
  const { context, session, inventory } = target;
  const { viewer } = inventory;
  const holders = inventory.sessions.filter(
    ({ server, id, facts }) => server === session.server && session.linkedIds.includes(id) && facts.lock,
  );
  const refusing = holders.find(({ may }) => !may.change && !may.admit);
  await authorize(target, !refusing, 'unlock', refusing?.reason ?? '', options);
  for (const holder of holders) {
    await updateFacts({ ...target, session: holder }, () => ({ lock: undefined }));
    logEvent(context, session.server, { event: 'unlocked', user: viewer, session: holder.name });
  }
  await tell(context, session, `${viewer} unlocked this session`, viewer);
}
