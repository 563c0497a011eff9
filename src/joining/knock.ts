import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../base/durations.js';
import { refusal } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { nameArgument } from '../base/shell.js';
import type { Facts } from '../inventory/facts.js';
import { refreshTarget, type Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { identityOf, type Client, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import { refreshLoginNotices } from '../notices/login.js';
import { reconcile } from '../reconciler/reconcile.js';
import { logEvent } from '../servers/log.js';
import { changeFactsAndReread } from '../writes/set-facts.js';

export const DEFAULT_KNOCK_WAIT_SECONDS = 600;
export const MAX_KNOCK_MESSAGE = 200;
const POLL_MILLISECONDS = 300;

export const orNothing = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

export function withoutKnock(facts: Facts, person: string): Facts {
  return { knocks: orNothing((facts.knocks ?? []).filter(({ user }) => !samePerson(user, person))) };
}

/** A sentence to add for the knocker, if nobody is there to see the knock. */
export const nobodyAttachedNote = ({ clients }: Session): string =>
  clients.length === 0 ? ' Nobody is attached, but it shows in their tls.' : '';

/** The owner's clients in the server's other sessions, when they aren't in this one. */
function ownerElsewhere({ session, inventory }: Target): Client[] {
  const isOwner = ({ user }: Client): boolean => samePerson(session.owner, user);
  if (session.linkedClients.some(isOwner)) return [];
  return inventory.sessions
    .filter(({ server }) => server === session.server)
    .flatMap(({ clients }) => clients.filter(isOwner));
}

/** Asks to type in a session. The request stays until it is answered or withdrawn. */
export async function knock(target: Target, text: string): Promise<Target> {
  const {
    context,
    session,
    inventory: { viewer, now },
  } = target;
  if (!session.policy.memberServer && (session.type === 'bot' || session.type === 'unknown'))
    throw refusal(
      `${session.name} has no owner to answer a knock. ${session.type === 'bot' ? 'Ask whoever runs it.' : `Watch it with tar ${nameArgument(session.name)}`}`,
    );
  const message = text.slice(0, MAX_KNOCK_MESSAGE);
  const knocked = await changeFactsAndReread(target, (facts) => ({
    knocks: [...(withoutKnock(facts, viewer).knocks ?? []), { user: viewer, message, at: now }],
  }));
  logEvent(context, session.server, {
    event: 'knocked',
    user: viewer,
    session: session.name,
    detail: message || undefined,
  });
  const said = message && `: ${message}`;
  const elsewhere = ownerElsewhere(knocked).map(({ pid }) => ({
    pid,
    text: `${viewer} knocks on ${session.name} (teamux allow or deny)${said}`,
  }));
  await reconcile(context, session.server, {
    sessionId: session.id,
    message: { text: `${viewer} knocks (teamux allow or deny)${said}`, except: viewer },
    notices: elsewhere,
  });
  await refreshLoginNotices(context, session.server);
  return knocked;
}

export async function withdrawKnock(target: Target): Promise<void> {
  await changeFactsAndReread(await refreshTarget(target), (facts) =>
    withoutKnock(facts, target.inventory.viewer),
  );
  await reconcile(target.context, target.session.server, { onlyIfHooked: true });
  await refreshLoginNotices(target.context, target.session.server);
}

/**
 * Waits until a knock is answered, and returns the session as it is then. Ctrl-C calls `withdraw`.
 */
export async function awaitAnswer(
  knocked: Target,
  seconds: number,
  withdraw: (target: Target) => Promise<void>,
): Promise<Target> {
  const { context, inventory, session } = knocked;
  const deadline = Date.now() + seconds * 1000;
  context.ui.say(
    `Knocked on ${session.name}.${nobodyAttachedNote(session)} Waiting for ${session.owner ?? ''}; Ctrl-C takes the knock back.`,
  );
  return interruptibly(
    () => withdraw(knocked),
    async () => {
      for (;;) {
        const { sessions } = await takeInventory(context, { brief: true });
        const knocks = sessions.find((other) => identityOf(other) === identityOf(session))?.facts.knocks;
        if (!knocks?.some(({ user }) => samePerson(user, inventory.viewer))) return refreshTarget(knocked);
        if (Date.now() >= deadline)
          throw refusal(
            `No answer within ${formatDuration(seconds)}. Your knock stays in their tls; take it back with knock --cancel.`,
          );
        await sleep(POLL_MILLISECONDS);
      }
    },
  );
}
