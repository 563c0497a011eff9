import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt, messageOf } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import { audienceFor, serverDir, type Context } from '../inventory/context.js';
import { entriesOf, remove, storeFile } from '../system/store.js';
import { openChannels, type Channel, type Notice } from './channels.js';

const Kept = v.object({
  version: v.literal(1),
  channel: v.string(),
  notice: v.object({
    event: v.picklist(['warning', 'killed', 'digest', 'exit', 'bell']),
    owner: v.nullable(v.string()),
    text: v.string(),
    sessions: v.array(
      v.object({ name: v.string(), action: v.string(), reason: v.string(), command: v.optional(v.string()) }),
    ),
  }),
});

const outboxOf = ({ server }: Context): string => join(serverDir(server), 'outbox');

/** The files of the notices that still wait, oldest first. */
export const keptNotices = (context: Context): string[] =>
  entriesOf(outboxOf(context))
    .filter((entry) => entry.endsWith('.json'))
    .map((entry) => join(outboxOf(context), entry));

/** Keeps a notice that a channel didn't take, for the next pass of the reaper. */
export function keepForLater(context: Context, channel: Channel, notice: Notice): Promise<void> {
  const file = join(outboxOf(context), `${Date.now()}-${randomWord()}.json`);
  return storeFile(
    file,
    JSON.stringify({ version: 1, channel: channel.name, notice }),
    audienceFor(context.server),
  );
}

/** Sends what was kept, oldest first, and returns what went wrong. A notice waits as long as the archive that it may be about. */
export async function sendKept(context: Context, channels: readonly Channel[]): Promise<string[]> {
  const failures = new Set<string>();
  for (const file of keptNotices(context)) {
    const kept = attempt(() => v.parse(Kept, JSON.parse(readFileSync(file, 'utf8'))));
    const channel = channels.find((one) => one.name === kept?.channel);
    try {
      if (kept) await channel?.send(kept.notice);
      if (channel) remove(file);
    } catch (error) {
      failures.add(`An earlier notice still isn't delivered (${messageOf(error)}).`);
    }
    if (
      Date.now() - (attempt(() => statSync(file).mtimeMs) ?? Infinity) >
      context.config.archive.keepFor * 1000
    )
      remove(file);
  }
  return [...failures];
}

/** Sends to every channel, keeps it for those that fail, and returns what went wrong. */
export async function broadcast(context: Context, notice: Notice): Promise<string[]> {
  const sending = openChannels(context.config.notify).map((channel) =>
    channel.send(notice).then(
      () => [],
      async (error: unknown) => (await keepForLater(context, channel, notice), [messageOf(error)]),
    ),
  );
  return (await Promise.all(sending)).flat();
}
