import { findById, type Target } from '../inventory/find.js';
import { reconcile } from '../reconciler/reconcile.js';
import type { Context, Server } from '../servers/context.js';

/** The session with this id, with its status line in place. Nothing if it has already ended. */
export async function newlyMade(context: Context, server: Server, id: string): Promise<Target | undefined> {
  const [target] = await Promise.all([
    findById(context, server, id),
    reconcile(context, server, { sessionId: id, alone: true }),
  ]);
  return target;
}
