import { globMatches } from './glob.js';
import { ACCESS_LEVELS, isAttachable, type Access } from './levels.js';
import { samePerson, withoutKeep, type ParsedName } from './names.js';

export interface Rule {
  match: string;
  /** Logins, `@group`s or `*`. Everyone when absent. */
  who?: readonly string[] | undefined;
  access: Access;
}

/** What the decision needs to know about a session, live or stored. */
export interface AccessSubject extends Pick<ParsedName, 'type' | 'owner'> {
  name: string;
  creator?: string | undefined;
  partners?: readonly string[] | undefined;
  open?: boolean | undefined;
  lock?: { by: string; reason: string } | undefined;
  /** For a twin from `new-session -t`, the session whose windows it shows. */
  original?: AccessSubject | undefined;
  /** Every session that shares a window with it, itself included. Absent when it is alone. */
  family?: readonly AccessSubject[] | undefined;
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

export interface Rights {
  /** See its screen, history and directories. */
  read: boolean;
  type: boolean;
  /** Go on watching, for someone who was there before the door closed. */
  stay: boolean;
  /** What typing there could do anyway: describe it, lock it, add windows. */
  change: boolean;
  /** Kill it, or give it another type or owner. */
  manage: boolean;
  /** Allow and deny others. */
  admit: boolean;
}

export interface Answer extends Verdict {
  may: Rights;
  /** Nobody has claimed it, so a yes is enough to read it. */
  unclaimed: boolean;
  /** The lock that keeps this person out, if one does. */
  barredBy: AccessSubject['lock'];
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

const isOwner = ({ type, owner }: AccessSubject, person: string): boolean =>
  type !== 'bot' && samePerson(owner, person);

const isPartner = ({ type, partners }: AccessSubject, person: string): boolean =>
  type !== 'bot' && partners?.some((name) => samePerson(name, person)) === true;

export const belongsTo = (session: AccessSubject, person: string, policy: Policy): boolean =>
  session.type === 'unknown' ? policy.ownServer === true : isOwner(session, person);

/** `bot` and `team` are no people, so whoever made such a session answers for it. */
const answersFor = (session: AccessSubject, person: string, policy: Policy): boolean =>
  belongsTo(session, person, policy) ||
  ((session.owner === 'bot' || session.owner === 'team') && samePerson(session.creator, person));

const ruleFor = (session: AccessSubject, person: string, policy: Policy): Rule | undefined =>
  policy.rules?.find((rule) => ruleApplies(rule, session, person, policy));

/** The first matching rule, then the table of types. */
function ownVerdict(session: AccessSubject, person: string, policy: Policy): Verdict {
  const rule = ruleFor(session, person, policy);
  if (rule) {
    const who = rule.who?.join(', ') ?? 'everyone';
    return { access: rule.access, reason: `the team's rule for ${rule.match} gives ${who} ${rule.access}` };
  }
  if (isOwner(session, person)) return { access: 'write', reason: 'you own it' };
  if (isPartner(session, person)) return { access: 'write', reason: 'you are a partner in it' };
  return strangerVerdict(session, policy);
}

/** A twin has no say, or anyone could shut an owner out by making one. Among linked sessions the strictest decides. */
function deciderOf(session: AccessSubject, person: string, policy: Policy): AccessSubject {
  if (!session.family) return session;
  const strictness = (member: AccessSubject): number =>
    ACCESS_LEVELS.indexOf(ownVerdict(member, person, policy).access);
  const [first = session.original ?? session, ...others] = session.family.filter(
    (member) => !member.original && (member.type !== 'unknown' || ruleFor(member, person, policy)),
  );
  return others.reduce(
    (strictest, next) => (strictness(next) > strictness(strictest) ? next : strictest),
    first,
  );
}

/** Whoever set a lock stays in, or a shared session could be locked with nobody left to work in it. */
function isLockedAgainst(member: AccessSubject, person: string): boolean {
  const { lock, original = member } = member;
  return (
    lock !== undefined &&
    !samePerson(lock.by, person) &&
    !isOwner(original, person) &&
    !isPartner(original, person)
  );
}

/** The one answer to "may this person?". Sessions that share windows get it together, and a lock on any comes first. */
export function decideAccess(session: AccessSubject, person: string, policy: Policy = {}): Answer {
  const members = session.family ?? [session];
  const decider = deciderOf(session, person, policy);
  const unlocked = ownVerdict(decider, person, policy);
  const barredBy = members.find((member) => isLockedAgainst(member, person))?.lock;
  const access = barredBy ? 'none' : unlocked.access;
  const original = session.original ?? session;
  const ownsWindows = answersFor(original, person, policy);
  return {
    access,
    reason: barredBy
      ? `${barredBy.by} locked it: ${barredBy.reason}`
      : decider === session
        ? unlocked.reason
        : `it shares windows with ${decider.name}, and there ${unlocked.reason}`,
    barredBy,
    unclaimed: access === 'ask' && decider.type === 'unknown',
    may: {
      read: isAttachable(access),
      type: access === 'write',
      stay: unlocked.access !== 'none' || (decider !== original && ownsWindows),
      change: access === 'write' || ownsWindows,
      manage: ownsWindows || answersFor(session, person, policy),
      admit: belongsTo(original, person, policy) || members.some(({ lock }) => samePerson(lock?.by, person)),
    },
  };
}
