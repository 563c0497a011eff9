// Turns the access decision (access/decide.ts) into a refusal with advice, or a logged `--force`.
import { refusal } from '../base/errors.js';
import { nameArgument } from '../base/shell.js';
import { qualifiedName, type Target } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import { reconcileWithNotice } from '../reconciler/reconcile.js';
import { logEvent } from '../servers/log.js';

export interface ForceOption {
  force?: boolean | undefined;
}

/** What someone who has been refused can do about it. */
export function whomToAsk(session: Session): string {
  const { subject, lockedOutBy, name, policy } = session;
  const { type, owner } = subject.original ?? subject;
  if (lockedOutBy) return `Ask ${lockedOutBy.by} to unlock it`;
  if (policy.memberServer)
    return `Ask ${owner ?? ''}: teamux knock ${nameArgument(type === 'unknown' ? qualifiedName(session) : name)}`;
  if (type === 'unknown') return `If it is yours, claim it: teamux adopt ${nameArgument(name)} --type solo`;
  if (type === 'bot') return 'Ask whoever runs it';
  return `Ask ${owner ?? ''}: teamux knock ${nameArgument(name)}`;
}

/** Every use of `--force` is logged, and shown to those in the session. */
async function announceForce(
  { context, inventory: { viewer }, session }: Target,
  action: string,
): Promise<void> {
  logEvent(context, session.server, { event: 'forced', user: viewer, session: session.name, detail: action });
  await reconcileWithNotice(context, session, `${viewer} used --force to ${action}`, viewer);
}

/**
 * Refuses what isn't allowed, unless it is forced. The refusal reads "You may not ACTION NAME:
 * WHY".
 */
export async function authorize(
  target: Target,
  allowed: boolean,
  action: string,
  why: string,
  { force }: ForceOption,
): Promise<void> {
  const { context, session, inventory } = target;
  const account = session.policy.memberServer?.account;
  const runsAsAnother = account !== undefined && account !== inventory.viewer && context.admin === undefined;
  if (allowed) return;
  if (runsAsAnother)
    throw refusal(
      `You may not ${action} ${session.name}: ${why}.${force ? " --force can't override that for a session that runs as someone else, except when root runs allow, deny or kill." : ''}`,
    );
  if (!force) throw refusal(`You may not ${action} ${session.name}: ${why}. To override, add --force.`);
  await announceForce(target, action);
}

function whoseItIs({ owner, type, policy }: Session): string {
  if (policy.memberServer) return `it runs as ${policy.memberServer.account}`;
  if (type === 'unknown') return "nobody has claimed it, so it may be anyone's";
  return type === 'bot' ? 'bot sessions belong to no person' : `it belongs to ${owner ?? ''}`;
}

export function requireOwner(target: Target, action: string, options: ForceOption): Promise<void> {
  const { session } = target;
  return authorize(target, session.may.manage, action, whoseItIs(session), options);
}

/** For changes that whoever may type in the session could make anyway. */
export function requireMayChange(target: Target, action: string, options: ForceOption): Promise<void> {
  const { session } = target;
  return authorize(
    target,
    session.may.change,
    action,
    session.policy.memberServer ? whoseItIs(session) : session.reason,
    options,
  );
}

/** For seeing a session's screen without attaching. */
export async function requireMayWatch(target: Target, action: string, options: ForceOption): Promise<void> {
  const { session, context } = target;
  if (session.unclaimed && !options.force)
    return context.ui.confirm(
      `Nobody has claimed ${session.name}, so it may be someone's private work. Go ahead?`,
    );
  return authorize(target, session.may.read, action, `${session.reason}. ${whomToAsk(session)}`, options);
}
