import { watch } from 'node:fs';
import { nowSeconds } from '../base/durations.js';
import { attempt, notFound } from '../base/errors.js';
import { endProcess } from '../base/interrupt.js';
import { folderOf } from '../board/places.js';
import type { Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { attach, type AttachOptions } from '../joining/attach.js';
import { REVIEW_SECONDS, reviewTime } from '../live/watchers.js';
import { reconcile } from '../reconciler/reconcile.js';
import type { Context } from '../servers/context.js';
import { SENT_AWAY } from '../tmux/clients.js';
import { setVariable, valueOf } from '../tmux/variables.js';
import { requireStillSharing } from './caller.js';
import { parseRequest, type GateRequest } from './request.js';

// A request can't travel on the terminal that tmux is about to take, so typing takes two calls.
// The first leaves the request in the owner's server. The second, at a terminal, takes it and is judged afresh.
const slotOf = (guest: string): string => `ENTRY_${Buffer.from(guest).toString('hex')}`;

export async function leaveRequest({ server }: Context, guest: string, request: GateRequest): Promise<void> {
  await server.tmux.run([setVariable(slotOf(guest), JSON.stringify(request).replace('$', '\\u0024'))]);
}

export async function takeRequest(
  { server }: Context,
  guest: string,
): Promise<ReturnType<typeof parseRequest>> {
  const line = await server.tmux.run([
    ['display-message', '-p', valueOf(slotOf(guest))],
    setVariable(slotOf(guest), undefined),
  ]);
  if (line.trim() === '') throw notFound('Nothing is waiting at this gate. Use ta NAME.');
  return parseRequest(line);
}

/** A real tmux client, as the owner. A deny ends it through the reconciler; a grant or a membership that runs out, or `publish: false`, here. */
export async function enter(
  target: Target,
  { ownView, hasWaited }: Pick<AttachOptions, 'ownView' | 'hasWaited'>,
): Promise<void> {
  const { context, inventory } = target;
  let timer: NodeJS.Timeout | undefined;
  let due = Infinity;
  const checkAt = (time: number): void => {
    if (time >= due) return;
    due = time;
    clearTimeout(timer);
    timer = setTimeout(() => void check().catch(() => undefined), time * 1000 - Date.now()).unref();
  };
  const check = async (): Promise<void> => {
    due = Infinity;
    checkAt(nowSeconds() + REVIEW_SECONDS);
    if (!attempt(() => (requireStillSharing(context, inventory.viewer), true))) await endProcess(3);
    const now = await takeInventory(context, { focus: {} });
    const theirs = now.sessions.filter(({ clients }) =>
      clients.some(({ person }) => person === inventory.viewer),
    );
    if (theirs.some(({ may }) => !may.type)) await reconcile(context, context.server, { onlyIfHooked: true });
    checkAt(
      Math.min(now.now + REVIEW_SECONDS, ...theirs.map((session) => reviewTime({ inventory: now, session }))),
    );
  };
  // Any change to a grant, and any move of theirs, rewrites the card.
  const card = attempt(() =>
    watch(folderOf(context.config, context.server.runsAs), { persistent: false }, () =>
      checkAt(nowSeconds() + 1),
    ).on('error', () => undefined),
  );
  checkAt(nowSeconds() + 2);
  const { isSentAway } = await attach(target, { write: true, invited: true, ownView, hasWaited }).finally(
    () => {
      clearTimeout(timer);
      card?.close();
    },
  );
  if (isSentAway) process.exitCode = SENT_AWAY;
}
