import { readdir } from 'node:fs/promises';
import { messageOf } from '../base/errors.js';
import type { Context } from '../servers/context.js';
import { sessionTarget } from '../tmux/quote.js';
import { captureScreenCommand } from '../tmux/screens.js';
import type { Item } from './items.js';

const MAX_LINES = 300;

async function entriesIn(directory: string): Promise<string[]> {
  const entries = await readdir(directory, { withFileTypes: true });
  // Folders come before files, and hidden names last.
  const rank = (name: string): number => Number(name.startsWith('.')) * 2 + Number(!name.endsWith('/'));
  return entries
    .map((entry) => entry.name + (entry.isDirectory() ? '/' : ''))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MAX_LINES);
}

/** A session's screen or a project's files, if the row has either to show. */
export function previewLines(context: Context, { subject, mayWatch }: Item): Promise<string[]> | undefined {
  const explain = (error: unknown): string[] => [messageOf(error)];
  if (subject.kind === 'project') return entriesIn(subject.directory).catch(explain);
  if (subject.kind !== 'session' || !mayWatch) return undefined;
  const { server, id } = subject.session;
  const screen = server.isForeign
    ? import('../visit/gate-call.js').then(
        ({ callGate }) => callGate({ context, session: subject.session }, { verb: 'preview' }).done,
      )
    : server.tmux.run([captureScreenCommand(sessionTarget(id))]);
  return screen.then((text) => text.split('\n', MAX_LINES), explain);
}

/**
 * Reading a colleague's screen costs a sudo call and a line in their log. So the picker reads it
 * only once, after the cursor has stopped on the row.
 */
export const runsAsColleague = ({ subject }: Item): boolean =>
  subject.kind === 'session' && subject.session.server.isForeign === true;
