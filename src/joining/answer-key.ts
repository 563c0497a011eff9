import { messageOf } from '../base/errors.js';
import { findById, originalOf } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { knocksOn } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { reconcile } from '../reconciler/reconcile.js';
import type { Context } from '../servers/context.js';
import { allow, deny } from './allow-deny.js';

/**
 * Answers a knock for the client that pressed the allow or deny key. `subject` is
 * `PID:SESSION_ID:KNOCKER`, with the knocker's name in hex.
 */
export async function answerByKey(base: Context, answer: 'allow' | 'deny', subject: string): Promise<void> {
  const [pid, attachedId, hex = ''] = subject.split(':');
  const person = Buffer.from(hex, 'hex').toString();
  const { sessions } = await takeInventory(base, { focus: {} });
  const client = sessions.flatMap(({ clients }) => clients).find((other) => String(other.pid) === pid);
  const session = sessions.find(
    ({ id, ownViews }) => id === attachedId || ownViews.some((view) => view.id === attachedId),
  );
  if (!client || !session) return;
  // The viewer is the person at that client, though this process was started by the server.
  const context = { ...base, actor: { candidates: [client] } };
  let text = answer === 'allow' ? `${person} may now type here` : `you said no to ${person}`;
  try {
    const target = await findById(context, context.server, session.id);
    if (!target || !knocksOn(target.session).some(({ user }) => samePerson(user, person)))
      text = 'nobody is knocking here';
    else if (answer === 'allow') await allow(originalOf(target), [person], {});
    else await deny(originalOf(target), person, {});
  } catch (error) {
    text = messageOf(error);
  }
  await reconcile(context, context.server, { notices: [{ pid: client.pid, text }] });
}
