import type { Target } from '../inventory/find.js';
import { knock, MAX_KNOCK_MESSAGE, withdrawKnock } from '../joining/knock.js';
import type { Feed, FeedMessage } from '../live/messages.js';
import { logReadAccess, readPanes, type PaneReceiver, type PaneSelection } from '../sessions/read.js';
import { keep } from '../sessions/rename.js';
import type { Sink } from '../tmux/screens.js';
import { callGate } from './gate-call.js';

// What can be done to anyone's session, apart from joining it. Where the session runs as another
// member, each action goes through that member's gate, which checks access itself. Checks on the
// caller's side then only save a call and give a better message.

/** Whether the session runs as another member, so that only their gate can reach it. */
export const needsGate = ({ session }: Target): boolean => session.server.isForeign === true;

export async function knockOn(target: Target, message: string): Promise<Target> {
  if (!needsGate(target)) return knock(target, message);
  await callGate(target, { verb: 'knock', message: message.slice(0, MAX_KNOCK_MESSAGE) }).done;
  return target;
}

export async function takeKnockBack(target: Target): Promise<void> {
  await (needsGate(target) ? callGate(target, { verb: 'withdraw' }).done : withdrawKnock(target));
}

export const keepSession = (target: Target): Promise<string> =>
  needsGate(target) ? callGate(target, { verb: 'keep' }).done : keep(target);

/** Reads a session's panes. Unless it needs the gate, the caller must have checked access. */
export async function readSession(
  target: Target,
  selection: PaneSelection,
  reader: PaneReceiver,
): Promise<void> {
  if (!needsGate(target)) return readPanes(target.session, selection, reader);
  const { pane, all, lines } = selection;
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

/**
 * Returns a function that opens the session's feed of pictures. Unless the session needs the gate,
 * the caller must have checked access.
 */
export async function feedOpener(
  target: Target,
  isRecording?: true,
): Promise<(onMessage: (message: FeedMessage) => void) => Feed> {
  if (!needsGate(target)) {
    const { SessionFeed } = await import('../live/feed.js');
    logReadAccess(target, 'watched', isRecording && 'recording');
    return (onMessage) => new SessionFeed(target, onMessage, { isRecording });
  }
  // The gate can start now, before there is a listener, since it sends nothing until asked.
  let listener: ((shown: FeedMessage) => void) | undefined;
  const call = callGate(
    target,
    { verb: 'watch', isRecording },
    (reply) => ('picture' in reply || 'history' in reply) && listener?.(reply),
  );
  const ended = call.done.then(() => undefined);
  ended.catch(() => undefined);
  return (onMessage) => {
    listener = onMessage;
    return { ask: (request) => call.send(request), close: () => call.hangUp(), ended };
  };
}
