import { samePerson } from '../naming/names.js';
import { ACCESS_LEVELS, isAttachable } from './levels.js';
import {
  belongsTo,
  isOwner,
  isPartner,
  mayManage,
  ruleFor,
  verdictAlone,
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
  lockedOutBy: AccessSubject['lock'];
}

/**
 * Which of some linked sessions have a say in who may join.
 * On a shared server, a grouped session has none, or anyone could shut an owner out by making one.
 * On a member's server only that member can make a grouped session, so its own type counts,
 * together with the grants that are stored on its original.
 */
function sessionsThatCount(
  linked: readonly AccessSubject[],
  person: string,
  policy: Policy,
): AccessSubject[] {
  return linked.flatMap((one) => {
    const { original, type, open } = one;
    if (!original)
      return type !== 'unknown' || policy.memberServer || ruleFor(one, person, policy) ? one : [];
    return policy.memberServer && type !== 'unknown'
      ? { ...one, guests: original.guests, open: open ?? original.open }
      : [];
  });
}

/** Of the linked sessions that have a say, the strictest decides. */
function deciderOf(session: AccessSubject, person: string, policy: Policy): AccessSubject {
  if (!session.linked) return session;
  const strictness = (one: AccessSubject): number =>
    ACCESS_LEVELS.indexOf(verdictAlone(one, person, policy).access);
  const [first = session.original ?? session, ...others] = sessionsThatCount(session.linked, person, policy);
  return others.reduce(
    (strictest, next) => (strictness(next) > strictness(strictest) ? next : strictest),
    first,
  );
}

/**
 * A lock never shuts out the owner or a partner. On a shared server it also spares whoever set it,
 * or a shared session could be locked with nobody left to work in it.
 */
function isLockedAgainst(one: AccessSubject, person: string, policy: Policy): boolean {
  const { lock, original = one } = one;
  return (
    lock !== undefined &&
    (policy.memberServer !== undefined || !samePerson(lock.by, person)) &&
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
  const unlocked = verdictAlone(decider, person, policy);
  const lockedOutBy = linked.find((one) => isLockedAgainst(one, person, policy))?.lock;
  const access = lockedOutBy ? 'none' : unlocked.access;
  const original = session.original ?? session;
  const ownsWindows = mayManage(original, person, policy);
  return {
    access,
    reason: lockedOutBy
      ? `${lockedOutBy.by} locked it: ${lockedOutBy.reason}`
      : decider.name === session.name
        ? unlocked.reason
        : `it shares windows with ${decider.name}, and there ${unlocked.reason}`,
    lockedOutBy,
    unclaimed: access === 'ask' && decider.type === 'unknown' && !policy.memberServer,
    may: {
      read: isAttachable(access),
      type: access === 'write',
      stay: !policy.memberServer && (unlocked.access !== 'none' || (decider !== original && ownsWindows)),
      change: (access === 'write' && !policy.memberServer) || ownsWindows,
      manage: ownsWindows || mayManage(session, person, policy),
      admit:
        belongsTo(original, person, policy) ||
        (!policy.memberServer && linked.some(({ lock }) => samePerson(lock?.by, person))),
    },
  };
}
