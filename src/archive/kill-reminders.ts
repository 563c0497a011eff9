// Reminders of sessions that were killed without their owners asking. Each is a small file of its
// own, because `tls` has no time to read every archive.
import { join } from 'node:path';
import * as v from 'valibot';
import { nowSeconds } from '../base/durations.js';
import { attempt } from '../base/errors.js';
import { contactFor, type Session } from '../inventory/session.js';
import type { Context, Server } from '../servers/context.js';
import { audienceFor, serverDir } from '../servers/stored-files.js';
import { readStored, removeStored, storedNames, storeFile } from '../system/store.js';
import { instanceName } from '../tmux/state.js';
import { archivesDir } from './paths.js';

const Text = v.pipe(v.string(), v.maxLength(1000));

/**
 * `owner` is null for a session with an unconventional name on a person's own server. `at` is in
 * epoch seconds, and `archive` is the archive's id.
 */
export const KillReminder = v.object({
  version: v.literal(1),
  name: Text,
  owner: v.nullable(Text),
  by: Text,
  at: v.number(),
  archive: Text,
});
export type KillReminder = v.InferOutput<typeof KillReminder>;

const folderFor = (server: Server): string => join(serverDir(server), 'missed');
const fileOf = (server: Server, nameOfInstance: string, sessionId: string): string =>
  join(folderFor(server), `${nameOfInstance}-${sessionId.slice(1)}.json`);

export function addKillReminder({ config }: Context, session: Session, by: string, archive: string): void {
  const { server, instance, id, name, policy, facts } = session;
  const owner = contactFor(config, session.owner, facts.creator);
  if (owner === null && !policy.ownServer) return;
  const reminder: KillReminder = { version: 1, name, owner, by, at: nowSeconds(), archive };
  storeFile(fileOf(server, instanceName(instance), id), JSON.stringify(reminder), audienceFor(server));
}

export const removeKillReminder = (server: Server, nameOfInstance: string, sessionId: string): void =>
  removeStored(fileOf(server, nameOfInstance, sessionId));

/** Newest first. A reminder whose archive has been pruned is removed. */
export function readKillReminders(server: Server): KillReminder[] {
  const names = storedNames(folderFor(server)).filter((name) => name.endsWith('.json'));
  const archives = names.length > 0 ? storedNames(archivesDir(server)) : [];
  return names
    .flatMap((name) => {
      const file = join(folderFor(server), name);
      const reminder = attempt(() => v.parse(KillReminder, JSON.parse(readStored(file))));
      if (!reminder) return [];
      if (archives.includes(reminder.archive)) return [reminder];
      attempt(() => removeStored(file));
      return [];
    })
    .sort((a, b) => b.at - a.at);
}
