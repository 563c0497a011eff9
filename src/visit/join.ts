import { failure, messageOf, notFound, refusal } from '../base/errors.js';
import { discardTyping, NO_WAIT } from '../base/keypresses.js';
import { nameArgument } from '../base/shell.js';
import { saysYes } from '../base/ui.js';
import { findById, originalOf, refreshTarget, type Target } from '../inventory/find.js';
import { everyonePresent } from '../inventory/session.js';
import { admit, attach, companyIn, type AttachOptions } from '../joining/attach.js';
import { requireWatcher, type Forcible } from '../joining/authorize.js';
import { awaitAnswer, USUAL_WAIT_SECONDS } from '../joining/knock.js';
import { settleActor } from '../joining/who-typed.js';
import { samePerson } from '../naming/names.js';
import { isMember, isRelayed, socketOf, type Context } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { enclosure, sameSocket } from '../tmux/address.js';
import { SENT_AWAY } from '../tmux/clients.js';
import { instanceName } from '../tmux/state.js';
import { enterByGate } from './call.js';
import { awaitVisit, findWished, handOver, needsOwnLogin, parseWish, type Wish } from './handover.js';
import { feedOf, isAway, knockOn, takeKnockBack } from './verbs.js';

export interface JoinOptions extends AttachOptions {
  /** The wish came from a server that others control, so their keys go to nobody else's shell without their own yes. */
  needsYes?: boolean | undefined;
}

const GOING_IN = 'You go in once your keyboard is quiet. Until then, what you type is discarded.';
/** Going back covers the terminal, so a message gets this long to be read. */
const READING_MILLISECONDS = 3000;

function requireTerminal({ context, session }: Target): void {
  if (!context.ui.interactive)
    throw failure(
      `That needs a terminal. Over ssh, add -t; to see the screen without one, run teamux peek ${nameArgument(session.name)}`,
    );
}

/** What was typed before the question was meant for something else, and may hold a y. */
async function requireYes({ context: { ui } }: Target, question: string): Promise<void> {
  await discardTyping();
  if (!(await saysYes(ui, question))) throw refusal('Cancelled.');
}

/** Attaches until they leave for good. Whenever they ask for another server from there, they go and come back. */
async function stayIn(target: Target, options: AttachOptions): Promise<number> {
  const { note, isSentAway } = await attach(target, options);
  if (note === undefined) return isSentAway ? SENT_AWAY : 0;
  const { context, session } = target;
  const wish = parseWish(note);
  await awaitVisit(context, note, session.server.runsAs === loginName());
  const back = await findById(context, session.server, wish.from.id);
  if (!back || instanceName(back.session.instance) !== instanceName(session.instance))
    throw notFound('The session that you came from has ended.');
  const again = { write: back.session.may.type, ownView: wish.from.ownView, invited: true };
  await admit(back, again);
  return stayIn(back, again);
}

/** Takes someone who has been admitted to the session itself, on whichever server it is. */
async function goIn(target: Target, options: JoinOptions): Promise<number> {
  if (await handOver(target, options)) return 0;
  if (!isAway(target)) return stayIn(target, options);
  requireTerminal(target);
  const { name, server } = target.session;
  if (options.needsYes)
    await requireYes(
      target,
      `${companyIn(target) ?? ''} Type in ${name}, which is ${server.runsAs}'s shell?`.trim(),
    );
  return enterByGate(target, options);
}

/** The live view, which gives way to typing once that is allowed. */
async function watch(target: Target, options: JoinOptions): Promise<number> {
  const { context } = target;
  requireTerminal(target);
  // The gate starts while the view's code loads.
  const [{ runLiveView }, open] = await Promise.all([import('../live/run.js'), feedOf(target)]);
  const goesIn = await runLiveView({
    open,
    knock: async () => knockOn(originalOf(await refreshTarget(target)), ''),
  });
  if (!goesIn) return 0;
  context.ui.say(GOING_IN);
  context.actor.isAtKeys = true;
  const entry = { write: true, invited: true, hasWaited: true, needsYes: options.needsYes };
  // The gate judges by the server itself, which the card may not have caught up with.
  if (isAway(target)) return goIn(target, entry);
  const fresh = await refreshTarget(target);
  await admit(fresh, entry);
  return goIn(fresh, entry);
}

/** With own accounts, a session of another server is watched in the live view, which nests no tmux. */
function isWatchedLive(target: Target): boolean {
  const { context, session } = target;
  const inside = enclosure();
  const isOnOtherServer = inside
    ? !sameSocket(inside.socket, socketOf(session.server))
    : isRelayed(session.server);
  return isAway(target) || (isMember(context.config) && !context.nests && isOnOtherServer);
}

/** A removal has been explained on the terminal, and is no failure of the command. */
const exitCodeOf = (code: number): number => (code === SENT_AWAY ? 0 : code);

/** In a shared pane, several people can have typed the command, and only one of them is to go. */
async function forTypist(target: Target): Promise<Target> {
  if (!needsOwnLogin(target)) return target;
  await settleActor(target.context);
  return refreshTarget(target);
}

/** Takes the viewer to any session by the rules. Returns the exit code when they leave, or at once if their client has been moved. */
export async function join(named: Target, options: AttachOptions): Promise<number> {
  const target = await forTypist(named);
  // Their own login asks what is to be asked.
  await admit(target, needsOwnLogin(target) ? { ...options, invited: true } : options);
  const watches = !options.write && !needsOwnLogin(target) && isWatchedLive(target);
  return exitCodeOf(await (watches ? watch(target, options) : goIn(target, options)));
}

export async function watchLive(target: Target, options: Forcible): Promise<number> {
  if (needsOwnLogin(target)) return join(target, options);
  await requireWatcher(target, 'watch', options);
  return exitCodeOf(await watch(target, options));
}

/** Read-only, unless the session is the viewer's own. */
export const joinSafely = (target: Target): Promise<number> =>
  join(target, { write: target.session.mine && target.session.may.type });

/** Goes into a session that was just made or restored, as far as the rules and the terminal allow. */
export async function enterIfPossible(target: Target | undefined): Promise<void> {
  if (target?.context.ui.interactive && target.session.may.read)
    await join(target, { write: target.session.may.type });
}

/** Waits for the answer to a knock, and goes in as far as it allows. What is typed meanwhile reaches no shell. */
export async function waitAndEnter(knocked: Target, seconds: number): Promise<void> {
  const { ui } = knocked.context;
  const dropKeys = async (): Promise<unknown> => ui.interactive && discardTyping();
  const answered = await awaitAnswer(knocked, seconds, takeKnockBack).catch(async (error: unknown) => {
    await dropKeys();
    throw error;
  });
  const { session, inventory } = answered;
  const { may, name } = session;
  const isDenied = !may.type && (!may.read || session.reason === knocked.session.reason);
  const isThere = everyonePresent(session).some(({ user }) => samePerson(user, inventory.viewer));
  if (!isDenied && !isThere && ui.interactive) {
    ui.say(GOING_IN);
    await join(answered, { write: may.type, invited: true, hasWaited: true });
    return;
  }
  await dropKeys();
  if (isDenied) throw refusal(`Your knock on ${name} was denied.`);
  ui.say(`You may now ${may.type ? 'type in' : 'watch'} ${name}.`);
}

/** From a shell of the team's account, has the typist's own login knock. Returns false anywhere else. */
export const knockFromOwnLogin = async (target: Target, message: string): Promise<boolean> =>
  needsOwnLogin(target) && handOver(await forTypist(target), { knock: message });

async function followWish(context: Context, wish: Wish, isTrusted: boolean): Promise<number> {
  const hasTyped = await discardTyping(isTrusted ? NO_WAIT : undefined);
  const target = await findWished(context, wish, isTrusted);
  const { session } = target;
  if (wish.knock !== undefined) {
    const said = wish.knock && `, saying "${wish.knock}"`;
    await requireYes(
      target,
      `Knock on ${session.name}${said}, and type in ${session.server.runsAs}'s shell on a yes?`,
    );
    await waitAndEnter(await knockOn(originalOf(target), wish.knock), USUAL_WAIT_SECONDS);
    return 0;
  }
  const { write, ownView } = wish;
  const needsYes = !isTrusted && isAway(target);
  const options = {
    write,
    ownView,
    hasWaited: wish.hasWaited || hasTyped,
    needsYes,
    invited: isTrusted || needsYes,
  };
  if (!isTrusted || !(isAway(target) || session.reason === wish.admittedFor)) await admit(target, options);
  return !write && isMember(context.config) ? watch(target, options) : goIn(target, options);
}

/** Takes this terminal where its person asked to go, and returns when it is time to go back. */
export async function grantWish(context: Context, wish: Wish, isTrusted: boolean): Promise<void> {
  const code = await followWish(context, wish, isTrusted).catch((error: unknown) => {
    context.ui.warn(messageOf(error));
    return 1;
  });
  // The session may have ended under them, in the middle of a line.
  await discardTyping(code === 0 ? undefined : READING_MILLISECONDS);
}
