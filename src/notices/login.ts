import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { recoverable } from '../archive/recovery.js';
import { attempt, messageOf } from '../base/errors.js';
import { groupBy, unique } from '../base/lists.js';
import { printable } from '../base/text.js';
import { folderOf, NOTICE_FILE } from '../board/places.js';
import { formatTime } from '../convention/durations.js';
import { audienceFor, focusedOn, serverDir, type Context, type Server } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { killTime, standingWarning } from '../inventory/lifetime.js';
import type { Session } from '../inventory/session.js';
import { personalAccount } from '../inventory/visibility.js';
import { ending, newsOf, toRecover } from '../inventory/wording.js';
import { entriesOf, remove, storeFile, type Audience } from '../system/store.js';
import { commandFor } from './commands.js';

/** One file per person, which the shell snippet prints without starting Node. */
export const loginNoticeDir = (server: Server): string => join(serverDir(server), 'notices');

/** The file there that everyone gets. No login has this name. */
export const FOR_EVERYONE = '.everyone';

function aboutWarnings(context: Context, sessions: readonly Session[], now: number): string[] {
  const { reap } = context.config;
  const due = (session: Session): number => killTime(session, reap, now);
  const [first, ...others] = sessions
    .filter((session) => standingWarning(session, reap))
    .sort((a, b) => due(a) - due(b));
  if (!first) return [];
  const more = others.length > 0 ? ` (and ${others.length} more: see tls --mine)` : '';
  const keep = commandFor(context, first.server, 'keep', first.name);
  return [
    `${first.name} is idle and will be archived after ${formatTime(new Date(due(first) * 1000))}${ending(first.facts.warning?.stakes)}${more}. To keep it: ${keep}`,
  ];
}

const MOST_LINES = 5;

const textOf = (lines: readonly string[]): string =>
  lines
    .slice(0, MOST_LINES)
    .map((line) => `teamux: ${printable(line)}\n`)
    .join('');

async function keepFile(file: string, text: string, audience: Audience): Promise<void> {
  if (text === '') remove(file);
  else if (attempt(() => readFileSync(file, 'utf8')) !== text) await storeFile(file, text, audience);
}

/** Brings the files in line with the warnings, knocks, handoffs and lost sessions of now. */
export async function refreshLoginNotices(context: Context, server: Server): Promise<void> {
  const directory = loginNoticeDir(server);
  try {
    const { sessions, views, now, viewer } = await takeInventory(focusedOn(context, server));
    const linesFor = (theirs: readonly Session[]): string[] => [
      ...aboutWarnings(context, theirs, now),
      ...theirs.flatMap((session) => newsOf(session, now)),
    ];
    const lost = views.flatMap((view) => recoverable(view, () => undefined));
    const recovery = lost.length > 0 ? [toRecover(lost.length)] : [];
    if (personalAccount(context.config, server) !== undefined) {
      const file = join(folderOf(context.config, server.runsAs), NOTICE_FILE);
      if (existsSync(dirname(file))) await keepFile(file, textOf([...recovery, ...linesFor(sessions)]), {});
      return;
    }
    const byOwner = groupBy(sessions, (session) => session.owner ?? (session.mine ? viewer : ''));
    for (const owner of unique([...entriesOf(directory), ...byOwner.keys()]).filter((name) =>
      /^[^/.][^/]{0,100}$/.test(name),
    ))
      await keepFile(join(directory, owner), textOf(linesFor(byOwner.get(owner) ?? [])), audienceFor(server));
    await keepFile(join(directory, FOR_EVERYONE), textOf(recovery), audienceFor(server));
  } catch (error) {
    context.ui.warn(`The login notices in ${directory} couldn't be updated (${messageOf(error)}).`);
  }
}
