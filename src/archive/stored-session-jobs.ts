// Reads and marks one server's archives and saves. Each of these is a team job, since the files may
// belong to the team's account.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Facts } from '../inventory/facts.js';
import { readRecords, restrictionsOnCopy } from '../inventory/restrictions.js';
import { onlyServer, type Context } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { openStored } from '../system/store.js';
import type { PaneSnapshot } from '../workspace/capture/snapshot.js';
import { readOutcome, writeOutcome } from './outcomes.js';
import { archivesDir, savedInstanceNames, savesDir } from './paths.js';
import type { SessionOutcome } from './recovery-rules.js';
import { lostSessions } from './recovery.js';
import { damagedFiles, isSavedByOtherHost, paneFileSize, readFolders } from './stored-folder.js';
import { fromMessage, StoredSessionMessage, toMessage, type StoredSession } from './stored-session.js';

/** Which stored sessions to list. This travels over the relay, and `run` is an instance name. */
export type StoredQuery =
  | { what: 'archives' }
  /** The saves of that instance, or of every instance. */
  | { what: 'saves'; run?: string }
  /** The lost sessions, given the instance that is running now. */
  | { what: 'waiting'; run: string | undefined };

function readStoredSessions({ server, ui }: Context, query: StoredQuery): StoredSession[] {
  const warn = (text: string): void => ui.warn(text);
  const within = (parent: string, kind: StoredSession['kind'], instanceName?: string): StoredSession[] =>
    [...readFolders(parent, warn)].flatMap((folder) =>
      folder.sessions.map((snapshot): StoredSession => ({
        server,
        folder,
        snapshot,
        kind,
        // The session may still run on the other host, so restoring it here must record no outcome.
        instanceName: isSavedByOtherHost(folder) ? undefined : (instanceName ?? folder.run),
      })),
    );
  if (query.what === 'waiting') return lostSessions(server, query.run, warn);
  if (query.what === 'archives') return within(archivesDir(server), 'archive');
  const instanceNames = query.run === undefined ? savedInstanceNames(server) : [query.run];
  return instanceNames.flatMap((name) => within(savesDir(server, name), 'save', name));
}

/** Each session comes with any lock or denial that was set after it was stored. */
export const listStoredJob = teamJob(
  'list-stored',
  v.array(StoredSessionMessage),
  (context, query: StoredQuery) => {
    const { config, server } = context;
    const records = readRecords(server, policyFor(config, server));
    return readStoredSessions(context, query).map((stored) => {
      const { snapshot, instanceName } = stored;
      const laterRestrictions = restrictionsOnCopy(records, instanceName, snapshot.family ?? [snapshot]);
      const restricted = <T extends { facts: Facts }>(one: T): T => ({
        ...one,
        facts: { ...one.facts, ...laterRestrictions },
      });
      const outcome = instanceName === undefined ? undefined : readOutcome(server, instanceName, snapshot.id);
      return {
        ...toMessage({
          ...stored,
          snapshot: { ...restricted(snapshot), family: snapshot.family?.map(restricted) },
        }),
        isDismissed: outcome?.fate === 'dismissed',
      };
    });
  },
);

export async function storedOn(context: Context, query: StoredQuery): Promise<StoredSession[]> {
  return (await listStoredJob(context, query)).map((message) => fromMessage(context.server, message));
}

/** The session's scrollback files that are missing or cut short. */
export const findDamage = teamJob('find-damage', v.array(v.string()), (_, message: StoredSessionMessage) =>
  damagedFiles(message.bundle, message.snapshot),
);

interface TextRequest {
  file: string;
  /** Takes the bytes as Latin-1, so that any byte survives the relay's JSON. */
  onText: (text: string) => unknown;
}

/** Returns false if there is no such file. */
export const streamText = teamJob('read-text', v.boolean(), async (_, { file, onText }: TextRequest) => {
  if (paneFileSize(file) === undefined) return false;
  for await (const text of createReadStream('', { fd: openStored(file), encoding: 'latin1' }))
    await onText(text as string);
  return true;
});

/** Gives a stored pane's text to `write`, and says whether there was any. */
export async function readPaneText(
  context: Context,
  { server, folder }: StoredSession,
  { scrollback }: PaneSnapshot,
  write: (bytes: Buffer) => unknown,
): Promise<boolean> {
  if (!scrollback) return false;
  const onText = (text: unknown): unknown => write(Buffer.from(String(text), 'latin1'));
  return streamText(onlyServer(context, server), { file: join(folder.directory, scrollback.file), onText });
}

/** In the message, `run` is the instance name, `id` the session id, and `fate` the outcome. */
export const recordOutcome = teamJob(
  'record-fate',
  Nothing,
  ({ server }, message: { run: string; id: string; fate: SessionOutcome }) =>
    writeOutcome(server, message.run, message.id, message.fate),
);
