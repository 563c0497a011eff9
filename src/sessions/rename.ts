// Everything that changes a session's name: rename, keep, unkeep, adopt, release and handoff.
import { badInput, failure, refusal } from '../base/errors.js';
import { nameArgument, shellWord } from '../base/shell.js';
import { NO_FACTS } from '../inventory/fact-options.js';
import { hasReminders, type Facts } from '../inventory/facts.js';
import { qualifiedName, type Target } from '../inventory/find.js';
import { requireKnown, requireOwnerKnown } from '../inventory/people.js';
import { isMarkedPrivate } from '../inventory/privacy.js';
import { authorize, requireMayChange, requireOwner, type ForceOption } from '../joining/authorize.js';
import {
  composeName,
  parseName,
  requireLogin,
  runsAsOwner,
  samePerson,
  storableName,
  withKeep,
  withoutKeep,
  type SessionType,
} from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { reconcile, reconcileWithNotice } from '../reconciler/reconcile.js';
import { logEvent, type LogEvent } from '../servers/log.js';
import { updateVariablesAfterRename } from '../tmux/pane-variables.js';
import { sessionTarget } from '../tmux/quote.js';
import { renameSessionCommand } from '../tmux/session-edits.js';
import { factsAfterRename } from '../writes/facts-after-rename.js';
import { setFacts } from '../writes/set-facts.js';
import { descriptionFromPurpose } from './create.js';

/** `facts` are set along with those that follow from any change of name. */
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
  // Privacy can depend on facts that a rename sets or clears, so it is recorded as it is now.
  const visibility = session.server.isViewersOwn
    ? ({ visibility: isMarkedPrivate(session.facts) ? 'private' : 'listed' } as const)
    : {};
  await setFacts(
    session,
    { ...factsAfterRename(context.config, inventory, session, name, facts.owner), ...facts, ...visibility },
    [renameSessionCommand(session.id, name), updateVariablesAfterRename(sessionTarget(session.id))],
  );
  if (name !== session.name)
    logEvent(context, session.server, {
      event,
      user: inventory.viewer,
      session: name,
      detail: `was ${session.name}`,
    });
  await reconcile(context, session.server);
  if (hasReminders(session.facts) || hasReminders(facts)) await refreshLoginNotices(context, session.server);
  if (
    context.config.ownAccounts &&
    !session.policy.memberServer &&
    !runsAsOwner(session) &&
    runsAsOwner(parseName(name))
  )
    context.ui.warn(
      `${name} still runs as ${session.server.runsAs}, so any member can still get into it, whatever its name says.`,
    );
  return name;
}

function requireSameAccount({ session }: Target, person: string): void {
  const account = session.policy.memberServer?.account;
  if (account === undefined || person === account) return;
  const [name, user] = [nameArgument(session.name), shellWord(person)];
  throw refusal(
    `${session.name} runs as ${account}, and a process can't change its owner. Instead:\n` +
      `  let ${person} work in it, as you: teamux allow ${name} ${user}\n` +
      `  or give them its layout and history: teamux allow --watch ${name} ${user}, and they run teamux restore ${shellWord(qualifiedName(session))}`,
  );
}

/**
 * Adds `keep-` to the new name if the session has it, so that a rename doesn't end its protection.
 */
const withSameKeep = ({ session }: Target, name: string): string => (session.keep ? withKeep(name) : name);

/**
 * A session with a conventional name keeps one: a new name outside the convention becomes its
 * purpose.
 */
export async function rename(target: Target, wanted: string, options: ForceOption): Promise<string> {
  const { session, inventory } = target;
  const parsed = parseName(wanted, { recorded: session.owner ?? undefined, people: inventory.people });
  const { type, owner } = parsed.type === 'unknown' ? session : parsed;
  const plain =
    type === 'unknown' || owner === null
      ? storableName(withoutKeep(wanted))
      : composeName(type, owner, parsed.purpose ?? withoutKeep(wanted));
  const isSameOwner = owner === null || samePerson(session.owner, owner);
  // Anyone may give a shared session a new purpose, but not a new owner.
  await (session.type === 'shared' && type === 'shared' && isSameOwner ? requireMayChange : requireOwner)(
    target,
    'rename',
    options,
  );
  if (!isSameOwner && type !== 'bot') requireSameAccount(target, owner);
  // The session wasn't named exactly, so the word may have been meant as its name, with the new
  // name left out by mistake.
  if (!isSameOwner && target.isInferred)
    await target.context.ui.confirm(`Make ${session.name} ${owner}'s, as ${plain}?`);
  if (!isSameOwner) await requireOwnerKnown(target.context, inventory, type, owner, options.force);
  return renameTo(target, parsed.keep ? withKeep(plain) : withSameKeep(target, plain), {
    owner: owner ?? undefined,
  });
}

/** Anyone may keep any session: it only ever prevents a loss. */
export async function keep(target: Target): Promise<string> {
  const { context, session, inventory } = target;
  const { viewer, now } = inventory;
  // The owner is told when someone else keeps it, since their scripts may use its name. That isn't
  // needed after a warning from the reaper, when it has been idle for days.
  const tellsOwner = !session.keep && !session.may.manage && !session.facts.warning;
  const name = await renameTo(target, withKeep(session.name), {
    warning: undefined,
    ...(tellsOwner && { kept: { by: viewer, at: now } }),
  });
  if (tellsOwner)
    await reconcileWithNotice(context, session, `${viewer} kept this session, so it is now ${name}`, viewer);
  return name;
}

export async function unkeep(target: Target, options: ForceOption): Promise<string> {
  const { keep: isKept, name, facts } = target.session;
  if (!isKept && facts.exempt === undefined) return name;
  await requireMayChange(target, 'unkeep', options);
  return renameTo(target, withoutKeep(name), { exempt: undefined, kept: undefined });
}

export interface Claim {
  type: SessionType;
  owner?: string | undefined;
  purpose?: string | undefined;
}

export function adoptedName(target: Target, claim: Claim): string {
  const { session, inventory } = target;
  return withSameKeep(
    target,
    composeName(
      claim.type,
      claim.owner ?? inventory.viewer,
      claim.purpose ?? session.label ?? withoutKeep(session.name),
    ),
  );
}

export async function adopt(target: Target, claim: Claim, options: ForceOption): Promise<string> {
  const { session, inventory, context } = target;
  const name = adoptedName(target, claim);
  if (session.type !== 'unknown' || session.policy.memberServer) await requireOwner(target, 'adopt', options);
  else
    await authorize(
      target,
      session.may.manage || session.unclaimed || (session.may.type && !session.subject.original),
      'adopt',
      session.reason,
      options,
    );
  if (claim.owner !== undefined) requireSameAccount(target, claim.owner);
  if (claim.owner !== undefined)
    await requireOwnerKnown(context, inventory, claim.type, claim.owner, options.force);
  const description = session.facts.description ?? (claim.purpose && descriptionFromPurpose(claim.purpose));
  await renameTo(target, name, {
    owner: claim.type === 'bot' ? 'bot' : (claim.owner ?? inventory.viewer),
    creator: inventory.viewer,
    formerName: session.type === 'unknown' ? session.name : session.facts.formerName,
    ...(description ? { description } : {}),
  });
  if (session.clients.length > 0)
    await reconcileWithNotice(
      context,
      session,
      `${inventory.viewer} adopted this session as ${name}`,
      inventory.viewer,
    );
  return name;
}

/** Undoes everything that teamux did to a session. */
export async function release(
  target: Target,
  newName: string | undefined,
  options: ForceOption,
): Promise<string> {
  const { session } = target;
  const name = withSameKeep(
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
  options: ForceOption,
): Promise<string> {
  const {
    session,
    inventory: { viewer, now },
    context,
  } = target;
  if (session.policy.memberServer) await requireOwner(target, 'hand off', options);
  requireSameAccount(target, requireLogin(person));
  if (session.type === 'unknown' || session.type === 'bot' || session.label === null)
    throw badInput(
      `${session.name} has no owner to change. Give it one with teamux adopt --type TYPE --owner ${person}.`,
    );
  await requireOwner(target, 'hand off', options);
  await requireKnown(context, target.inventory, requireLogin(person), options);
  const name = withSameKeep(target, composeName(session.type, person, session.label));
  await renameTo(target, name, { owner: person, handoff: { from: viewer, note, at: now } }, 'handed-off');
  await reconcileWithNotice(
    context,
    session,
    `${viewer} handed this session to ${person}${note && `: ${note}`}`,
    viewer,
  );
  return name;
}
