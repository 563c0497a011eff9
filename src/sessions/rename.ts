import { authorize, requireOwner, requireWriter, type Forcible } from '../access/authority.js';
import { refreshPresence, tell } from '../access/presence.js';
import { badInput, failure } from '../base/errors.js';
import { didYouMean, nearest } from '../base/suggest.js';
import {
  composeName,
  parseName,
  requireLogin,
  storableName,
  withKeep,
  withoutKeep,
  type SessionType,
} from '../convention/names.js';
import { setFacts } from '../inventory/change.js';
import { NO_FACTS, type Facts } from '../inventory/facts.js';
import type { Target } from '../inventory/find.js';
import { record, type LogEvent } from '../inventory/log.js';
import { refreshLoginNotices } from '../notices/login.js';
import { findAccount } from '../system/accounts.js';
import { asGiven, literal, sessionTarget } from '../tmux/quote.js';
import { lostInName } from './create.js';

async function renameTo(
  target: Target,
  name: string,
  facts: Facts,
  event: LogEvent = 'renamed',
): Promise<string> {
  const { context, inventory, session } = target;
  if (
    inventory.sessions.some(
      (other) => other !== session && other.server === session.server && other.name === name,
    )
  )
    throw failure(
      `A session named ${name} already exists, so ${session.name} keeps its name. Rename one of them first.`,
    );
  await setFacts(session, facts, [
    ['rename-session', '-t', sessionTarget(session.id), '--', literal(asGiven(name))],
  ]);
  if (name !== session.name)
    record(context, session.server, {
      event,
      user: inventory.viewer,
      session: name,
      detail: `was ${session.name}`,
    });
  await refreshPresence(context, session.server);
  if (session.facts.warning) await refreshLoginNotices(context, session.server);
  return name;
}

/** A new name doesn't take away the protection of the old one. */
const keptLike = ({ session }: Target, name: string): string => (session.keep ? withKeep(name) : name);

/** A conventional session stays conventional: a new name that isn't becomes its purpose. */
export async function rename(target: Target, wanted: string, options: Forcible): Promise<string> {
  const { session, inventory } = target;
  const parsed = parseName(wanted, { recorded: session.owner ?? undefined, people: inventory.people });
  const { type, owner } = parsed.type === 'unknown' ? session : parsed;
  const plain =
    type === 'unknown' || owner === null
      ? storableName(withoutKeep(wanted))
      : composeName(type, owner, parsed.purpose ?? withoutKeep(wanted));
  // A shared session's owner is often a word, not a person.
  await (session.type === 'shared' && type === 'shared' ? requireWriter : requireOwner)(
    target,
    'rename',
    options,
  );
  return renameTo(target, parsed.keep ? withKeep(plain) : keptLike(target, plain), {
    owner: owner ?? undefined,
  });
}

/** Anyone may keep any session: it only ever prevents a loss. */
export function keep(target: Target): Promise<string> {
  return renameTo(target, withKeep(target.session.name), { warning: undefined });
}

export async function unkeep(target: Target, options: Forcible): Promise<string> {
  if (!target.session.keep) return target.session.name;
  await requireWriter(target, 'unkeep', options);
  return renameTo(target, withoutKeep(target.session.name), {});
}

export interface Claim {
  type: SessionType;
  owner?: string | undefined;
  purpose?: string | undefined;
}

export function adoptedName(target: Target, claim: Claim): string {
  const { session, inventory } = target;
  return keptLike(
    target,
    composeName(
      claim.type,
      claim.owner ?? inventory.viewer,
      claim.purpose ?? session.label ?? withoutKeep(session.name),
    ),
  );
}

export async function adopt(target: Target, claim: Claim, options: Forcible): Promise<string> {
  const { session, inventory, context } = target;
  const name = adoptedName(target, claim);
  if (session.type !== 'unknown') await requireOwner(target, 'adopt', options);
  else
    await authorize(
      target,
      session.access !== 'none' && session.access !== 'watch',
      'adopt',
      session.reason,
      options,
    );
  await renameTo(target, name, {
    owner: claim.type === 'bot' ? 'bot' : (claim.owner ?? inventory.viewer),
    creator: inventory.viewer,
    formerName: session.type === 'unknown' ? session.name : session.facts.formerName,
    description: session.facts.description ?? (claim.purpose && lostInName(claim.purpose)),
  });
  if (session.clients.length > 0)
    await tell(context, session, `${inventory.viewer} adopted this session as ${name}`, inventory.viewer);
  return name;
}

/** Undoes everything that teamux did to a session. */
export async function release(
  target: Target,
  newName: string | undefined,
  options: Forcible,
): Promise<string> {
  const { session } = target;
  const name = keptLike(
    target,
    newName === undefined
      ? withoutKeep(session.facts.formerName ?? session.label ?? session.name)
      : storableName(newName),
  );
  if (parseName(name).type !== 'unknown')
    throw badInput(`${name} is still a conventional name. Choose another with --name.`);
  await requireOwner(target, 'release', options);
  return renameTo(target, name, NO_FACTS);
}

export async function handOff(
  target: Target,
  person: string,
  note: string,
  options: Forcible,
): Promise<string> {
  const {
    session,
    inventory: { viewer, now },
    context,
  } = target;
  if (session.type === 'unknown' || session.type === 'bot' || session.label === null)
    throw badInput(
      `${session.name} has no owner to change. Give it one with teamux adopt --type TYPE --owner ${person}.`,
    );
  await requireOwner(target, 'hand off', options);
  // After a slip of the finger, the session would be nobody's to hand back.
  const { members } = context.config;
  const isKnown =
    [...members, ...target.inventory.people].includes(requireLogin(person)) ||
    findAccount(person) !== undefined;
  if (!isKnown && nearest(person, members).length > 0)
    await context.ui.confirm(
      `${person} isn't in members.${didYouMean(person, members)} Hand off to ${person} anyway?`,
    );
  const name = keptLike(target, composeName(session.type, person, session.label));
  // The name changes, so a purpose that came from purposes.txt would be lost. The new owner was never warned.
  const description = session.purpose === session.label ? undefined : session.purpose;
  const lock = session.facts.lock && { ...session.facts.lock, by: person };
  await renameTo(
    target,
    name,
    {
      owner: person,
      creator: undefined,
      handoff: { from: viewer, note, at: now },
      description,
      lock,
      warning: undefined,
    },
    'handed-off',
  );
  await tell(context, session, `${viewer} handed this session to ${person}${note && `: ${note}`}`, viewer);
  return name;
}
