import { unwatchFile, watchFile } from 'node:fs';
import { badInput, failure, notFound } from '../base/errors.js';
import { discardTyping } from '../base/keypresses.js';
import { nameArgument } from '../base/shell.js';
import { listOf } from '../base/text.js';
import { enclosingSession, findAgain, type Target } from '../inventory/find.js';
import { runningIn } from '../inventory/running-jobs.js';
import { ACTIVE_SECONDS, identityOf, peopleIn } from '../inventory/session.js';
import { runsAsOwner, samePerson } from '../naming/names.js';
import { reconcileOrFail } from '../reconciler/reconcile.js';
import { isTeamServer } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { enclosure } from '../tmux/address.js';
import type { Parting } from '../tmux/clients.js';
import { runVariable } from '../tmux/variables.js';
import { isMadeByTeamux, linkAgent } from '../updates/agent-link.js';
import { authorize, requireWatcher, whomToAsk, type Forcible } from './authorize.js';
import { attachHere, moveClient } from './enter-session.js';

export interface AttachOptions extends Forcible {
  write?: boolean | undefined;
  /** Their own current window, so that moving about moves nobody else. */
  ownView?: boolean | undefined;
  /** They were just let in, so they know who is there. */
  invited?: boolean;
  /** They have been waiting or watching, and what they typed meanwhile wasn't meant for the session. */
  hasWaited?: boolean | undefined;
}

/** Others who could be in the middle of a command. tmux doesn't time a control-mode client, so it always counts. */
function activeOthers({ session, inventory: { viewer, now } }: Target): string[] {
  const typing = session.linkedClients.filter(
    (client) =>
      !client.readOnly &&
      !samePerson(client.user, viewer) &&
      (client.control || now - client.lastInput < ACTIVE_SECONDS),
  );
  return peopleIn(typing).map(({ user }) => user);
}

export function requireTypist(target: Target, options: Forcible): Promise<void> {
  const { session } = target;
  const alternative = session.may.read ? `Watch it with tar ${nameArgument(session.name)}. ` : '';
  return authorize(
    target,
    session.may.type,
    'type in',
    `${session.reason}. ${alternative}${whomToAsk(session)}`,
    options,
  );
}

/** A sentence on who else is active there, if anyone is. */
export function companyIn(target: Target): string | undefined {
  const { session } = target;
  const [others, running] = [activeOthers(target), runningIn(session).join(', ')];
  if (others.length === 0) return undefined;
  return `${listOf(others)} ${others.length === 1 ? 'is' : 'are'} active in ${session.name}${running && `, running ${running}`}.`;
}

/** Refuses what the rules don't allow, and asks what needs asking. */
export async function admit(target: Target, options: AttachOptions): Promise<void> {
  if (!options.write) return requireWatcher(target, 'attach to', options);
  await requireTypist(target, options);
  const { context, session } = target;
  // Any member can give a shared session such a name.
  if (
    context.config.ownAccounts &&
    !session.policy.personal &&
    session.mine &&
    runsAsOwner(session) &&
    isTeamServer(context.config, session.server)
  )
    await context.ui.confirm(
      `${session.name} runs as ${session.server.runsAs}, which every member controls, and not as you. Attach?`,
    );
  const company = options.force || options.invited ? undefined : companyIn(target);
  if (company !== undefined)
    await context.ui.confirm(
      `${company} ${options.ownView ? 'You start in' : 'Your keys will go to'} the same panes. Attach?`,
    );
}

/** Whether there is a terminal, or a tmux client, to take to a session. */
function canAttach({ context, inventory, session }: Target): boolean {
  return context.ui.interactive || inventory.here?.server === session.server;
}

/** No daemon notices an edit to the rules, so whoever is attached has the server look. */
async function followingConfig<T>({ context, session }: Target, work: () => Promise<T>): Promise<T> {
  const { file } = context.config;
  const onEdit = (): void =>
    void session.server.tmux.run([runVariable('DO_RECONCILE')]).catch(() => undefined);
  if (file === undefined) return work();
  watchFile(file, { interval: 1000, persistent: false }, onEdit);
  return work().finally(() => unwatchFile(file, onEdit));
}

/** Returns nothing when the session has changed since `seen`, in a way that needs a new decision. */
async function enter(seen: Target, options: AttachOptions): Promise<Parting | undefined> {
  const { context } = seen;
  const { server, id, name } = seen.session;
  const keys = options.write ? 'write' : 'watch';
  if (options.write && isMadeByTeamux(seen.session)) linkAgent(context, server, seen.inventory.viewer);
  const inventory = await reconcileOrFail(context, server, {
    sessionId: id,
    alone: true,
    arriving: options.ownView ? 'own view' : keys,
  });
  const session = inventory?.sessions.find((other) => identityOf(other) === identityOf(seen.session));
  const metadata = inventory?.readings[0]?.state?.metadata;
  if (!inventory || !session || !metadata) throw notFound(`${name} has ended.`);
  // A question may have waited while the session was locked.
  if (session.reason !== seen.session.reason) return undefined;
  if (options.hasWaited) await discardTyping();
  const entry = { inventory, metadata, session, keys, ownView: options.ownView === true } as const;
  const detail = `${options.write ? 'write' : 'read-only'}${options.ownView ? ', own view' : ''}`;
  const log = (): void =>
    logEvent(context, server, { event: 'attached', user: inventory.viewer, session: session.name, detail });
  const client = inventory.here?.client;
  const from = inventory.sessions.find((other) => other.id === client?.sessionId);
  if (client && from) {
    // Someone who has gone on to another pane while they waited may be typing there.
    const waitedIn = options.hasWaited ? enclosure()?.paneId : undefined;
    if (waitedIn !== undefined && client.activePane !== waitedIn) {
      context.ui.say(`You may now ${options.write ? 'type in' : 'watch'} ${session.name}.`);
      return {};
    }
    const isMoved = await moveClient(entry, client, from, waitedIn);
    if (isMoved) log();
    return isMoved ? {} : undefined;
  }
  if (process.env.TMUX)
    context.ui.say('You are inside another tmux: press its prefix twice to send keys to this one.');
  return followingConfig(seen, () => attachHere(entry, log));
}

const ATTEMPTS = 8;

/** Takes a viewer who has been admitted to the session. From outside its server, it returns when they detach. */
export async function attach(seen: Target, options: AttachOptions): Promise<Parting> {
  const { context, inventory, session } = seen;
  if (!canAttach(seen))
    throw failure(
      `Attaching needs a terminal. Over ssh, add -t; to see the screen without one, run teamux peek ${nameArgument(session.name)}`,
    );
  const client = inventory.here?.server === session.server ? inventory.here.client : undefined;
  const enclosing = enclosingSession(inventory);
  // Without a client to move, attaching from one of its own panes would nest the session in itself.
  const isInside = client
    ? client.sessionId === session.id
    : enclosing?.server === session.server && enclosing.linkedIds.includes(session.id);
  if (isInside && (!options.write || !client)) throw badInput(`You are already in ${session.name}.`);
  if (isInside && (client?.attachedId !== session.id) === (options.ownView === true)) {
    context.ui.say(`You are already in ${session.name}.`);
    return {};
  }

  let target = seen;
  for (let tries = 0; tries < ATTEMPTS; tries += 1) {
    const parting = await enter(target, options);
    if (parting) return parting;
    const fresh = await findAgain(context, session);
    if (fresh.session.reason !== target.session.reason) await admit(fresh, options);
    target = fresh;
  }
  throw failure(`${session.name} keeps changing. Try again.`);
}
