import * as v from 'valibot';
import { AGAIN, retry } from '../base/retry.js';
import type { Inventory } from '../inventory/inventory.js';
import type { SessionWithPanes } from '../inventory/session.js';
import type { Context } from '../servers/context.js';
import { isProblem } from '../tmux/failures.js';
import { paneHistories, streamHistories, type Sink } from '../tmux/screens.js';
import { logReadAccess } from './read.js';

/** A piece of one pane's history, in whole lines. Wrapped lines are joined. */
export const SearchedPane = v.object({
  sessionId: v.string(),
  window: v.number(),
  windowName: v.string(),
  pane: v.number(),
  text: v.string(),
  isLast: v.boolean(),
});
export type SearchedPane = v.InferOutput<typeof SearchedPane>;

const PIECE_BYTES = 4 * 1024 * 1024;
const ATTEMPTS = 3;

/** Takes a text in any chunks, and passes it on in large pieces of whole lines. */
export function inPieces(take: (text: string, isLast: boolean) => void): Sink {
  let chunks: Buffer[] = [];
  let size = 0;
  return {
    write(bytes) {
      chunks.push(bytes);
      size += bytes.length;
      const end = size > PIECE_BYTES ? bytes.lastIndexOf('\n') + 1 : 0;
      if (end === 0) return;
      take(Buffer.concat(chunks, size - bytes.length + end).toString(), false);
      [chunks, size] = [[bytes.subarray(end)], bytes.length - end];
    },
    end: () => take(Buffer.concat(chunks).toString(), true),
  };
}

/**
 * Reads every pane of these sessions, and records the search in their owners' log. They must all be
 * on one server, and readable by the viewer. A pane that several share is read once.
 */
export async function readForSearch(
  context: Context,
  inventory: Inventory<SessionWithPanes>,
  sessions: readonly SessionWithPanes[],
  take: (piece: SearchedPane) => void,
): Promise<void> {
  const [first] = sessions;
  if (!first) return;
  const { tmux } = first.server;
  // Deferred, so that the log is written while tmux works.
  setImmediate(() => {
    for (const session of sessions)
      if (!session.mine) logReadAccess({ context, inventory, session }, 'searched');
  });
  // Where each unread pane is. The list is reversed so that a shared pane counts as its first
  // session's.
  const unread = new Map(
    sessions
      .toReversed()
      .flatMap(({ id, panes }) =>
        panes.map(
          (pane) =>
            [
              pane.id,
              { sessionId: id, window: pane.window, windowName: pane.windowName, pane: pane.index },
            ] as const,
        ),
      ),
  );
  const readUnread = async (): Promise<void> => {
    const panes = (await paneHistories(tmux, first.instance)).filter(({ id }) => unread.has(id));
    const open = ({ id }: { id: string }): Sink => {
      const place = unread.get(id);
      unread.delete(id);
      return inPieces((text, isLast) => place && take({ ...place, text, isLast }));
    };
    await streamHistories(tmux.address, panes, open, 'plain');
  };
  let lastError: unknown;
  const giveUp = (): never => {
    throw lastError;
  };
  await retry<unknown>(
    ATTEMPTS,
    () =>
      readUnread().catch((error: unknown) => {
        lastError = error;
        // A pane can close between being listed and being read.
        return isProblem(error, 'command') ? AGAIN : giveUp();
      }),
    giveUp,
  );
}
