import { attach, confirmCompany, requireTypist, type AttachOptions } from '../access/attach.js';
import { requireWatcher, type Forcible } from '../access/authority.js';
import { awaitAnswer, knock, MAX_MESSAGE, withdrawKnock } from '../access/knock.js';
import { failure, refusal } from '../base/errors.js';
import { discardTyping } from '../base/keys.js';
import { nameArgument } from '../base/shell.js';
import { samePerson } from '../convention/names.js';
import { originalOf, refreshTarget, type Target } from '../inventory/find.js';
import { record } from '../inventory/log.js';
import type { Feed, Shown } from '../live/messages.js';
import { readPanes, type Reader, type Reading } from '../sessions/read.js';
import { keep } from '../sessions/rename.js';
import type { Sink } from '../tmux/screens.js';
import { callGate, enterByGate } from './call.js';

// What can be done to anyone's session. Each goes through the gate where the session runs as another member.
// The checks made here only save a call and word the refusal: the gate makes its own.

const isAway = ({ session }: Target): boolean => session.server.isForeign === true;

function requireTerminal({ context, session }: Target): void {
  if (!context.ui.interactive)
    throw failure(
      `That needs a terminal. Over ssh, add -t; to see the screen without one, run teamux peek ${nameArgument(session.name)}`,
    );
}

export async function knockOn(target: Target, message: string): Promise<Target> {
  if (!isAway(target)) return knock(target, message);
  await callGate(target, { verb: 'knock', message: message.slice(0, MAX_MESSAGE) }).done;
  return target;
}

export async function takeKnockBack(target: Target): Promise<void> {
  await (isAway(target) ? callGate(target, { verb: 'withdraw' }).done : withdrawKnock(target));
}

export const keepSession = (target: Target): Promise<string> =>
  isAway(target) ? callGate(target, { verb: 'keep' }).done : keep(target);

/** On a server that this process may talk to, the caller checks that the viewer may read. */
export async function readSession(target: Target, reading: Reading, reader: Reader): Promise<void> {
  if (!isAway(target)) return readPanes(target.session, reading, reader);
  const { pane, all, lines } = reading;
  let sink: Sink | undefined;
  await callGate(target, { verb: 'read', pane, all, lines }, (reply) => {
    if ('layout' in reply) reader.layout?.(reply.layout);
    if ('text' in reply) sink?.write(Buffer.from(reply.text));
    if (!('pane' in reply)) return;
    sink?.end();
    sink = reader.pane(reply.pane, reply.heading);
  }).done;
  sink?.end();
}

function feedByGate(target: Target, show: (shown: Shown) => void): Feed {
  const call = callGate(
    target,
    { verb: 'watch' },
    (reply) => ('picture' in reply || 'history' in reply) && show(reply),
  );
  return { ask: (ask) => call.send(ask), close: () => call.hangUp(), ended: call.done.then(() => undefined) };
}

const GOING_IN = 'You go in once your keyboard is quiet. Until then, what you type is discarded.';

/** The live view, which gives way to typing once that is allowed. */
export async function watchLive(target: Target, options: Forcible): Promise<number> {
  const { context, inventory, session } = target;
  await requireWatcher(target, 'watch', options);
  requireTerminal(target);
  const [{ runLiveView }, { openFeed }] = await Promise.all([
    import('../live/run.js'),
    import('../live/feed.js'),
  ]);
  if (!isAway(target))
    record(context, session.server, { event: 'watched', user: inventory.viewer, session: session.name });
  const goesIn = await runLiveView({
    open: (show) => (isAway(target) ? feedByGate(target, show) : openFeed(target, show)),
    knock: async () => knockOn(originalOf(await refreshTarget(target)), ''),
    colors: !process.env.NO_COLOR,
  });
  if (!goesIn) return 0;
  context.ui.say(GOING_IN);
  // The gate judges by the server itself, which the card may not have caught up with.
  const entry = { write: true, invited: true, hasWaited: true };
  return isAway(target) ? enterByGate(target, entry) : join(await refreshTarget(target), entry);
}

/** Takes the viewer to any session by the rules, and returns the exit code when they leave. */
export async function join(target: Target, options: AttachOptions): Promise<number> {
  if (!isAway(target)) return attach(target, options).then(() => 0);
  if (!options.write) return watchLive(target, options);
  await requireTypist(target, options);
  if (!options.invited) await confirmCompany(target, options);
  requireTerminal(target);
  return enterByGate(target, options);
}

/** Waits for the answer to a knock, and goes in as far as it allows. What is typed meanwhile reaches no shell. */
export async function waitAndEnter(knocked: Target, seconds: number): Promise<void> {
  const { ui } = knocked.context;
  const dropKeys = (): Promise<void> => (ui.interactive ? discardTyping() : Promise.resolve());
  const answered = await awaitAnswer(knocked, seconds, takeKnockBack).catch(async (error: unknown) => {
    await dropKeys();
    throw error;
  });
  const { session, inventory } = answered;
  const { may, name } = session;
  const isDenied = !may.type && (!may.read || session.reason === knocked.session.reason);
  const isThere = [...session.familyClients.map(({ user }) => user), ...session.watchers].some((user) =>
    samePerson(user, inventory.viewer),
  );
  if (!isDenied && !isThere && ui.interactive) {
    ui.say(GOING_IN);
    await join(answered, { write: may.type, invited: true, hasWaited: true });
    return;
  }
  await dropKeys();
  if (isDenied) throw refusal(`Your knock on ${name} was denied.`);
  ui.say(`You may now ${may.type ? 'type in' : 'watch'} ${name}.`);
}

/** Read-only, unless the session is the viewer's own. */
export const joinSafely = (target: Target): ReturnType<typeof join> =>
  join(target, { write: target.session.mine && target.session.may.type });
