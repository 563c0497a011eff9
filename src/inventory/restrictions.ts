import { join } from 'node:path';
import * as v from 'valibot';
import type { Policy } from '../access/rules.js';
import { attempt, failure, unlessMissing } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { listOf } from '../base/text.js';
import { withoutKeep } from '../naming/names.js';
import { audienceFor, isRelayed, serverDir, type Context, type Server } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import { accountStateDir } from '../system/directories.js';
import { readStored, removeStored, renameStored, storedNames, storeFile } from '../system/store.js';
import { instanceName, type TmuxSession } from '../tmux/state.js';
import { StoredFacts, type Facts } from './facts.js';
import type { LinkedSession } from './linked-sessions.js';
import { isMarkedPrivate } from './privacy.js';
import type { Session } from './session.js';

// Privacy, a lock and denials are options of one session, so tmux forgets them when it ends. Its grouped sessions, its name
// and its stored copies live on. A record of each restricted session is therefore kept on disk, for those to inherit from.

const StoredRecord = v.object({
  version: v.literal(1),
  /** The names under which it could come back: its own, its group's and its grouped sessions'. */
  names: v.array(v.string()),
  /** The key of the session that it was restored from. */
  restoredFrom: v.optional(v.string()),
  facts: StoredFacts,
});
type Records = Map<string, v.InferOutput<typeof StoredRecord>>;

const MOST_RECORDS = 500;

const recordKey = (run: string | undefined, sessionId: string): string =>
  `${run ?? ''}-${sessionId.slice(1)}`;

function folderOf(server: Server, { personal }: Policy): string {
  const base = personal ? accountStateDir() : server.isPrivate ? server.stateDir : serverDir(server);
  return join(base, 'restrictions');
}

/** None for a server whose files are another account's. Damage fails a member's own server, since it could expose a session. */
export function readRecords(server: Server, policy: Policy): Records {
  if (server.isForeign || isRelayed(server)) return new Map();
  const folder = folderOf(server, policy);
  const names = policy.personal ? storedNames(folder) : (attempt(() => storedNames(folder)) ?? []);
  return new Map(
    names.flatMap((name) => {
      const key = /^(\d+-\d+-\d+)\.json$/.exec(name)?.[1];
      const text = key && (policy.personal ? unlessMissing : attempt)(() => readStored(join(folder, name)));
      const record = text ? attempt(() => v.parse(StoredRecord, JSON.parse(text))) : undefined;
      if (text !== undefined && !record && policy.personal)
        throw failure(
          `${join(folder, name)} is damaged. It says which of your sessions are private or locked: repair or remove it.`,
        );
      return key && record ? [[key, record] as const] : [];
    }),
  );
}

/** teamux has made or named it, so its facts are all that it has. */
const isNamedByTeamux = ({ owner, visibility }: Facts): boolean => (owner ?? visibility) !== undefined;

/** Makes a function that gives the restrictions that a session has yet to take over, from one that had its name or group. */
export function inheritance(
  server: Server,
  policy: Policy,
  run: string,
): (linked: readonly TmuxSession[], facts: Facts) => Facts | undefined {
  let records: Records | undefined;
  return (linked, facts) => {
    const [{ id, name, group }] = linked as [TmuxSession];
    if (isNamedByTeamux(facts) && group === '') return undefined;
    records ??= readRecords(server, policy);
    if (records.size === 0 || records.has(recordKey(run, id))) return undefined;
    let inherited: Facts | undefined;
    for (const [key, { names, facts: theirs }] of records) {
      const hasName = !isNamedByTeamux(facts) && names.includes(withoutKeep(name));
      const hasGroup = key.startsWith(`${run}-`) && names.includes(withoutKeep(group));
      // While that session runs beside this one, its own facts cover both.
      if ((hasName || hasGroup) && !linked.some((member) => recordKey(run, member.id) === key))
        inherited = { ...inherited, ...theirs };
    }
    return inherited;
  };
}

function restrictionsIn({ lock, denied, noScrollback, ...others }: Facts, server: Server): Facts | undefined {
  const isPrivate = server.isPrivate && isMarkedPrivate(others);
  return isPrivate || lock || denied || noScrollback
    ? { visibility: isPrivate ? 'private' : undefined, lock, denied, noScrollback }
    : undefined;
}

/** Brings the records in line with these sessions of one server. With `takesOver`, they have just been given what they inherited. */
export function recordRestrictions(sessions: readonly Session[], takesOver = false): void {
  const [first] = sessions;
  if (!first || isRelayed(first.server)) return;
  const { server, policy } = first;
  const run = instanceName(first.instance);
  const before = readRecords(server, policy);
  const after = new Map(before);
  const running = new Set(sessions.flatMap(({ linkedIds }) => linkedIds.map((id) => recordKey(run, id))));
  for (const { id, name, facts, linkedTmuxSessions, inherited } of sessions) {
    if (inherited && !takesOver) continue;
    const [key, group] = [recordKey(run, id), linkedTmuxSessions[0]?.group ?? ''];
    const twins = linkedTmuxSessions.filter((member) => group !== '' && member.group === group);
    const names = [name, group, ...twins.map((twin) => twin.name)].filter(Boolean).map(withoutKeep);
    for (const [other, record] of takesOver || isNamedByTeamux(facts) ? after : [])
      if (!running.has(other))
        after.set(other, { ...record, names: record.names.filter((one) => !names.includes(one)) });
    const restrictions = restrictionsIn(facts, server);
    // A stored copy, or another tool's snapshot, may be from before a rename.
    const former = before.get(key)?.names ?? [];
    const restoredFrom = facts.restoredFrom && recordKey(facts.restoredFrom.run, facts.restoredFrom.id);
    if (restrictions)
      after.set(key, { version: 1, names: unique([...former, ...names]), restoredFrom, facts: restrictions });
    else after.delete(key);
  }
  const isOfUse = ([, { names, facts }]: [string, v.InferOutput<typeof StoredRecord>]): boolean =>
    names.length > 0 || (facts.lock ?? facts.denied) !== undefined;
  const kept = new Map([...after].filter(isOfUse).slice(-MOST_RECORDS));
  const fileOf = (key: string): string => join(folderOf(server, policy), `${key}.json`);
  for (const [key, record] of kept)
    if (JSON.stringify(record) !== JSON.stringify(before.get(key)))
      storeFile(fileOf(key), JSON.stringify(record), server.isPrivate ? {} : audienceFor(server));
  for (const key of before.keys()) if (!kept.has(key)) removeStored(fileOf(key));
}

/** A lock or a deny also covers the copies that were stored before it, and those of the sessions that shared its windows. */
export function restrictionsOnCopy(
  records: Records,
  run: string | undefined,
  members: readonly Pick<LinkedSession, 'id' | 'name'>[],
): Facts {
  const keys = members.map(({ id }) => recordKey(run, id));
  let restrictions: Facts = {};
  for (const [key, { names, restoredFrom = '', facts }] of records)
    if (
      keys.includes(key) ||
      keys.includes(restoredFrom) ||
      members.some(({ name }) => names.includes(withoutKeep(name)))
    )
      restrictions = {
        ...restrictions,
        ...(facts.lock && { lock: facts.lock }),
        ...(facts.denied && { denied: facts.denied }),
      };
  return restrictions;
}

/** A session that teamux makes starts afresh, which its maker should know if the last one of its name was restricted. */
export function warnOfFreshStart({ config, ui, makesPrivate }: Context, server: Server, name: string): void {
  const records = [...readRecords(server, policyFor(config, server)).values()];
  const { visibility, lock, denied } =
    records.findLast(({ names }) => names.includes(withoutKeep(name)))?.facts ?? {};
  const was = [
    ...(visibility && !makesPrivate && config.ownAccounts ? ['private'] : []),
    ...(lock ? ['locked'] : []),
    ...(denied ? [`closed to ${listOf(denied)}`] : []),
  ];
  if (was.length > 0) ui.warn(`The last ${name} was ${listOf(was)}. This one isn't.`);
}

/** For sessions that are about to lose their facts: their records become those of ended sessions, which they can inherit from. */
export function orphanRecords(sessions: readonly Session[]): void {
  recordRestrictions(sessions);
  for (const { server, policy, instance, id } of sessions.filter((session) => !isRelayed(session.server))) {
    const fileOf = (name: string): string => join(folderOf(server, policy), `${recordKey(name, id)}.json`);
    unlessMissing(() =>
      renameStored(fileOf(instanceName(instance)), fileOf(instanceName({ ...instance, pid: 0 }))),
    );
  }
}
