import { globMatches } from './glob.js';
import type { Access } from './levels.js';
import { samePerson, withoutKeep, type ParsedName } from './names.js';

export interface Rule {
  match: string;
  /** Logins, `@group`s or `*`. Everyone when absent. */
  who?: readonly string[] | undefined;
  access: Access;
}

/** What the decision needs to know about a session. */
export interface AccessSubject extends Pick<ParsedName, 'type' | 'owner'> {
  name: string;
  partners?: readonly string[] | undefined;
  open?: boolean | undefined;
  lock?: { by: string; reason: string } | undefined;
}

export interface Policy {
  rules?: readonly Rule[];
  isInGroup?: (person: string, group: string) => boolean;
  /** On a server of your own, unconventional sessions are yours. */
  ownServer?: boolean;
}

export interface Verdict {
  access: Access;
  reason: string;
}

/** Patterns see through `keep-`, so that keeping a session doesn't change who may join it. */
export function nameMatches(pattern: string, name: string): boolean {
  const plain = withoutKeep(name);
  return globMatches(pattern, name) || (plain !== name && globMatches(pattern, plain));
}

function ruleApplies(rule: Rule, session: AccessSubject, viewer: string, policy: Policy): boolean {
  const names = (who: string): boolean =>
    who === '*' ||
    (who.startsWith('@') ? policy.isInGroup?.(viewer, who.slice(1)) === true : samePerson(who, viewer));
  // Types are read in any letter case, so `OPS-x-y` must not slip past a rule for `ops-*`.
  const { name, type } = session;
  const isOddlyCased = type !== 'unknown' && !name.startsWith(type);
  const matches =
    nameMatches(rule.match, name) ||
    (isOddlyCased && globMatches(rule.match, type + withoutKeep(name).slice(type.length)));
  return matches && (rule.who?.some(names) ?? true);
}

function strangerVerdict({ type, owner, open }: AccessSubject, policy: Policy): Verdict {
  switch (type) {
    case 'shared':
      return { access: 'write', reason: 'shared sessions are open to everyone' };
    case 'pair':
      return open
        ? { access: 'watch', reason: `${owner ?? ''} opened it: pairing welcome` }
        : { access: 'ask', reason: `it is ${owner ?? ''}'s pair session, and you aren't a partner yet` };
    case 'ops':
      return { access: 'watch', reason: `it is ${owner ?? ''}'s ops session, which others may only watch` };
    case 'solo':
      return { access: 'none', reason: `it is ${owner ?? ''}'s solo session` };
    case 'bot':
      return { access: 'none', reason: 'bot sessions run unattended' };
    case 'unknown':
      return policy.ownServer
        ? { access: 'write', reason: 'it is on your own server' }
        : { access: 'ask', reason: 'nobody has claimed it' };
  }
}

/** A lock comes first, then the first matching rule, then the table of types. */
export function decideAccess(session: AccessSubject, viewer: string, policy: Policy = {}): Verdict {
  const isOwner = session.type !== 'bot' && samePerson(session.owner, viewer);
  const isPartner =
    session.type !== 'bot' && (session.partners ?? []).some((name) => samePerson(name, viewer));
  const { lock } = session;
  // Whoever set the lock stays in, or a shared session could be locked with nobody left to work in it.
  if (lock && !isOwner && !isPartner && !samePerson(lock.by, viewer))
    return { access: 'none', reason: `${lock.by} locked it: ${lock.reason}` };

  const rule = policy.rules?.find((candidate) => ruleApplies(candidate, session, viewer, policy));
  if (rule) {
    const who = rule.who?.join(', ') ?? 'everyone';
    return { access: rule.access, reason: `the team's rule for ${rule.match} gives ${who} ${rule.access}` };
  }
  if (isOwner) return { access: 'write', reason: 'you own it' };
  if (isPartner) return { access: 'write', reason: 'you are a partner in it' };
  return strangerVerdict(session, policy);
}
