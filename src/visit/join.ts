import { failure, messageOf, notFound, refusal } from '../base/errors.js';
import { ALREADY_TYPED_MILLISECONDS, discardTyping } from '../base/keypresses.js';
import { nameArgument } from '../base/shell.js';
import { saysYes } from '../base/ui.js';
import { findById, originalOf, refreshTarget, type Target } from '../inventory/find.js';
import { everyonePresent } from '../inventory/session.js';
import { attach, checkAttach, describeActiveOthers, type AttachOptions } from '../joining/attach.js';
import { requireMayWatch, type ForceOption } from '../joining/authorize.js';
import { awaitAnswer, DEFAULT_KNOCK_WAIT_SECONDS } from '../joining/knock.js';
import { askWhoTyped } from '../joining/who-typed.js';
import { samePerson } from '../naming/names.js';
import { isRelayed, runsAsMember, socketOf, type Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { enclosingTmux, sameSocket } from '../tmux/address.js';
import { DETACHED_EXIT_CODE } from '../tmux/clients.js';
import { instanceName } from '../tmux/state.js';
import { feedOpener, knockOn, needsGate, takeKnockBack } from './actions.js';
import { enterByGate } from './gate-call.js';
import {
  awaitVisit,
  findDestination,
  handOver,
  needsOwnLogin,
  parseHandoverRequest,
  type HandoverRequest,
} from './handover.js';

// The one way into a session, for watching or typing. This runs as the person who is joining, or as
// the team's account if they typed the command in a shared session.

export interface JoinOptions extends AttachOptions {
  /**
   * Ask before they type in another member's shell. It is set when the handover request came from a
   * server that others control, since they could have forged it.
   */
  needsYes?: boolean | undefined;
}

const GOING_IN = 'You will be attached once you stop typing. Until then, what you type is discarded.';
/** Going back to tmux covers the terminal, so an error message gets this long to be read. */
const READING_MILLISECONDS = 3000;

function requireTerminal({ context, session }: Target): void {
  if (!context.ui.interactive)
    throw failure(
      `That needs a terminal. Over ssh, add -t; to see the screen without one, run teamux peek ${nameArgument(session.name)}`,
    );
}

/** Asks for a yes. Earlier keys are discarded, since they weren't an answer and may hold a y. */
async function requireYes({ context: { ui } }: Target, question: string): Promise<void> {
  await discardTyping();
  if (!(await saysYes(ui, question))) throw refusal('Cancelled.');
}

/**
 * Attaches until they leave for good. If the client is detached with a handover request, this
 * carries it out and then attaches again.
 */
async function attachUntilDone(target: Target, options: AttachOptions): Promise<number> {
  const { note, wasDetached } = await attach(target, options);
  if (note === undefined) return wasDetached ? DETACHED_EXIT_CODE : 0;
  const { context, session } = target;
  const request = parseHandoverRequest(note);
  await awaitVisit(context, note, session.server.runsAs === loginName());
  const back = await findById(context, session.server, request.from.id);
  if (!back || instanceName(back.session.instance) !== instanceName(session.instance))
    throw notFound('The session that you came from has ended.');
  const again = { write: back.session.may.type, ownView: request.from.ownView, isConfirmed: true };
  await checkAttach(back, again);
  return attachUntilDone(back, again);
}

/** Takes someone who has been admitted to the session itself, on whichever server it is. */
async function goIn(target: Target, options: JoinOptions): Promise<number> {
  if (await handOver(target, options)) return 0;
  if (!needsGate(target)) return attachUntilDone(target, options);
  requireTerminal(target);
  const { name, server } = target.session;
  if (options.needsYes)
    await requireYes(
      target,
      `${describeActiveOthers(target) ?? ''} Type in ${name}, which is ${server.runsAs}'s shell?`.trim(),
    );
  return enterByGate(target, options);
}

/** Shows the live view, and then attaches for typing if the watcher chose to go in. */
async function watch(target: Target, options: JoinOptions): Promise<number> {
  const { context } = target;
  requireTerminal(target);
  // The gate starts while the view's code loads.
  const [{ runLiveView }, openFeed] = await Promise.all([import('../live/run.js'), feedOpener(target)]);
  const goesIn = await runLiveView({
    openFeed,
    knock: async () => knockOn(originalOf(await refreshTarget(target)), ''),
  });
  if (!goesIn) return 0;
  context.ui.say(GOING_IN);
  context.actor.isAtKeys = true;
  const entry = { write: true, isConfirmed: true, hasWaited: true, needsYes: options.needsYes };
  // Don't check access against the card, which may be out of date. The gate asks the server itself.
  if (needsGate(target)) return goIn(target, entry);
  const fresh = await refreshTarget(target);
  await checkAttach(fresh, entry);
  return goIn(fresh, entry);
}

/**
 * With own accounts, a session of another server is watched in the live view, which nests no tmux.
 */
function isWatchedLive(target: Target): boolean {
  const { context, session } = target;
  const inside = enclosingTmux();
  const isOnOtherServer = inside
    ? !sameSocket(inside.socket, socketOf(session.server))
    : isRelayed(session.server);
  return needsGate(target) || (runsAsMember(context.config) && !context.nests && isOnOtherServer);
}

/** When teamux detaches someone it has told them why, and their command hasn't failed. */
const exitCodeOf = (code: number): number => (code === DETACHED_EXIT_CODE ? 0 : code);

/**
 * In a shared pane, any of several people may have typed the command. This decides which of them,
 * since only that one is to be handed over.
 */
async function forTypist(target: Target): Promise<Target> {
  if (!needsOwnLogin(target)) return target;
  await askWhoTyped(target.context);
  return refreshTarget(target);
}

/**
 * Takes the viewer to any session by the rules. Returns the exit code when they leave, or at once
 * if their client has been moved.
 */
export async function joinSession(named: Target, options: AttachOptions): Promise<number> {
  const target = await forTypist(named);
  // After a handover their own login asks for any confirmation, so don't ask here as well.
  await checkAttach(target, needsOwnLogin(target) ? { ...options, isConfirmed: true } : options);
  const watches = !options.write && !needsOwnLogin(target) && isWatchedLive(target);
  return exitCodeOf(await (watches ? watch(target, options) : goIn(target, options)));
}

export async function watchLive(target: Target, options: ForceOption): Promise<number> {
  if (needsOwnLogin(target)) return joinSession(target, options);
  await requireMayWatch(target, 'watch', options);
  return exitCodeOf(await watch(target, options));
}

/** Read-only, unless the session is the viewer's own. */
export const joinSafely = (target: Target): Promise<number> =>
  joinSession(target, { write: target.session.mine && target.session.may.type });

/**
 * Goes into a session that was just made or restored, as far as the rules and the terminal allow.
 */
export async function enterIfPossible(target: Target | undefined): Promise<void> {
  if (target?.context.ui.interactive && target.session.may.read)
    await joinSession(target, { write: target.session.may.type });
}

/**
 * Waits for the answer to a knock, and goes in as far as it allows. What is typed meanwhile reaches
 * no shell.
 */
export async function waitAndEnter(knocked: Target, seconds: number): Promise<void> {
  const { ui } = knocked.context;
  const discardKeys = async (): Promise<unknown> => ui.interactive && discardTyping();
  const answered = await awaitAnswer(knocked, seconds, takeKnockBack).catch(async (error: unknown) => {
    await discardKeys();
    throw error;
  });
  const { session, inventory } = answered;
  const { may, name } = session;
  const isDenied = !may.type && (!may.read || session.reason === knocked.session.reason);
  const isThere = everyonePresent(session).some(({ user }) => samePerson(user, inventory.viewer));
  if (!isDenied && !isThere && ui.interactive) {
    ui.say(GOING_IN);
    await joinSession(answered, { write: may.type, isConfirmed: true, hasWaited: true });
    return;
  }
  await discardKeys();
  if (isDenied) throw refusal(`Your knock on ${name} was denied.`);
  ui.say(`You may now ${may.type ? 'type in' : 'watch'} ${name}.`);
}

/**
 * In a shell of the team's account, hands the knock over to the own login of whoever typed it.
 * Returns false anywhere else.
 */
export const knockFromOwnLogin = async (target: Target, message: string): Promise<boolean> =>
  needsOwnLogin(target) && handOver(await forTypist(target), { knock: message });

async function goToDestination(
  context: Context,
  request: HandoverRequest,
  isTrusted: boolean,
): Promise<number> {
  const hasTyped = await discardTyping(isTrusted ? ALREADY_TYPED_MILLISECONDS : undefined);
  const target = await findDestination(context, request, isTrusted);
  const { session } = target;
  if (request.knock !== undefined) {
    const said = request.knock && `, saying "${request.knock}"`;
    await requireYes(
      target,
      `Knock on ${session.name}${said}, and type in ${session.server.runsAs}'s shell if you are allowed?`,
    );
    await waitAndEnter(await knockOn(originalOf(target), request.knock), DEFAULT_KNOCK_WAIT_SECONDS);
    return 0;
  }
  const { write, ownView } = request;
  const needsYes = !isTrusted && needsGate(target);
  const options = {
    write,
    ownView,
    hasWaited: request.hasWaited || hasTyped,
    needsYes,
    isConfirmed: isTrusted || needsYes,
  };
  // A trusted request was admitted in the pane where it was typed. That stands if the reason for
  // access is the same, or if the gate is about to check it anyway.
  if (!isTrusted || !(needsGate(target) || session.reason === request.admittedFor))
    await checkAttach(target, options);
  return !write && runsAsMember(context.config) ? watch(target, options) : goIn(target, options);
}

/**
 * Carries out a handover request on this terminal, as the person's own account. Returns when it is
 * time to go back. `isTrusted` means that the request came through that account's own server.
 */
export async function carryOutHandover(
  context: Context,
  request: HandoverRequest,
  isTrusted: boolean,
): Promise<void> {
  const code = await goToDestination(context, request, isTrusted).catch((error: unknown) => {
    context.ui.warn(messageOf(error));
    return 1;
  });
  // The session may have ended while they were typing a line. The rest of that line must not reach
  // the session that they go back to.
  await discardTyping(code === 0 ? undefined : READING_MILLISECONDS);
}
