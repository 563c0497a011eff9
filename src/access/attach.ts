import { badInput, failure } from '../base/errors.js';
import { nameArgument } from '../base/shell.js';
import { listOf } from '../base/text.js';
import { samePerson } from '../convention/names.js';
import { runOn } from '../inventory/change.js';
import { enclosingSession, refreshTarget, type Target } from '../inventory/find.js';
import { record } from '../inventory/log.js';
import { ACTIVE_SECONDS, peopleIn, runningIn } from '../inventory/session.js';
import { attachTerminal, switchCommands, type Arrival } from '../tmux/clients.js';
import { authorize, requireWatcher, whomToAsk, type Forcible } from './authority.js';
import { refreshPresence } from './presence.js';
import { BADGE_FORMAT } from './status-line.js';

export interface AttachOptions extends Forcible {
  write?: boolean | undefined;
  /** They were just let in, so they know who is there. */
  invited?: boolean;
}

/** Others who could be in the middle of a command. tmux doesn't time a control-mode client, so it always counts. */
function activeOthers({ session, inventory: { viewer, now } }: Target): string[] {
  const typing = session.familyClients.filter(
    (client) =>
      !client.readOnly &&
      !samePerson(client.user, viewer) &&
      (client.control || now - client.lastInput < ACTIVE_SECONDS),
  );
  return peopleIn(typing).map(({ user }) => user);
}

async function admit(target: Target, options: AttachOptions): Promise<void> {
  const { session, context } = target;
  if (!options.write) return requireWatcher(target, 'attach to', options);
  const alternative = session.access === 'watch' ? `Watch it with tar ${nameArgument(session.name)}. ` : '';
  await authorize(
    target,
    session.access === 'write',
    'type in',
    `${session.reason}. ${alternative}${whomToAsk(session)}`,
    options,
  );
  const others = activeOthers(target);
  if (others.length === 0 || options.force || options.invited) return;
  await context.ui.confirm(
    `${listOf(others)} ${others.length === 1 ? 'is' : 'are'} active in ${session.name}, running ${runningIn(session).join(', ')}. Your keys will go to the same panes. Attach?`,
  );
}

/** Whether there is a terminal, or a tmux client, to take to a session. */
function canAttach({ context, inventory, session }: Target): boolean {
  return context.ui.interactive || inventory.here?.server === session.server;
}

/** Takes the viewer to a session by the rules. From outside tmux, it returns when they detach. */
export async function attach(seen: Target, options: AttachOptions): Promise<void> {
  await admit(seen, options);
  const { context, inventory } = seen;
  if (!canAttach(seen))
    throw failure(
      `Attaching needs a terminal. Over ssh, add -t; to see the screen without one, run teamux peek ${nameArgument(seen.session.name)}`,
    );
  // A question may have waited while the session was locked, or ended.
  const target = await refreshTarget(seen);
  const { session } = target;
  if (session.access !== seen.session.access) return attach(target, options);

  const readOnly = !options.write;
  const client = inventory.here?.server === session.server ? inventory.here.client : undefined;
  const enclosing = enclosingSession(inventory);
  // Without a client to move, attaching from one of its own panes would nest the session in itself.
  const isInside = client
    ? client.sessionId === session.id
    : enclosing?.server === session.server && enclosing.familyIds.includes(session.id);
  if (isInside && (readOnly || !client)) throw badInput(`You are already in ${session.name}.`);
  if (isInside) return context.ui.say(`You are already in ${session.name}.`);
  const arrival: Arrival = {
    sessionId: session.id,
    person: inventory.viewer,
    readOnly,
    updateEnvironment: session.mine && !readOnly,
    banner: readOnly ? BADGE_FORMAT : undefined,
  };
  await refreshPresence(context, session.server, { sessionId: session.id, expectsViewer: readOnly });
  record(context, session.server, {
    event: 'attached',
    user: inventory.viewer,
    session: session.name,
    detail: readOnly ? 'read-only' : 'write',
  });
  const { address } = session.server.tmux;
  if (client) return runOn(session, switchCommands(address, session.run.version, client, arrival));
  if (process.env.TMUX)
    context.ui.say('You are inside another tmux: press its prefix twice to send keys to this one.');
  await attachTerminal(address, arrival);
}

/** Read-only unless it is yours. */
export function attachSafely(target: Target): Promise<void> {
  return attach(target, { write: target.session.mine && target.session.access === 'write' });
}
