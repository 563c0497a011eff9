import { samePerson } from '../naming/names.js';
import { ACCESS_LEVELS, isAttachable } from './levels.js';
import {
  answersFor,
  belongsTo,
  isOwner,
  isPartner,
  ownVerdict,
  ruleFor,
  type AccessSubject,
  type Policy,
  type Verdict,
} from './rules.js';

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

export interface AccessDecision extends Verdict {
  may: Rights;
  /** Nobody has claimed it, so a yes is enough to read it. */
  unclaimed: boolean;
  /** The lock that keeps this person out, if one does. */
  barredBy: AccessSubject['lock'];
}

/**
 * Whose verdicts count in a family. On a shared server a twin has no say, or anyone could shut an owner out by making one.
 * On a member's own only they can make one, so its type counts, with the grants that are kept on its original.
 */
function voicesIn(linked: readonly AccessSubject[], person: string, policy: Policy): AccessSubject[] {
  return linked.flatMap((member) => {
    const { original, type, open } = member;
    if (!original)
      return type !== 'unknown' || policy.personal || ruleFor(member, person, policy) ? member : [];
    return policy.personal && type !== 'unknown'
      ? { ...member, guests: original.guests, open: open ?? original.open }
      : [];
  });
}

/** The strictest voice decides. */
function deciderOf(session: AccessSubject, person: string, policy: Policy): AccessSubject {
  if (!session.linked) return session;
  const strictness = (member: AccessSubject): number =>
    ACCESS_LEVELS.indexOf(ownVerdict(member, person, policy).access);
  const [first = session.original ?? session, ...others] = voicesIn(session.linked, person, policy);
  return others.reduce(
    (strictest, next) => (strictness(next) > strictness(strictest) ? next : strictest),
    first,
  );
}

/** Whoever set a lock stays in, or a shared session could be locked with nobody left to work in it. */
function isLockedAgainst(member: AccessSubject, person: string, policy: Policy): boolean {
  const { lock, original = member } = member;
  return (
    lock !== undefined &&
    (policy.personal !== undefined || !samePerson(lock.by, person)) &&
    !isOwner(original, person, policy) &&
    !isPartner(original, person, policy)
  );
}

/** The one answer to "may this person?". Sessions that share windows get it together, and a lock on any comes first. */
export function decideAccess(session: AccessSubject, person: string, policy: Policy = {}): AccessDecision {
  const members = session.linked ?? [session];
  const decider = deciderOf(session, person, policy);
  const unlocked = ownVerdict(decider, person, policy);
  const barredBy = members.find((member) => isLockedAgainst(member, person, policy))?.lock;
  const access = barredBy ? 'none' : unlocked.access;
  const original = session.original ?? session;
  const ownsWindows = answersFor(original, person, policy);
  return {
    access,
    reason: barredBy
      ? `${barredBy.by} locked it: ${barredBy.reason}`
      : decider.name === session.name
        ? unlocked.reason
        : `it shares windows with ${decider.name}, and there ${unlocked.reason}`,
    barredBy,
    unclaimed: access === 'ask' && decider.type === 'unknown' && !policy.personal,
    may: {
      read: isAttachable(access),
      type: access === 'write',
      stay: !policy.personal && (unlocked.access !== 'none' || (decider !== original && ownsWindows)),
      change: (access === 'write' && !policy.personal) || ownsWindows,
      manage: ownsWindows || answersFor(session, person, policy),
      admit:
        belongsTo(original, person, policy) ||
        (!policy.personal && members.some(({ lock }) => samePerson(lock?.by, person))),
    },
  };
}
