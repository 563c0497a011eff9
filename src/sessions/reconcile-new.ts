import { findById, type Target } from '../inventory/find.js';
import { reconcile } from '../reconciler/reconcile.js';
import type { Context, Server } from '../servers/context.js';

/** Gives a new session its status line, and returns it. Undefined if it has already ended. */
export async function reconcileNewSession(
  context: Context,
  server: Server,
  id: string,
): Promise<Target | undefined> {
  const [target] = await Promise.all([
    findById(context, server, id),
    reconcile(context, server, { sessionId: id, sessionOnly: true }),
  ]);
  return target;
}
