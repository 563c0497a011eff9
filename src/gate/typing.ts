import { watch } from 'node:fs';
import { nowSeconds } from '../base/durations.js';
import { attempt, EXIT_CODES, notFound } from '../base/errors.js';
import { endProcess } from '../base/interrupt.js';
import { boardFolderOf } from '../board/paths.js';
import type { Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { attach, type AttachOptions } from '../joining/attach.js';
import { ACCESS_CHECK_SECONDS, nextAccessCheck } from '../live/watchers.js';
import { reconcile } from '../reconciler/reconcile.js';
import type { Context } from '../servers/context.js';
import { DETACHED_EXIT_CODE } from '../tmux/clients.js';
import { takeEntryRequest } from '../tmux/gate-variables.js';
import { requireStillSharing } from './caller.js';
import { parseGateRequest } from './request.js';

// Lets a guest type in a session. This runs as the owner, on a terminal that sudo makes.  A request
// can't be sent over the terminal that tmux is about to take, so typing takes two calls of the
// gate. The first, on pipes, stores the request in the owner's server. The second, at a terminal,
// takes the request out, and checks the guest's access again.

/** The request that this guest's first call stored. */
export async function takeStoredRequest(
  { server }: Context,
  guest: string,
): Promise<ReturnType<typeof parseGateRequest>> {
  const line = await takeEntryRequest(server.tmux, guest);
  if (line === undefined)
    throw notFound("You haven't asked this account's gate for a session. Use ta NAME, which does that.");
  return parseGateRequest(line);
}

/**
 * Attaches a real tmux client, which runs as the owner, and returns when it ends.
 *
 * After a `deny`, the reconciler detaches that client. But no hook fires when a grant expires, when
 * the guest leaves the team or when the owner sets `publish: false`, so this function checks for
 * those on a timer.
 */
export async function attachGuest(
  target: Target,
  { ownView, hasWaited }: Pick<AttachOptions, 'ownView' | 'hasWaited'>,
): Promise<void> {
  const { context, inventory } = target;
  let timer: NodeJS.Timeout | undefined;
  let due = Infinity;
  // Only ever brings the next check forward.
  const checkAt = (time: number): void => {
    if (time >= due) return;
    due = time;
    clearTimeout(timer);
    timer = setTimeout(() => void check().catch(() => undefined), time * 1000 - Date.now()).unref();
  };
  const check = async (): Promise<void> => {
    due = Infinity;
    checkAt(nowSeconds() + ACCESS_CHECK_SECONDS);
    try {
      requireStillSharing(context, inventory.viewer);
    } catch {
      await endProcess(EXIT_CODES.refused);
    }
    const latest = await takeInventory(context, { focus: {} });
    const guestSessions = latest.sessions.filter(({ clients }) =>
      clients.some(({ person }) => person === inventory.viewer),
    );
    if (guestSessions.some(({ may }) => !may.type))
      await reconcile(context, context.server, { onlyIfHooked: true });
    checkAt(
      Math.min(
        latest.now + ACCESS_CHECK_SECONDS,
        ...guestSessions.map((session) => nextAccessCheck({ inventory: latest, session })),
      ),
    );
  };
  // The card is rewritten whenever a grant changes or the guest switches session, so check again
  // soon after that.
  const cardWatcher = attempt(() =>
    watch(boardFolderOf(context.config, context.server.runsAs), { persistent: false }, () =>
      checkAt(nowSeconds() + 1),
    ).on('error', () => undefined),
  );
  checkAt(nowSeconds() + 2);
  const { wasDetached } = await attach(target, {
    write: true,
    isConfirmed: true,
    ownView,
    hasWaited,
  }).finally(() => {
    clearTimeout(timer);
    cardWatcher?.close();
  });
  if (wasDetached) process.exitCode = DETACHED_EXIT_CODE;
}
