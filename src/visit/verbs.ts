import type { Target } from '../inventory/find.js';
import { knock, MAX_MESSAGE, withdrawKnock } from '../joining/knock.js';
import type { Feed, Shown } from '../live/messages.js';
import { logReading, readPanes, type Reader, type Reading } from '../sessions/read.js';
import { keep } from '../sessions/rename.js';
import type { Sink } from '../tmux/screens.js';
import { callGate } from './call.js';

// What can be done to anyone's session. Each goes through the gate where the session runs as another member.
// The checks made here only save a call and word the refusal: the gate makes its own.

export const isAway = ({ session }: Target): boolean => session.server.isForeign === true;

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

/** Returns what opens the session's feed. On a server that this process may talk to, the caller checks that the viewer may read. */
export async function feedOf(
  target: Target,
  isRecording?: true,
): Promise<(show: (shown: Shown) => void) => Feed> {
  if (!isAway(target)) {
    const { SessionFeed } = await import('../live/feed.js');
    logReading(target, 'watched', isRecording && 'recording');
    return (show) => new SessionFeed(target, show, { isRecording });
  }
  // Nothing comes until it is asked for.
  let onShown: ((shown: Shown) => void) | undefined;
  const call = callGate(
    target,
    { verb: 'watch', isRecording },
    (reply) => ('picture' in reply || 'history' in reply) && onShown?.(reply),
  );
  const ended = call.done.then(() => undefined);
  ended.catch(() => undefined);
  return (show) => {
    onShown = show;
    return { ask: (ask) => call.send(ask), close: () => call.hangUp(), ended };
  };
}
