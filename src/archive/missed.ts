import { join } from 'node:path';
import * as v from 'valibot';
import { nowSeconds } from '../base/durations.js';
import { attempt } from '../base/errors.js';
import { contactFor, type Session } from '../inventory/session.js';
import { audienceFor, serverDir, type Context, type Server } from '../servers/context.js';
import { readStored, removeStored, storedNames, storeFile } from '../system/store.js';
import { instanceName } from '../tmux/state.js';
import { archivesDir } from './places.js';

// The sessions that were killed without their owners asking, one small file each: tls has no time to read every archive.

const Text = v.pipe(v.string(), v.maxLength(1000));

/** `owner` is null for an unconventional session on a server of one's own. `at` is in epoch seconds. */
export const Missed = v.object({
  version: v.literal(1),
  name: Text,
  owner: v.nullable(Text),
  by: Text,
  at: v.number(),
  archive: Text,
});
export type Missed = v.InferOutput<typeof Missed>;

const folderFor = (server: Server): string => join(serverDir(server), 'missed');
const fileOf = (server: Server, run: string, sessionId: string): string =>
  join(folderFor(server), `${run}-${sessionId.slice(1)}.json`);

export function noteMissed({ config }: Context, session: Session, by: string, archive: string): void {
  const { server, instance, id, name, policy, facts } = session;
  const owner = contactFor(config, session.owner, facts.creator);
  if (owner === null && !policy.ownServer) return;
  const missed: Missed = { version: 1, name, owner, by, at: nowSeconds(), archive };
  storeFile(fileOf(server, instanceName(instance), id), JSON.stringify(missed), audienceFor(server));
}

export const forgetMissed = (server: Server, run: string, sessionId: string): void =>
  removeStored(fileOf(server, run, sessionId));

/** Newest first. One whose archive has been pruned goes with it. */
export function readMissed(server: Server): Missed[] {
  const names = storedNames(folderFor(server)).filter((name) => name.endsWith('.json'));
  const archives = names.length > 0 ? storedNames(archivesDir(server)) : [];
  return names
    .flatMap((name) => {
      const file = join(folderFor(server), name);
      const missed = attempt(() => v.parse(Missed, JSON.parse(readStored(file))));
      if (!missed || archives.includes(missed.archive)) return missed ?? [];
      attempt(() => removeStored(file));
      return [];
    })
    .sort((a, b) => b.at - a.at);
}
