import { samePerson, type ParsedName } from '../naming/names.js';
import { nameMatches } from '../naming/patterns.js';
import { isAttachable, type Access } from './levels.js';

export interface Rule {
  match: string;
  /** Logins, `@group`s or `*`. Everyone when absent. */
  who?: readonly string[] | undefined;
  access: Access;
}

/** Someone whom an owner has let into a session on their own server. `until` is in epoch seconds. */
export interface Guest {
  user: string;
  access: 'write' | 'watch';
  until: number;
  /**
   * Whether the session was a solo one when the grant was made. If it wasn't, making it solo ends
   * the grant.
   */
  inSolo?: boolean | undefined;
}

/** What the decision needs to know about a session, live or stored. */
export interface AccessSubject extends Pick<ParsedName, 'type' | 'owner'> {
  name: string;
  creator?: string | undefined;
  partners?: readonly string[] | undefined;
  guests?: readonly Guest[] | undefined;
  denied?: readonly string[] | undefined;
  isPrivate?: boolean | undefined;
  /**
   * On a member's server: the name may fit the convention by chance, like `OPS-1234-fix`. teamux
   * didn't give it, and it doesn't hold the member's login.
   */
  hasChanceName?: boolean | undefined;
  open?: boolean | undefined;
  lock?: { by: string; reason: string } | undefined;
  /** For a grouped session (`new-session -t`), the session whose windows it shows. */
  original?: AccessSubject | undefined;
  /** Every session that shares a window with it, itself included. Absent when it is alone. */
  linked?: readonly AccessSubject[] | undefined;
}

export interface Policy {
  rules?: readonly Rule[];
  isInGroup?: (person: string, group: string) => boolean;
  /**
   * The server is the viewer's own and no other member can reach it, so sessions with
   * unconventional names are theirs. Never set together with `memberServer`.
   */
  ownServer?: boolean;
  /**
   * Set on a member's server, with own accounts. `account` owns every session there, and grants
   * that end before `now` have run out.
   */
  memberServer?: { account: string; now: number } | undefined;
}

/** What one session gives one person, before locks and linked sessions are considered. */
export interface Verdict {
  access: Access;
  reason: string;
}

function ruleApplies(rule: Rule, session: AccessSubject, viewer: string, policy: Policy): boolean {
  const names = (who: string): boolean =>
    who === '*' ||
    (who.startsWith('@') ? policy.isInGroup?.(viewer, who.slice(1)) === true : samePerson(who, viewer));
  const opensByName = isAttachable(rule.access) && rule.match !== '*';
  if (session.hasChanceName && opensByName) return false;
  return nameMatches(rule.match, session.name) && (rule.who?.some(names) ?? true);
}

/** What each type of session gives someone who is neither its owner nor a partner. */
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

/** The grants that still hold. */
export const guestsOf = ({ guests = [], type }: AccessSubject, { memberServer }: Policy): Guest[] =>
  guests.filter(
    ({ until, inSolo }) => memberServer && until > memberServer.now && (type !== 'solo' || inSolo !== false),
  );

const grantTo = (session: AccessSubject, person: string, policy: Policy): Guest['access'] | undefined =>
  session.guests && guestsOf(session, policy).find(({ user }) => user === person)?.access;

// On a member's server accounts are compared exactly, since `j.doe` and `j_doe` are two people to
// Unix. Elsewhere the owner comes from the session's name, where both are spelled `j_doe`.
export const isOwner = ({ type, owner }: AccessSubject, person: string, { memberServer }: Policy): boolean =>
  memberServer ? person === memberServer.account : type !== 'bot' && samePerson(owner, person);

export const isPartner = (session: AccessSubject, person: string, policy: Policy): boolean =>
  policy.memberServer
    ? grantTo(session, person, policy) === 'write'
    : session.type !== 'bot' && session.partners?.some((name) => samePerson(name, person)) === true;

export const belongsTo = (session: AccessSubject, person: string, policy: Policy): boolean =>
  session.type === 'unknown' && !policy.memberServer
    ? policy.ownServer === true
    : isOwner(session, person, policy);

/**
 * Whether the person may manage the session. `bot` and `team` aren't people, so there it is whoever
 * made it.
 */
export const mayManage = (session: AccessSubject, person: string, policy: Policy): boolean =>
  belongsTo(session, person, policy) ||
  (!policy.memberServer &&
    (session.owner === 'bot' || session.owner === 'team') &&
    samePerson(session.creator, person));

export const ruleFor = (session: AccessSubject, person: string, policy: Policy): Rule | undefined =>
  policy.rules?.find((rule) => ruleApplies(rule, session, person, policy));

function ruleVerdict({ who, match, access }: Rule): Verdict {
  return { access, reason: `the team's rule for ${match} gives ${who?.join(', ') ?? 'everyone'} ${access}` };
}

/** Typing on a person's server is a shell as that person, so only they can grant it. */
function personalVerdict(session: AccessSubject, person: string, policy: Policy): Verdict {
  const owner = session.owner ?? '';
  if (isOwner(session, person, policy)) return { access: 'write', reason: 'you own it' };
  if (session.isPrivate) return { access: 'none', reason: 'it is private' };
  const granted = grantTo(session, person, policy);
  if (granted)
    return { access: granted, reason: `${owner} allowed you to ${granted === 'write' ? 'type' : 'watch'}` };
  const rule = ruleFor(session, person, policy);
  if (!rule && session.type === 'unknown') return { access: 'ask', reason: `it is ${owner}'s own session` };
  const verdict = rule ? ruleVerdict(rule) : strangerVerdict(session, policy);
  return verdict.access === 'write'
    ? { access: 'watch', reason: `it runs as ${owner}, who alone can let you type` }
    : verdict;
}

/**
 * The first that applies decides. On a shared server: a `deny`, a rule in the config, being the
 * owner or a partner, the session's type. On a member's: a `deny`, being the owner, the session
 * being private, a grant, a rule, the type; and there a rule or a type gives at most `watch`.
 */
export function verdictAlone(session: AccessSubject, person: string, policy: Policy): Verdict {
  if (session.denied?.some((name) => samePerson(name, person)) && !isOwner(session, person, policy))
    return { access: 'none', reason: `${session.owner ?? 'its owner'} has denied you` };
  if (policy.memberServer) return personalVerdict(session, person, policy);
  const rule = ruleFor(session, person, policy);
  if (rule) return ruleVerdict(rule);
  if (isOwner(session, person, policy)) return { access: 'write', reason: 'you own it' };
  if (isPartner(session, person, policy)) return { access: 'write', reason: 'you are a partner in it' };
  return strangerVerdict(session, policy);
}
