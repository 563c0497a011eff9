import { decideAccess } from '../access/decide.js';
import { isOwner, type AccessSubject, type Guest } from '../access/rules.js';
import { exactDuration } from '../base/durations.js';
import { badInput, refusal } from '../base/errors.js';
import { listOf } from '../base/text.js';
import type { Facts } from '../inventory/facts.js';
import { refreshTarget, type Target } from '../inventory/find.js';
import { isTeamLogin, peopleNamed, requireKnown, requireMember } from '../inventory/people.js';
import { knocksOn, partnersOf } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { reconcileWithNotice } from '../reconciler/reconcile.js';
import { logEvent } from '../servers/log.js';
import { changeFactsAndReread } from '../writes/set-facts.js';
import { authorize, type ForceOption } from './authorize.js';
import { orNothing, withoutKnock } from './knock.js';

export const DEFAULT_GRANT_SECONDS = 8 * 3600;

export interface Grant extends ForceOption {
  /** `--watch` and `--for`. Both are only for a session that runs as its owner. */
  watch?: boolean | undefined;
  seconds?: number | undefined;
}

function requireMayAdmit(target: Target, action: string, options: ForceOption): Promise<void> {
  const { session } = target;
  return authorize(
    target,
    session.may.admit,
    action,
    `only its owner${session.owner === null ? '' : `, ${session.owner},`} decides who joins`,
    options,
  );
}

/** The people named, or else the only one knocking. A `@group` leaves out those in `except`. */
export function peopleMeant(
  { context, session }: Target,
  words: readonly string[],
  except?: readonly string[],
): string[] {
  const named = peopleNamed(context, words, session.owner, except);
  if (named.length > 0) return named;
  if (words.length > 0)
    throw badInput(
      `Nobody is named by ${listOf(words.map((word) => JSON.stringify(word)))}. Give a person's login.`,
    );
  const knocking = (session.facts.knocks ?? []).map(({ user }) => user);
  if (knocking.length === 0) throw badInput(`Nobody is knocking on ${session.name}. Name the person.`);
  if (knocking.length > 1) throw badInput(`Several people are knocking (${knocking.join(', ')}). Name one.`);
  return knocking;
}

/** When root acts for an owner, this fact records it, so that the owner learns of it later. */
const takeoverNote = ({ context: { admin }, inventory }: Target, did: string): Facts =>
  admin === undefined ? {} : { takeover: { by: admin, did, at: inventory.now } };

/** The session as it would be with these partners and no denials, among its linked sessions. */
function withPartners(subject: AccessSubject, partners: readonly string[]): AccessSubject {
  const changed = { ...subject, partners, denied: undefined };
  const replaced = (linked: AccessSubject): AccessSubject => {
    if (linked === subject) return changed;
    return linked.original === subject ? { ...linked, original: changed } : linked;
  };
  return Object.assign(changed, { linked: subject.linked?.map(replaced) });
}

const withoutGuest = ({ guests = [] }: Facts, person: string, now: number): Guest[] =>
  guests.filter(({ user, until }) => user !== person && until > now);

const othersThan = (person: string, people: readonly string[] = []): string[] =>
  people.filter((name) => !samePerson(name, person));

export const describeGrant = (
  people: readonly string[],
  name: string,
  owner: string,
  { watch, seconds = DEFAULT_GRANT_SECONDS }: Grant,
  whose = 'your',
): string =>
  watch
    ? `${listOf(people)} may watch ${name} for ${exactDuration(seconds)}`
    : `${listOf(people)} may type in ${name} for ${exactDuration(seconds)}. That is a shell as ${owner}, with ${whose} agent, files and sudo; teamux deny ends it`;

/**
 * Checks that the person can be let in, and returns the change to the session's facts. On a
 * person's own server that is a grant that runs out, and elsewhere it makes them a partner.
 */
async function grantChange(
  { context, inventory, session }: Target,
  person: string,
  grant: Grant,
): Promise<(facts: Facts) => Facts> {
  if (session.policy.memberServer) {
    if (session.isPrivate) throw refusal(`${session.name} is private, so nobody else can reach it.`);
    if (
      context.admin !== undefined &&
      !(context.config.publish && isTeamLogin(context.config, session.server.runsAs))
    )
      throw refusal(
        `${session.server.runsAs} has left the team or shares no sessions, so nobody can reach ${session.name}.`,
      );
    requireMember(context.config, person);
    const guest = {
      user: person,
      access: grant.watch ? 'watch' : 'write',
      until: inventory.now + Math.ceil(grant.seconds ?? DEFAULT_GRANT_SECONDS),
      inSolo: (session.subject.linked ?? [session]).some(({ type }) => type === 'solo'),
    } as const;
    return (facts) => ({ guests: [...withoutGuest(facts, person, inventory.now), guest] });
  }
  if (grant.watch || grant.seconds !== undefined)
    throw badInput(
      `--watch and --for are for a session that runs as its owner, and ${session.name} doesn't. Leave them out.`,
    );
  await requireKnown(context, inventory, person, grant);
  const decision = decideAccess(withPartners(session.subject, [person]), person, session.policy);
  if (!decision.may.type)
    throw refusal(`${person} still couldn't type in ${session.name}: ${decision.reason}.`);
  return ({ partners }) => ({ partners: [...othersThan(person, partners), person] });
}

/** Lets all of them in, or none. Returns what to tell whoever did. */
export async function allow(target: Target, people: readonly string[], grant: Grant): Promise<string> {
  const { context, session } = target;
  const { viewer } = target.inventory;
  await requireMayAdmit(target, 'let people into', grant);
  const changes: ((facts: Facts) => Facts)[] = [];
  for (const person of people) {
    const letIn = await grantChange(target, person, grant);
    changes.push((facts) => ({
      ...letIn(facts),
      denied: orNothing(othersThan(person, facts.denied)),
      ...withoutKnock(facts, person),
    }));
  }
  const did = `let ${listOf(people)} ${grant.watch ? 'watch' : 'type'}`;
  await changeFactsAndReread(target, (facts) =>
    changes.reduce(
      (changed, change) => ({ ...changed, ...change({ ...facts, ...changed }) }),
      takeoverNote(target, did),
    ),
  );
  if (session.facts.knocks ?? context.admin) await refreshLoginNotices(context, session.server);
  for (const person of people)
    logEvent(context, session.server, {
      event: 'allowed',
      user: viewer,
      session: session.name,
      detail: grant.watch ? `${person}: to watch` : person,
    });
  await reconcileWithNotice(context, session, `${viewer} ${did}${grant.watch ? '' : ' here'}`, viewer, {
    sessionId: session.id,
    people,
    knocking: knocksOn(session).map(({ user }) => user),
  });
  const owner = session.policy.memberServer?.account;
  return owner === undefined
    ? `${listOf(people)} may now type in ${session.name}`
    : describeGrant(people, session.name, owner, grant, owner === viewer ? 'your' : 'their');
}

/** Turns a knock down, takes back what `allow` gave, and shuts the person out until an `allow`. */
export async function deny(target: Target, person: string, options: ForceOption): Promise<Target> {
  const {
    context,
    session,
    inventory: { viewer },
  } = target;
  await requireMayAdmit(target, 'turn people away from', options);
  await requireKnown(context, target.inventory, person, options);
  const wasPartner = partnersOf(session).some((name) => samePerson(name, person));
  // On a shared server, a pair session's partner is not shut out by the first `deny`. Otherwise the
  // owner would have no way to take the keyboard back and go on showing the work.
  const staysToWatch =
    wasPartner && session.type === 'pair' && !session.policy.memberServer && !session.facts.open;
  const isShutOut = !staysToWatch && !isOwner(session.subject, person, session.policy);
  const denied = await changeFactsAndReread(target, (facts) => ({
    partners: orNothing(othersThan(person, facts.partners)),
    denied: orNothing([...othersThan(person, facts.denied), ...(isShutOut ? [person] : [])]),
    guests: orNothing(withoutGuest(facts, person, target.inventory.now)),
    ...withoutKnock(facts, person),
    ...takeoverNote(target, `denied ${person}`),
  }));
  if (session.facts.knocks ?? context.admin) await refreshLoginNotices(target.context, target.session.server);
  logEvent(context, session.server, { event: 'denied', user: viewer, session: session.name, detail: person });
  await reconcileWithNotice(
    context,
    session,
    wasPartner ? `${viewer} took the keyboard back from ${person}` : `${viewer} said no to ${person}`,
    viewer,
    { sessionId: session.id, people: [person] },
  );
  return refreshTarget(denied);
}
