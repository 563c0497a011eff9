import type { AccessSubject } from '../access/rules.js';
import { parseName, type ParsedName } from '../naming/names.js';
import type { TmuxSession } from '../tmux/state.js';
import type { Facts } from './facts.js';
import { isMarkedPrivate } from './privacy.js';

/** Maps each session to all that share a window with it, itself first. Grouped and linked sessions live as one. */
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
      for (const member of linked) linkedSets.set(member, linked);
    }
  }
  return (session) =>
    linkedSets.has(session) ? [...new Set([session, ...(linkedSets.get(session) ?? [])])] : [session];
}

/** One session of a family, live or stored. */
export interface LinkedSession {
  id: string;
  name: string;
  /** The tmux session group that it is in; empty for none. */
  group: string;
  facts: Facts;
}

/** Plain tmux takes any name, so `OPS-1234-fix` on alex's server says nothing of who may watch it. */
const isChanceName = (name: string, { owner, creator }: Facts, account: string): boolean =>
  ![account, ...(owner !== undefined && creator !== undefined ? [owner] : [])].some(
    (recorded) => parseName(name, { recorded }).owner === recorded,
  );

/** A session's name as it counts. On the server of the member `account`, a chance name can close a session but not open it. */
export function readName(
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

/** `account` is the member whose server it is on: the owner, whatever the name claims. */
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

/** The first of the members, as the access function takes it. A group's original is its oldest claimed session. */
export function subjectAmong(
  members: readonly [LinkedSession, ...LinkedSession[]],
  people: readonly string[],
  account?: string,
): AccessSubject {
  const entries = members.map(({ id, name, group, facts }) => ({
    group,
    age: Number(id.slice(1)),
    subject: subjectOf(name, readName(name, facts, people, account), facts, account),
  }));
  const oldestFirst = entries.toSorted((a, b) => a.age - b.age);
  const linked = oldestFirst.map(({ subject }) => subject);
  const isPrivate = linked.some((member) => member.isPrivate);
  for (const { group, subject } of entries) {
    const twins = oldestFirst.filter((other) => group !== '' && other.group === group);
    const original = (twins.find((twin) => twin.subject.type !== 'unknown') ?? twins[0])?.subject;
    Object.assign(subject, { isPrivate, linked, original: original === subject ? undefined : original });
  }
  return (entries[0] as (typeof entries)[number]).subject;
}
