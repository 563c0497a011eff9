import { readdir } from 'node:fs/promises';
import { messageOf } from '../base/errors.js';
import { sessionTarget } from '../tmux/quote.js';
import { screenCommand } from '../tmux/screens.js';
import type { Item } from './items.js';

const MOST_ENTRIES = 300;

async function entriesIn(directory: string): Promise<string[]> {
  const entries = await readdir(directory, { withFileTypes: true });
  const rank = (name: string): number => Number(name.startsWith('.')) * 2 + Number(!name.endsWith('/'));
  return entries
    .map((entry) => entry.name + (entry.isDirectory() ? '/' : ''))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MOST_ENTRIES);
}

/** A session's screen or a project's files, if the row has either to show. */
export function previewLines({ subject, mayWatch }: Item): Promise<string[]> | undefined {
  const explain = (error: unknown): string[] => [messageOf(error)];
  if (subject.kind === 'project') return entriesIn(subject.directory).catch(explain);
  if (subject.kind !== 'session' || !mayWatch || subject.session.server.isForeign) return undefined;
  const { server, id } = subject.session;
  return server.tmux.run([screenCommand(sessionTarget(id))]).then((text) => text.split('\n'), explain);
}
