import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt, messageOf } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { printable } from '../base/text.js';
import { folderOf, NOTICE_FILE } from '../board/places.js';
import { formatTime } from '../convention/durations.js';
import { audienceFor, focusedOn, serverDir, type Context, type Server } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { killTime, standingWarning } from '../inventory/lifetime.js';
import type { Session } from '../inventory/session.js';
import { personalAccount } from '../inventory/visibility.js';
import { ending } from '../inventory/wording.js';
import { entriesOf, remove, storeFile } from '../system/store.js';
import { commandFor } from './commands.js';

/** One file per person, which the shell snippet prints without starting Node. */
export const loginNoticeDir = (server: Server): string => join(serverDir(server), 'notices');

function noticeFor(context: Context, sessions: readonly Session[], now: number): string {
  const due = (session: Session): number => killTime(session, context.config.reap, now);
  const [first] = sessions.toSorted((a, b) => due(a) - due(b)) as [Session];
  const others = sessions.length > 1 ? ` (and ${sessions.length - 1} more: see tls --mine)` : '';
  const keep = commandFor(context, first.server, 'keep', first.name);
  return `${printable(`teamux: ${first.name} is idle and will be archived after ${formatTime(new Date(due(first) * 1000))}${ending(first.facts.warning?.stakes)}${others}. To keep it: ${keep}`)}\n`;
}

/** Brings the files in line with the warnings that stand now. */
export async function refreshLoginNotices(context: Context, server: Server): Promise<void> {
  const directory = loginNoticeDir(server);
  try {
    const { sessions, now, viewer } = await takeInventory(focusedOn(context, server));
    const warned = sessions.filter((session) => standingWarning(session, context.config.reap));
    const byOwner = groupBy(warned, (session) => session.owner ?? (session.mine ? viewer : ''));
    if (personalAccount(context.config, server) !== undefined) {
      const file = join(folderOf(context.config, server.runsAs), NOTICE_FILE);
      if (warned.length === 0) remove(file);
      else if (existsSync(dirname(file))) await storeFile(file, noticeFor(context, warned, now), {});
      return;
    }
    for (const stale of entriesOf(directory).filter((name) => !byOwner.has(name)))
      remove(join(directory, stale));
    for (const [owner, theirs] of byOwner) {
      if (!/^[^/.][^/]{0,100}$/.test(owner)) continue;
      const [file, text] = [join(directory, owner), noticeFor(context, theirs, now)];
      if (attempt(() => readFileSync(file, 'utf8')) !== text)
        await storeFile(file, text, audienceFor(server));
    }
  } catch (error) {
    context.ui.warn(`The login notices in ${directory} couldn't be updated (${messageOf(error)}).`);
  }
}
