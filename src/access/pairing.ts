import { setTimeout as sleep } from 'node:timers/promises';
import { badInput, refusal } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { nameArgument } from '../base/shell.js';
import { decideAccess, type AccessSubject } from '../convention/access.js';
import { formatDuration } from '../convention/durations.js';
import { requireLogin, samePerson } from '../convention/names.js';
import { updateFacts } from '../inventory/change.js';
import type { Facts } from '../inventory/facts.js';
import { refreshTarget, type Target } from '../inventory/find.js';
import { record } from '../inventory/log.js';
import { requireKnown } from '../inventory/people.js';
import { attach } from './attach.js';
import { authorize, type Forcible } from './authority.js';
import { reconcile, tell } from './reconcile.js';

export const USUAL_WAIT_SECONDS = 600;
const MAX_MESSAGE = 200;
const POLL_MILLISECONDS = 300;

const orNothing = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

function withoutKnock(facts: Facts, person: string): Facts {
  return { knocks: orNothing((facts.knocks ?? []).filter(({ user }) => !samePerson(user, person))) };
}

/** Asks to type in a session. The request stays until it is answered or withdrawn. */
export async function knock(target: Target, text: string): Promise<Target> {
  const {
    context,
    session,
    inventory: { viewer, now },
  } = target;
  if (session.type === 'bot' || session.type === 'unknown')
    throw refusal(
      `${session.name} has no owner to answer a knock. ${session.type === 'bot' ? 'Ask whoever runs it.' : `Watch it with tar ${nameArgument(session.name)}`}`,
    );
  const message = text.slice(0, MAX_MESSAGE);
  const knocked = await updateFacts(target, (facts) => ({
    knocks: [...(withoutKnock(facts, viewer).knocks ?? []), { user: viewer, message, at: now }],
  }));
  record(context, session.server, {
    event: 'knocked',
    user: viewer,
    session: session.name,
    detail: message || undefined,
  });
  await tell(context, session, `${viewer} knocks (teamux allow or deny)${message && `: ${message}`}`, viewer);
  return knocked;
}

export async function withdrawKnock(target: Target): Promise<void> {
  await updateFacts(await refreshTarget(target), (facts) => withoutKnock(facts, target.inventory.viewer));
  await reconcile(target.context, target.session.server);
}

/** Waits for the answer to a knock, and attaches on a yes. Ctrl-C withdraws the knock. */
export async function awaitAnswer(knocked: Target, seconds: number): Promise<void> {
  const { viewer } = knocked.inventory;
  const deadline = Date.now() + seconds * 1000;
  const { name, owner, clients } = knocked.session;
  const absent = clients.length === 0 ? ' Nobody is attached, but it shows in their tls.' : '';
  knocked.context.ui.say(
    `Knocked on ${name}.${absent} Waiting for ${owner ?? ''}; Ctrl-C takes the knock back.`,
  );
  const answered = await interruptibly(
    () => withdrawKnock(knocked),
    async () => {
      for (;;) {
        const target = await refreshTarget(knocked);
        if (!target.session.facts.knocks?.some(({ user }) => samePerson(user, viewer))) return target;
        if (Date.now() >= deadline)
          throw refusal(
            `No answer within ${formatDuration(seconds)}. Your knock stays in their tls; take it back with knock --cancel.`,
          );
        await sleep(POLL_MILLISECONDS);
      }
    },
  );
  const { session, context, inventory } = answered;
  if (!session.may.type) throw refusal(`Your knock on ${session.name} was denied.`);
  const watching = session.familyClients.some((client) => samePerson(client.user, viewer));
  if (watching || !(context.ui.interactive || inventory.here))
    return context.ui.say(`You may now type in ${session.name}.`);
  await attach(answered, { write: true, invited: true });
}

function requireHost(target: Target, action: string, options: Forcible): Promise<void> {
  const { session } = target;
  return authorize(
    target,
    session.may.admit,
    action,
    `only its owner${session.owner === null ? '' : `, ${session.owner},`} decides who joins`,
    options,
  );
}

/** The person named, or else the only one knocking. */
export function personMeant({ session }: Target, named: string | undefined): string {
  if (named !== undefined) return requireLogin(named);
  const [first, ...others] = (session.facts.knocks ?? []).map(({ user }) => user);
  if (first === undefined) throw badInput(`Nobody is knocking on ${session.name}. Name the person.`);
  if (others.length > 0)
    throw badInput(`Several people are knocking (${[first, ...others].join(', ')}). Name one.`);
  return first;
}

/** The session as it would be with these partners, in its place in its family. */
function withPartners(subject: AccessSubject, partners: readonly string[]): AccessSubject {
  const changed = { ...subject, partners };
  const replaced = (member: AccessSubject): AccessSubject =>
    member === subject ? changed : member.original === subject ? { ...member, original: changed } : member;
  return Object.assign(changed, { family: subject.family?.map(replaced) });
}

export async function allow(target: Target, person: string, options: Forcible): Promise<void> {
  const {
    context,
    session,
    inventory: { viewer },
  } = target;
  await requireHost(target, 'let people into', options);
  await requireKnown(context, target.inventory, person, options);
  const withPartner = (facts: Facts): Facts => ({
    partners: [...(facts.partners ?? []).filter((name) => !samePerson(name, person)), person],
  });
  const verdict = decideAccess(withPartners(session.subject, [person]), person, session.policy);
  if (!verdict.may.type)
    throw refusal(`${person} still couldn't type in ${session.name}: ${verdict.reason}.`);
  await updateFacts(target, (facts) => ({ ...withPartner(facts), ...withoutKnock(facts, person) }));
  record(context, session.server, { event: 'allowed', user: viewer, session: session.name, detail: person });
  await tell(context, session, `${viewer} let ${person} type here`, viewer, {
    sessionId: session.id,
    person,
  });
}

/** Turns a knock down, or takes back what `allow` gave. */
export async function deny(target: Target, person: string, options: Forcible): Promise<Target> {
  const {
    context,
    session,
    inventory: { viewer },
  } = target;
  await requireHost(target, 'turn people away from', options);
  await requireKnown(context, target.inventory, person, options);
  const wasPartner = session.facts.partners?.some((name) => samePerson(name, person)) === true;
  const denied = await updateFacts(target, (facts) => ({
    partners: orNothing((facts.partners ?? []).filter((name) => !samePerson(name, person))),
    ...withoutKnock(facts, person),
  }));
  record(context, session.server, { event: 'denied', user: viewer, session: session.name, detail: person });
  await tell(
    context,
    session,
    wasPartner ? `${viewer} took the keyboard back from ${person}` : `${viewer} said no to ${person}`,
    viewer,
    { sessionId: session.id, person },
  );
  return refreshTarget(denied);
}
