import { join } from 'node:path';
import * as v from 'valibot';
import type { Policy } from '../access/rules.js';
import { attempt, failure, unlessMissing } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { withoutKeep } from '../naming/names.js';
import { isRelayed, type Context, type Server } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import { serverDir } from '../servers/stored-files.js';
import { accountStateDir } from '../system/directories.js';
import { readStored, storedNames } from '../system/store.js';
import type { TmuxSession } from '../tmux/state.js';
import { StoredFacts } from './fact-options.js';
import type { Facts } from './facts.js';
import type { LinkedSession } from './linked-sessions.js';

// Privacy, a lock, denials and `scrollback off` are options of one session, so tmux forgets them
// when it ends. But they must go on covering its grouped sessions, its stored copies, and a session
// that another tool brings back under its name. So each restricted session has a record on disk,
// from which those inherit.

const StoredRecord = v.object({
  version: v.literal(1),
  /** The names under which it could come back: its own, its group's and its grouped sessions'. */
  names: v.array(v.string()),
  /** The key of the session that it was restored from. */
  restoredFrom: v.optional(v.string()),
  facts: StoredFacts,
});
export type RestrictionRecord = v.InferOutput<typeof StoredRecord>;

/** By `recordKey`. */
type Records = Map<string, RestrictionRecord>;

export const recordKey = (instance: string | undefined, sessionId: string): string =>
  `${instance ?? ''}-${sessionId.slice(1)}`;

export function restrictionsFolder(server: Server, { memberServer }: Policy): string {
  const base = memberServer ? accountStateDir() : server.isViewersOwn ? server.stateDir : serverDir(server);
  return join(base, 'restrictions');
}

/**
 * A server's records; none if its files are another account's. On a member's own server a damaged
 * record is an error, since skipping it could expose a private session.
 */
export function readRecords(server: Server, policy: Policy): Records {
  if (server.isForeign || isRelayed(server)) return new Map();
  const folder = restrictionsFolder(server, policy);
  const names = policy.memberServer ? storedNames(folder) : (attempt(() => storedNames(folder)) ?? []);
  return new Map(
    names.flatMap((name) => {
      const key = /^(\d+-\d+-\d+)\.json$/.exec(name)?.[1];
      const text =
        key && (policy.memberServer ? unlessMissing : attempt)(() => readStored(join(folder, name)));
      const record = text ? attempt(() => v.parse(StoredRecord, JSON.parse(text))) : undefined;
      if (text !== undefined && !record && policy.memberServer)
        throw failure(
          `${join(folder, name)} is damaged. It says which of your sessions are private or locked: repair or remove it.`,
        );
      return key && record ? [[key, record] as const] : [];
    }),
  );
}

/** teamux made or named the session, and set its facts then. So it inherits nothing by its name. */
export const isNamedByTeamux = ({ owner, visibility }: Facts): boolean => (owner ?? visibility) !== undefined;

/**
 * Makes a function that gives the restrictions that a session inherits from an ended one of the
 * same name or group.
 */
export function inheritance(
  server: Server,
  policy: Policy,
  instance: string,
): (linked: readonly TmuxSession[], facts: Facts) => Facts | undefined {
  let records: Records | undefined;
  return (linked, facts) => {
    const [{ id, name, group }] = linked as [TmuxSession];
    if (isNamedByTeamux(facts) && group === '') return undefined;
    records ??= readRecords(server, policy);
    if (records.size === 0 || records.has(recordKey(instance, id))) return undefined;
    let inherited: Facts | undefined;
    for (const [key, { names, facts: theirs }] of records) {
      const hasName = !isNamedByTeamux(facts) && names.includes(withoutKeep(name));
      const hasGroup = key.startsWith(`${instance}-`) && names.includes(withoutKeep(group));
      // If the recorded session still runs and is linked to this one, its own facts cover both.
      if ((hasName || hasGroup) && !linked.some((one) => recordKey(instance, one.id) === key))
        inherited = { ...inherited, ...theirs };
    }
    return inherited;
  };
}

/** A lock or a deny also covers the copies that were stored before it, and those of the sessions that shared its windows. */
export function restrictionsOnCopy(
  records: Records,
  instance: string | undefined,
  sessions: readonly Pick<LinkedSession, 'id' | 'name'>[],
): Facts {
  const keys = sessions.map(({ id }) => recordKey(instance, id));
  let restrictions: Facts = {};
  for (const [key, { names, restoredFrom = '', facts }] of records)
    if (
      keys.includes(key) ||
      keys.includes(restoredFrom) ||
      sessions.some(({ name }) => names.includes(withoutKeep(name)))
    )
      restrictions = {
        ...restrictions,
        ...(facts.lock && { lock: facts.lock }),
        ...(facts.denied && { denied: facts.denied }),
      };
  return restrictions;
}

/**
 * A session that teamux makes inherits nothing. This warns its maker if the last one of that name
 * was restricted.
 */
export function warnOfFreshStart({ config, ui, makesPrivate }: Context, server: Server, name: string): void {
  const records = [...readRecords(server, policyFor(config, server)).values()];
  const { visibility, lock, denied } =
    records.findLast(({ names }) => names.includes(withoutKeep(name)))?.facts ?? {};
  const was = [
    ...(visibility && !makesPrivate && config.ownAccounts ? ['private'] : []),
    ...(lock ? ['locked'] : []),
    ...(denied ? [`closed to ${listOf(denied)}`] : []),
  ];
  if (was.length > 0) ui.warn(`An earlier session named ${name} was ${listOf(was)}. This one isn't.`);
}
