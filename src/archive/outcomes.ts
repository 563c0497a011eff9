// The files beside an instance's saves that say what became of its sessions. See recovery.ts.
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt } from '../base/errors.js';
import type { Server } from '../servers/context.js';
import { audienceFor } from '../servers/stored-files.js';
import { readStored, removeStored, statStored, storeFile } from '../system/store.js';
import { removeKillReminder } from './kill-reminders.js';
import { savesDir } from './paths.js';
import type { SessionOutcome } from './recovery-rules.js';
import type { StoredFolder } from './stored-folder.js';

const OutcomeFile: v.GenericSchema<SessionOutcome> = v.variant('fate', [
  v.object({ fate: v.picklist(['killed', 'closed', 'dismissed', 'moved']) }),
  v.object({ fate: v.literal('restored'), run: v.pipe(v.string(), v.regex(/^\d+-\d+$/)), id: v.string() }),
]);

const outcomeFile = (server: Server, instanceName: string, sessionId: string): string =>
  join(savesDir(server, instanceName), `fate-${sessionId.replace('$', '')}.json`);

/** The first release left this empty file in place of an outcome, whatever had happened. */
const oldOutcomeFile = (server: Server, instanceName: string, sessionId: string): string =>
  join(savesDir(server, instanceName), `settled-${sessionId.replace('$', '')}`);

const resolvedMarker = (server: Server, instanceName: string): string =>
  join(savesDir(server, instanceName), 'settled-all');

/** Also ends any reminder that the session was killed, since the new outcome replaces that one. */
export function writeOutcome(
  server: Server,
  instanceName: string,
  sessionId: string,
  outcome: SessionOutcome,
): void {
  const text = JSON.stringify({ version: 1, ...outcome });
  storeFile(outcomeFile(server, instanceName, sessionId), text, audienceFor(server));
  removeKillReminder(server, instanceName, sessionId);
}

export function readOutcome(
  server: Server,
  instanceName: string,
  sessionId: string,
): SessionOutcome | undefined {
  const data = attempt((): unknown => JSON.parse(readStored(outcomeFile(server, instanceName, sessionId))));
  if (v.is(OutcomeFile, data)) return data;
  return statStored(oldOutcomeFile(server, instanceName, sessionId)) ? { fate: 'closed' } : undefined;
}

/** Notes that an ended instance has nothing left to recover, so that its saves needn't be read. */
export const markResolved = (server: Server, instanceName: string): void =>
  storeFile(resolvedMarker(server, instanceName), '', audienceFor(server));

export const isMarkedResolved = (server: Server, instanceName: string): boolean =>
  statStored(resolvedMarker(server, instanceName)) !== undefined;

/**
 * Removes the outcomes, other than `killed`, of sessions that a new save shows to be running. Older
 * saves named no host, so another host that shares this home may have taken these sessions for
 * lost, and restored or dismissed them.
 */
export function forgetWrongOutcomes(server: Server, instanceName: string, { sessions }: StoredFolder): void {
  removeStored(resolvedMarker(server, instanceName));
  for (const { id } of sessions) {
    if (readOutcome(server, instanceName, id)?.fate === 'killed') continue;
    removeStored(outcomeFile(server, instanceName, id));
    removeStored(oldOutcomeFile(server, instanceName, id));
  }
}
