// The two ways of reading the same panes over and over. Both check access every time, and neither
// attaches a client or writes a log entry for each read.
import { notFound } from '../base/errors.js';
import { findAgain, type Target } from '../inventory/find.js';
import type { PaneHistory } from '../live/messages.js';
import { isProblem } from '../tmux/failures.js';
import { screenSink } from '../tmux/screen-sink.js';
import { feedOpener } from '../visit/actions.js';
import { readText, requireReadable, type Captured } from './capture.js';

export interface Rereader {
  /**
   * Rejects once the session has ended, or may no longer be watched. Resolves with nothing if this
   * read failed but the next may work.
   */
  read(): Promise<string | undefined>;
  close(): void;
}

/**
 * For a server that this process may talk to: what `capture` does, again. Panes are given by id,
 * since tmux renumbers them when one closes. Without any, it reads whichever pane is active.
 */
export function rereadDirectly({ context, session }: Target, panes: Captured['panes'] | undefined): Rereader {
  const findAndCheck = async (): Promise<Target> => {
    const target = await findAgain(context, session, { focus: { ids: [session.id] } });
    // An unclaimed session is read only after a yes, and one yes covers the whole wait.
    if (!(session.unclaimed && target.session.unclaimed)) await requireReadable(target);
    return target;
  };
  const read = async (): Promise<string | undefined> => {
    try {
      const target = await findAndCheck();
      if (!panes) return (await readText(target, undefined)).text;
      const open = panes.filter(({ pane }) => target.session.panes.some(({ id }) => id === pane));
      if (open.length === 0) throw notFound(`The pane of ${session.name} has closed.`);
      const texts = await Promise.all(open.map(({ pane }) => readText(target, pane)));
      return texts.map(({ text }) => text).join('');
    } catch (error) {
      if (isProblem(error, 'no-server', 'lost')) throw notFound(`${session.name} has ended.`);
      if (!isProblem(error, 'command')) throw error;
      // A pane or the session closed in the middle of the read. The next read finds out which.
      return undefined;
    }
  };
  return { read, close: () => undefined };
}

/** Joins the rows that wrapped, and strips them as `capture` does. */
function plainText({ lines, wraps }: PaneHistory): string {
  const wrapped = new Set(wraps);
  let text = '';
  const sink = screenSink((part) => (text += part), false);
  sink.write(Buffer.from(lines.map((row, index) => (wrapped.has(index) ? row : `${row}\n`)).join('')));
  sink.end();
  return text;
}

/**
 * For a session that runs as another member. Their gate logs every `peek`, so this asks through the
 * feed behind `peek --live`, which is one sudo call and one log entry however long it lasts.
 */
export async function rereadThroughFeed(target: Target, panes: Captured['panes']): Promise<Rereader> {
  const gone = notFound(`${target.session.name} has ended, or its pane has closed.`);
  let waiting: { resolve(history: PaneHistory): void; reject(error: Error): void } | undefined;
  let failure: Error | undefined;
  const feed = (await feedOpener(target))((message) => {
    if ('history' in message) waiting?.resolve(message.history);
  });
  const fail = (error: Error): void => {
    failure = error;
    waiting?.reject(error);
  };
  feed.ended.then(() => fail(gone), fail);

  const historyOf = (pane: Captured['panes'][number]): Promise<PaneHistory> =>
    new Promise((resolve, reject) => {
      if (failure) return reject(failure);
      waiting = { resolve, reject };
      feed.ask({ ask: 'history', ...pane });
    });
  const read = async (): Promise<string> => {
    const histories: PaneHistory[] = [];
    for (const pane of panes) histories.push(await historyOf(pane));
    // Even a blank pane has rows. The feed sends none for a pane that doesn't exist.
    if (histories.every(({ lines }) => lines.length === 0)) throw gone;
    return histories.map(plainText).join('');
  };
  return { read, close: () => feed.close() };
}
