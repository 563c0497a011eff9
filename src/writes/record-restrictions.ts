// Writes the records that inventory/restrictions.ts reads and explains.
import { join } from 'node:path';
import { unlessMissing } from '../base/errors.js';
import { unique } from '../base/lists.js';
import type { Facts } from '../inventory/facts.js';
import { isMarkedPrivate } from '../inventory/privacy.js';
import {
  isNamedByTeamux,
  readRecords,
  recordKey,
  restrictionsFolder,
  type RestrictionRecord,
} from '../inventory/restrictions.js';
import type { Session } from '../inventory/session.js';
import { withoutKeep } from '../naming/names.js';
import { isRelayed, type Server } from '../servers/context.js';
import { audienceFor } from '../servers/stored-files.js';
import { removeStored, renameStored, storeFile } from '../system/store.js';
import { instanceName } from '../tmux/state.js';

const MOST_RECORDS = 500;

function restrictionsIn({ lock, denied, noScrollback, ...others }: Facts, server: Server): Facts | undefined {
  const isPrivate = server.isViewersOwn && isMarkedPrivate(others);
  return isPrivate || lock || denied || noScrollback
    ? { visibility: isPrivate ? 'private' : undefined, lock, denied, noScrollback }
    : undefined;
}

/**
 * Updates the records for these sessions of one server. `hasInherited` says that they have just
 * stored the restrictions that they inherited.
 */
export function recordRestrictions(sessions: readonly Session[], hasInherited = false): void {
  const [first] = sessions;
  if (!first || isRelayed(first.server)) return;
  const { server, policy } = first;
  const instance = instanceName(first.instance);
  const before = readRecords(server, policy);
  const after = new Map(before);
  const running = new Set(
    sessions.flatMap(({ linkedIds }) => linkedIds.map((id) => recordKey(instance, id))),
  );
  for (const { id, name, facts, linkedTmuxSessions, inherited } of sessions) {
    if (inherited && !hasInherited) continue;
    const [key, group] = [recordKey(instance, id), linkedTmuxSessions[0]?.group ?? ''];
    const grouped = linkedTmuxSessions.filter((other) => group !== '' && other.group === group);
    const names = [name, group, ...grouped.map((other) => other.name)].filter(Boolean).map(withoutKeep);
    // The name is this session's now, so the records of ended sessions give it up.
    for (const [other, record] of hasInherited || isNamedByTeamux(facts) ? after : [])
      if (!running.has(other))
        after.set(other, { ...record, names: record.names.filter((one) => !names.includes(one)) });
    const restrictions = restrictionsIn(facts, server);
    // Earlier names are kept, since an archive or another tool's save may be from before a rename.
    const former = before.get(key)?.names ?? [];
    const restoredFrom = facts.restoredFrom && recordKey(facts.restoredFrom.run, facts.restoredFrom.id);
    if (restrictions)
      after.set(key, { version: 1, names: unique([...former, ...names]), restoredFrom, facts: restrictions });
    else after.delete(key);
  }
  const isOfUse = ([, { names, facts }]: [string, RestrictionRecord]): boolean =>
    names.length > 0 || (facts.lock ?? facts.denied) !== undefined;
  const kept = new Map([...after].filter(isOfUse).slice(-MOST_RECORDS));
  const fileOf = (key: string): string => join(restrictionsFolder(server, policy), `${key}.json`);
  for (const [key, record] of kept)
    if (JSON.stringify(record) !== JSON.stringify(before.get(key)))
      storeFile(fileOf(key), JSON.stringify(record), server.isViewersOwn ? {} : audienceFor(server));
  for (const key of before.keys()) if (!kept.has(key)) removeStored(fileOf(key));
}

/**
 * For sessions that are about to lose their facts. Their records are renamed to look like those of
 * ended sessions, so that they inherit from them if teamux comes back.
 */
export function orphanRecords(sessions: readonly Session[]): void {
  recordRestrictions(sessions);
  for (const { server, policy, instance, id } of sessions.filter((session) => !isRelayed(session.server))) {
    const fileOf = (name: string): string =>
      join(restrictionsFolder(server, policy), `${recordKey(name, id)}.json`);
    unlessMissing(() =>
      renameStored(fileOf(instanceName(instance)), fileOf(instanceName({ ...instance, pid: 0 }))),
    );
  }
}
