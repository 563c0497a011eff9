import { badInput } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { updateFacts } from '../inventory/change.js';
import type { Target } from '../inventory/find.js';
import { record } from '../inventory/log.js';
import { requireWriter, type Forcible } from './authority.js';
import { withdrawKeyboards } from './keyboards.js';
import { tell } from './presence.js';

/** Makes a session off-limits. Returns those who were typing in it and now only watch. */
export async function lock(target: Target, reason: string, options: Forcible): Promise<string[]> {
  const {
    context,
    session,
    inventory: { viewer, now },
  } = target;
  if (reason.trim() === '')
    throw badInput('A lock needs a reason, which everyone it turns away will see. Add --reason TEXT.');
  await requireWriter(target, 'lock', options);
  const locked = await updateFacts(target, () => ({ lock: { by: viewer, reason, at: now } }));
  const lost = await withdrawKeyboards(locked, () => true);
  record(context, session.server, { event: 'locked', user: viewer, session: session.name, detail: reason });
  await tell(context, session, `${viewer} locked this session: ${reason}`, viewer);
  return unique(lost.map(({ user }) => user));
}

export async function unlock(target: Target, options: Forcible): Promise<void> {
  const {
    context,
    session,
    inventory: { viewer },
  } = target;
  await requireWriter(target, 'unlock', options);
  await updateFacts(target, () => ({ lock: undefined }));
  record(context, session.server, { event: 'unlocked', user: viewer, session: session.name });
  await tell(context, session, `${viewer} unlocked this session`, viewer);
}
