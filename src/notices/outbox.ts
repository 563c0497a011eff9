// Notices that a channel didn't take. Each pass of the reaper sends them again.
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt, messageOf } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import type { Context } from '../servers/context.js';
import { audienceFor, serverDir } from '../servers/stored-files.js';
import { teamJob } from '../servers/team-job.js';
import { readStored, removeStored, statStored, storedNames, storeFile } from '../system/store.js';
import { Notice, openChannels, type Channel } from './channels.js';

const OutboxEntry = v.object({
  version: v.literal(1),
  channel: v.string(),
  notice: Notice,
});

const outboxOf = ({ server }: Context): string => join(serverDir(server), 'outbox');

/** The files of the notices that still wait, oldest first. */
export const undeliveredNotices = (context: Context): string[] =>
  storedNames(outboxOf(context))
    .filter((entry) => entry.endsWith('.json'))
    .map((entry) => join(outboxOf(context), entry));

/** Keeps a notice that a channel didn't take, for the next pass of the reaper. */
export function addToOutbox(context: Context, channel: Channel, notice: Notice): void {
  const file = join(outboxOf(context), `${Date.now()}-${randomWord()}.json`);
  storeFile(file, JSON.stringify({ version: 1, channel: channel.name, notice }), audienceFor(context.server));
}

/**
 * Sends the waiting notices, oldest first, and returns what went wrong. A notice is dropped after
 * `archive.keep_for`, when any archive that it is about is gone too.
 */
export async function sendUndelivered(context: Context, channels: readonly Channel[]): Promise<string[]> {
  const failures = new Set<string>();
  for (const file of undeliveredNotices(context)) {
    const entry = attempt(() => v.parse(OutboxEntry, JSON.parse(readStored(file))));
    const channel = channels.find((one) => one.name === entry?.channel);
    try {
      if (entry) await channel?.send(entry.notice);
      if (channel) removeStored(file);
    } catch (error) {
      failures.add(`An earlier notice still isn't delivered (${messageOf(error)}).`);
    }
    if (
      Date.now() - (attempt(() => statStored(file)?.mtimeMs) ?? Infinity) >
      context.config.archive.keepFor * 1000
    )
      removeStored(file);
  }
  return [...failures];
}

/**
 * Sends a notice on every channel, puts it in the outbox for those that fail, and returns what went
 * wrong.
 */
export const broadcast = teamJob('broadcast', v.array(v.string()), async (context, notice: Notice) => {
  const sending = openChannels(context.config.notify).map((channel) =>
    channel.send(notice).then(
      () => [],
      (error: unknown) => {
        addToOutbox(context, channel, notice);
        return [messageOf(error)];
      },
    ),
  );
  return (await Promise.all(sending)).flat();
});
