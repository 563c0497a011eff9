import { badInput } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { updateFacts } from '../inventory/change.js';
import { originalOf, type Target } from '../inventory/find.js';
import { record } from '../inventory/log.js';
import { accessOf } from '../inventory/session.js';
import { authorize, requireWriter, type Forcible } from './authority.js';
import { tell } from './reconcile.js';

/** Makes a session and its family off-limits. Returns those who were typing there and no longer may. */
export async function lock(named: Target, reason: string, options: Forcible): Promise<string[]> {
  const target = originalOf(named);
  const { context, session } = target;
  const { viewer, now } = target.inventory;
  if (reason.trim() === '')
    throw badInput('A lock needs a reason, which everyone it turns away will see. Add --reason TEXT.');
  await requireWriter(target, 'lock', options);
  const locked = await updateFacts(target, () => ({ lock: { by: viewer, reason, at: now } }));
  record(context, session.server, { event: 'locked', user: viewer, session: session.name, detail: reason });
  await tell(context, session, `${viewer} locked this session: ${reason}`, viewer);
  const typists = unique(session.familyClients.filter(({ readOnly }) => !readOnly).map(({ user }) => user));
  return typists.filter((user) => accessOf(locked.session, user).barredBy);
}

/** Lifts every lock on the session's family. */
export async function unlock(target: Target, options: Forcible): Promise<void> {
  const { context, session, inventory } = target;
  const { viewer } = inventory;
  const holders = inventory.sessions.filter(
    ({ server, id, facts }) => server === session.server && session.familyIds.includes(id) && facts.lock,
  );
  const refusing = holders.find(({ may }) => !may.change && !may.admit);
  await authorize(target, !refusing, 'unlock', refusing?.reason ?? '', options);
  for (const holder of holders) {
    await updateFacts({ ...target, session: holder }, () => ({ lock: undefined }));
    record(context, session.server, { event: 'unlocked', user: viewer, session: holder.name });
  }
  await tell(context, session, `${viewer} unlocked this session`, viewer);
}
