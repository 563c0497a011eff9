// `tar` and `ta` for a session that this account can reach: `checkAttach` asks what needs asking,
// and `attach` then takes the viewer there.
import { unwatchFile, watchFile } from 'node:fs';
import { badInput, failure, notFound } from '../base/errors.js';
import { discardTyping } from '../base/keypresses.js';
import { AGAIN, retry } from '../base/retry.js';
import { nameArgument } from '../base/shell.js';
import { listOf } from '../base/text.js';
import { enclosingSession, findAgain, type Target } from '../inventory/find.js';
import { runningIn } from '../inventory/running-jobs.js';
import { ACTIVE_SECONDS, identityOf, peopleIn } from '../inventory/session.js';
import { runsAsOwner, samePerson } from '../naming/names.js';
import { reconcileOrFail } from '../reconciler/reconcile.js';
import { isTeamServer } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { enclosingTmux } from '../tmux/address.js';
import type { ClientExit } from '../tmux/attach-terminal.js';
import { START_RECONCILER } from '../tmux/variables.js';
import { isMadeByTeamux, linkAgent } from '../writes/agent-link.js';
import { authorize, requireMayWatch, whomToAsk, type ForceOption } from './authorize.js';
import { attachHere, moveClient } from './enter-session.js';

export interface AttachOptions extends ForceOption {
  write?: boolean | undefined;
  /** They get a current window of their own, so that changing it moves nobody else. */
  ownView?: boolean | undefined;
  /** They were just let in, so they aren't warned about who else is there. */
  isConfirmed?: boolean;
  /** They have been waiting or watching. What they typed meanwhile wasn't meant for the session. */
  hasWaited?: boolean | undefined;
}

/**
 * The others who could be in the middle of typing a command. tmux doesn't time a control-mode
 * client's input, so such a client always counts.
 */
function activeOthers({ session, inventory: { viewer, now } }: Target): string[] {
  const typing = session.linkedClients.filter(
    (client) =>
      !client.readOnly &&
      !samePerson(client.user, viewer) &&
      (client.control || now - client.lastInput < ACTIVE_SECONDS),
  );
  return peopleIn(typing).map(({ user }) => user);
}

export function requireMayType(target: Target, options: ForceOption): Promise<void> {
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
export function describeActiveOthers(target: Target): string | undefined {
  const { session } = target;
  const others = activeOthers(target);
  const running = runningIn(session).join(', ');
  if (others.length === 0) return undefined;
  return `${listOf(others)} ${others.length === 1 ? 'is' : 'are'} active in ${session.name}${running && `, running ${running}`}.`;
}

/** Refuses an attach that the rules don't allow, and asks about one that could be a mistake. */
export async function checkAttach(target: Target, options: AttachOptions): Promise<void> {
  if (!options.write) return requireMayWatch(target, 'attach to', options);
  await requireMayType(target, options);
  const { context, session } = target;
  // Its name says that it runs as the viewer, but any member can name a session so on the team's
  // server.
  if (
    context.config.ownAccounts &&
    !session.policy.memberServer &&
    session.mine &&
    runsAsOwner(session) &&
    isTeamServer(context.config, session.server)
  )
    await context.ui.confirm(
      `${session.name} runs as ${session.server.runsAs}, which every member controls, and not as you. Attach?`,
    );
  const whoIsActive = options.force || options.isConfirmed ? undefined : describeActiveOthers(target);
  if (whoIsActive !== undefined)
    await context.ui.confirm(
      `${whoIsActive} ${options.ownView ? 'You start in' : 'Your keys will go to'} the same panes. Attach?`,
    );
}

/** Whether there is a terminal, or a tmux client, to take to a session. */
function canAttach({ context, inventory, session }: Target): boolean {
  return context.ui.interactive || inventory.here?.server === session.server;
}

/**
 * teamux has no daemon, so this waiting process starts the reconciler when the config is edited.
 */
async function whileWatchingConfig<T>({ context, session }: Target, work: () => Promise<T>): Promise<T> {
  const { file } = context.config;
  const onEdit = (): void => void session.server.tmux.run([START_RECONCILER]).catch(() => undefined);
  if (file === undefined) return work();
  watchFile(file, { interval: 1000, persistent: false }, onEdit);
  return work().finally(() => unwatchFile(file, onEdit));
}

/** One try at entering. Returns `AGAIN` if access to the session has changed since `seen`. */
async function enter(seen: Target, options: AttachOptions): Promise<ClientExit | typeof AGAIN> {
  const { context } = seen;
  const { server, id, name } = seen.session;
  const mode = options.write ? 'write' : 'watch';
  if (options.write && isMadeByTeamux(seen.session)) linkAgent(context, server, seen.inventory.viewer);
  const inventory = await reconcileOrFail(context, server, {
    sessionId: id,
    sessionOnly: true,
    arriving: options.ownView ? 'own view' : mode,
  });
  const session = inventory?.sessions.find((other) => identityOf(other) === identityOf(seen.session));
  const metadata = inventory?.readings[0]?.state?.metadata;
  if (!inventory || !session || !metadata) throw notFound(`${name} has ended.`);
  // Someone may have locked the session while the viewer was answering a question.
  if (session.reason !== seen.session.reason) return AGAIN;
  if (options.hasWaited) await discardTyping();
  const entry = { inventory, metadata, session, mode, ownView: options.ownView === true } as const;
  const detail = `${options.write ? 'write' : 'read-only'}${options.ownView ? ', own view' : ''}`;
  const log = (): void =>
    logEvent(context, server, { event: 'attached', user: inventory.viewer, session: session.name, detail });
  const client = inventory.here?.client;
  const from = inventory.sessions.find((other) => other.id === client?.sessionId);
  if (client && from) {
    // Someone who went to another pane while they waited may be typing there, so they aren't moved.
    const waitedIn = options.hasWaited ? enclosingTmux()?.paneId : undefined;
    if (waitedIn !== undefined && client.activePane !== waitedIn) {
      context.ui.say(`You may now ${options.write ? 'type in' : 'watch'} ${session.name}.`);
      return {};
    }
    if (!(await moveClient(entry, client, from, waitedIn))) return AGAIN;
    log();
    return {};
  }
  if (process.env.TMUX)
    context.ui.say('You are inside another tmux: press its prefix twice to send keys to this one.');
  return (await whileWatchingConfig(seen, () => attachHere(entry, log))) ?? AGAIN;
}

const MAX_TRIES = 8;

/**
 * Takes the viewer to the session, once `checkAttach` has passed. Inside the same server it moves
 * their client and returns. From outside, it returns when they detach.
 */
export async function attach(seen: Target, options: AttachOptions): Promise<ClientExit> {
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
  // Changing between the session and an own view of it is still a move.
  const isInOwnView = client?.attachedId !== session.id;
  if (isInside && isInOwnView === (options.ownView === true)) {
    context.ui.say(`You are already in ${session.name}.`);
    return {};
  }

  let target = seen;
  return retry(
    MAX_TRIES,
    async () => {
      const exit = await enter(target, options);
      if (exit !== AGAIN) return exit;
      const fresh = await findAgain(context, session);
      if (fresh.session.reason !== target.session.reason) await checkAttach(fresh, options);
      target = fresh;
      return AGAIN;
    },
    () => {
      throw failure(`${session.name} keeps changing. Try again.`);
    },
  );
}
