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
  /** Go on watching after losing `read`, if already attached. */
  stay: boolean;
  /** Describe it, lock it and add windows: what anyone who types there could do anyway. */
  change: boolean;
  /** Kill it, or give it another type or owner. */
  manage: boolean;
  /** Allow and deny others. */
  admit: boolean;
}

export interface AccessDecision extends Verdict {
  may: Rights;
  /** Nobody has claimed the session, so answering yes to a question is enough to read it. */
  unclaimed: boolean;
  /** The lock that keeps this person out, if one does. */
  barredBy: AccessSubject['lock'];
}

/**
 * Which of some linked sessions have a say in who may join.
 * On a shared server, a grouped session has none, or anyone could shut an owner out by making one.
 * On a member's own server only they can make one, so its type counts, together with the grants
 * that are stored on its original.
 */
function sessionsThatCount(
  linked: readonly AccessSubject[],
  person: string,
  policy: Policy,
): AccessSubject[] {
  return linked.flatMap((one) => {
    const { original, type, open } = one;
    if (!original) return type !== 'unknown' || policy.personal || ruleFor(one, person, policy) ? one : [];
    return policy.personal && type !== 'unknown'
      ? { ...one, guests: original.guests, open: open ?? original.open }
      : [];
  });
}

/** Of the linked sessions that have a say, the strictest decides. */
function deciderOf(session: AccessSubject, person: string, policy: Policy): AccessSubject {
  if (!session.linked) return session;
  const strictness = (one: AccessSubject): number =>
    ACCESS_LEVELS.indexOf(ownVerdict(one, person, policy).access);
  const [first = session.original ?? session, ...others] = sessionsThatCount(session.linked, person, policy);
  return others.reduce(
    (strictest, next) => (strictness(next) > strictness(strictest) ? next : strictest),
    first,
  );
}

/** Whoever set a lock stays in, or a shared session could be locked with nobody left to work in it. */
function isLockedAgainst(one: AccessSubject, person: string, policy: Policy): boolean {
  const { lock, original = one } = one;
  return (
    lock !== undefined &&
    (policy.personal !== undefined || !samePerson(lock.by, person)) &&
    !isOwner(original, person, policy) &&
    !isPartner(original, person, policy)
  );
}

/**
 * The one answer to "may this person?". Linked sessions all get the same answer, and a lock on any
 * of them comes before everything else.
 */
export function decideAccess(session: AccessSubject, person: string, policy: Policy = {}): AccessDecision {
  const linked = session.linked ?? [session];
  const decider = deciderOf(session, person, policy);
  const unlocked = ownVerdict(decider, person, policy);
  const barredBy = linked.find((one) => isLockedAgainst(one, person, policy))?.lock;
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
        (!policy.personal && linked.some(({ lock }) => samePerson(lock?.by, person))),
    },
  };
}
