import type { AccessSubject } from '../access/rules.js';
import { parseName, type ParsedName } from '../naming/names.js';
import type { TmuxSession } from '../tmux/state.js';
import type { Facts } from './facts.js';
import { isMarkedPrivate } from './privacy.js';

/**
 * Makes a function that gives a session, then every session that shares a window with it, directly
 * or through another.
 */
export function findLinkedSessions(
  sessions: readonly TmuxSession[],
): (session: TmuxSession) => TmuxSession[] {
  const linkedSets = new Map<TmuxSession, Set<TmuxSession>>();
  const firstWith = new Map<string, TmuxSession>();
  for (const session of sessions) {
    for (const windowId of session.windowIds) {
      const other = firstWith.get(windowId) ?? session;
      firstWith.set(windowId, other);
      if (other === session || linkedSets.get(other)?.has(session)) continue;
      const linked = new Set([
        ...(linkedSets.get(other) ?? [other]),
        ...(linkedSets.get(session) ?? [session]),
      ]);
      for (const one of linked) linkedSets.set(one, linked);
    }
  }
  return (session) =>
    linkedSets.has(session) ? [...new Set([session, ...(linkedSets.get(session) ?? [])])] : [session];
}

/** One of several sessions that share windows, live or stored. */
export interface LinkedSession {
  id: string;
  name: string;
  /** The tmux session group that it is in; empty for none. */
  group: string;
  facts: Facts;
}

/**
 * Whether a name may fit the convention only by chance. `OPS-1234-fix`, made with plain tmux on
 * alex's server, wasn't meant to let the team watch.
 */
const isChanceName = (name: string, { owner, creator }: Facts, account: string): boolean =>
  ![account, ...(owner !== undefined && creator !== undefined ? [owner] : [])].some(
    (recorded) => parseName(name, { recorded }).owner === recorded,
  );

/**
 * Parses a session's name for deciding access. On the server of the member `account`, a name that
 * fits by chance counts only if its type keeps others out.
 */
export function parseNameForAccess(
  name: string,
  facts: Facts,
  people: readonly string[],
  account?: string,
): ParsedName {
  const parsed = parseName(name, { recorded: facts.owner, people });
  const isHarmless =
    account === undefined || parsed.owner === account || ['solo', 'bot', 'unknown'].includes(parsed.type);
  return isHarmless || !isChanceName(name, facts, account)
    ? parsed
    : { keep: parsed.keep, type: 'unknown', owner: null, purpose: null };
}

/**
 * What `decideAccess` needs of a session. On a member's server, that member (`account`) is the
 * owner, whatever the name says.
 */
export function subjectOf(
  name: string,
  { type, owner }: ParsedName,
  facts: Facts,
  account?: string,
): AccessSubject {
  const { creator, partners, guests, denied, open, lock } = facts;
  const isPrivate = account !== undefined && isMarkedPrivate(facts);

  const hasChanceName =
    account !== undefined &&
    (type === 'unknown' || (owner !== account && isChanceName(name, facts, account)));
  return {
    name,
    type,
    owner: account ?? owner,
    creator,
    partners,
    guests,
    denied,
    isPrivate,
    hasChanceName,
    open,
    lock,
  };
}

/**
 * Like `subjectOf`, for the first of several linked sessions. In a session group, the original is
 * the oldest session with a conventional name, or else the oldest.
 */
export function subjectAmong(
  sessions: readonly [LinkedSession, ...LinkedSession[]],
  people: readonly string[],
  account?: string,
): AccessSubject {
  const entries = sessions.map(({ id, name, group, facts }) => ({
    group,
    age: Number(id.slice(1)),
    subject: subjectOf(name, parseNameForAccess(name, facts, people, account), facts, account),
  }));
  const oldestFirst = entries.toSorted((a, b) => a.age - b.age);
  const linked = oldestFirst.map(({ subject }) => subject);
  const isPrivate = linked.some((one) => one.isPrivate);
  for (const { group, subject } of entries) {
    const grouped = oldestFirst.filter((other) => group !== '' && other.group === group);
    const original = (grouped.find((one) => one.subject.type !== 'unknown') ?? grouped[0])?.subject;
    Object.assign(subject, { isPrivate, linked, original: original === subject ? undefined : original });
  }
  return (entries[0] as (typeof entries)[number]).subject;
}
