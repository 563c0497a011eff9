import { reconcile } from '../access/reconcile.js';
import { notFound, refusal } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { reloadConfig } from '../config/load.js';
import { nowSeconds } from '../convention/durations.js';
import { samePerson } from '../convention/names.js';
import { updateFacts } from '../inventory/change.js';
import { focusedOn, type Context } from '../inventory/context.js';
import { ACCESS_FACTS, factOption } from '../inventory/facts.js';
import { findAgain, type Target } from '../inventory/find.js';
import { knocksOn, type Session } from '../inventory/session.js';
import { isSameProcess, startOf } from '../system/processes.js';
import { isProblem } from '../tmux/failures.js';
import { SessionCamera, type Pulse } from '../tmux/pictures.js';
import { CHANGES, valueOf } from '../tmux/variables.js';
import type { Ask, Feed, Picture, Shown } from './messages.js';
import { Pulses } from './pulses.js';

// tmux announces output only to a client of the session, and one of those would move its clocks and could move its size.
const TICK_SECONDS = 0.08;
// Nothing announces an edit to the rules, or that someone has left the team.
const REVIEW_SECONDS = 10;
const HISTORY_LINES = 50_000;

const RIGHTS = [
  valueOf(CHANGES),
  '#{session_name}',
  ...[...ACCESS_FACTS, 'watchers' as const].map((fact) => `#{${factOption(fact)}}`),
].join('/');

/** The owner sees who is watching. An entry counts only while its process lives, so a crash leaves no ghost. */
async function setWatching(target: Target, isWatching: boolean): Promise<void> {
  const own = {
    user: target.inventory.viewer,
    pid: process.pid,
    started: startOf(process.pid) ?? '',
    heedsDenials: true,
  };
  await updateFacts(target, ({ watchers = [] }) => {
    const others = watchers.filter(({ pid, started }) => pid !== own.pid && isSameProcess(pid, started));
    const all = isWatching ? [...others, own] : others;
    return { watchers: all.length > 0 ? all : undefined };
  });
  await reconcile(target.context, target.session.server, {
    sessionId: target.session.id,
    onlyIfHooked: !isWatching,
  });
}

async function pictureOf(
  camera: SessionCamera,
  pulse: Pulse,
  { session, inventory }: Target,
): Promise<Picture | undefined> {
  const taken = await camera.takePicture(pulse);
  const [first] = taken?.panes ?? [];
  if (!taken || !first) return undefined;
  return {
    name: session.name,
    mayType: session.may.type,
    isKnocking: knocksOn(session).some(({ user }) => samePerson(user, inventory.viewer)),
    windows: taken.windows.map(({ id, index, name, active }) => ({
      id,
      index: Number(index),
      name,
      active: active === '1',
    })),
    window: pulse.windowId,
    width: Number(first.windowWidth),
    height: Number(first.windowHeight),
    panes: taken.panes
      .filter(({ hidden }) => hidden !== '1')
      .map(({ id, left, top, width, height, active, hasCursor, x, y, lines }) => ({
        id,
        ...{ left: Number(left), top: Number(top), width: Number(width), height: Number(height) },
        active: active === '1',
        cursor: hasCursor === '1' ? { x: Number(x), y: Number(y) } : undefined,
        lines,
      })),
  };
}

/** When the answer may change without anything happening in the server. */
function reviewTime({ session, inventory: { viewer, now } }: Target): number {
  const guests = (session.family ?? [session]).flatMap(({ facts }) => facts.guests ?? []);
  return Math.min(
    now + REVIEW_SECONDS,
    ...guests.flatMap(({ user, until }) => (user === viewer && until > now ? until : [])),
  );
}

/** A pane or window can close between two commands. */
const unlessGone = (error: unknown): undefined => {
  if (isProblem(error, 'command')) return undefined;
  throw error;
};

/**
 * Sends pictures of a session on a server that this process may talk to, to someone who has been let in.
 * `review` is called now and then, and throws if they no longer belong.
 */
export function openFeed(
  admitted: Target,
  show: (shown: Shown) => void,
  review: () => void = () => undefined,
): Feed {
  const { session: first } = admitted;
  const camera = new SessionCamera(first.server.tmux, first.id, first.run.version, RIGHTS);
  const base = focusedOn(admitted.context, first.server);
  const look = (context: Context): Promise<Target> =>
    findAgain(context, first, { focus: { ids: [first.id] } });
  let wanted: { window?: string | undefined } | undefined;
  let history: Extract<Ask, { ask: 'history' }> | undefined;
  const closing = new AbortController();

  /** A `--force` or a yes holds while the reason that it overrode does. */
  const judged = async (): Promise<Target> => {
    review();
    const target = await look({
      ...base,
      config: reloadConfig(base.config),
    });
    const { may, reason, name, isPrivate, mine }: Session = target.session;
    if (isPrivate && !mine && target.session.policy.personal) throw notFound(`${first.name} has ended.`);
    if (!may.read && (first.may.read || reason !== first.reason))
      throw refusal(`You may no longer watch ${name}: ${reason}.`);
    // Nobody watches without the owner being shown.
    if (!target.session.facts.watchers?.some(({ pid }) => pid === process.pid))
      throw refusal(`You may no longer watch ${name}: teamux was taken out of its server.`);
    return target;
  };

  const serve = async (): Promise<void> => {
    let [target, rights, reviewAt] = [admitted, '', 0];
    let last = { pulse: '', at: 0, picture: '' };
    const pulses = new Pulses(camera, TICK_SECONDS, closing.signal);
    while (!closing.signal.aborted) {
      const asked = wanted;
      const pulse = await pulses.next(asked && { window: asked.window });
      if (pulse === 'closed') return;
      if (pulse?.rights !== rights || nowSeconds() >= reviewAt) {
        target = await judged();

        [rights, reviewAt, last.pulse] = [pulse?.rights ?? '', reviewTime(target), ''];
      }
      if (asked?.window !== undefined && pulse?.windowId !== asked.window) asked.window = undefined;
      // Times are whole seconds, so there may have been more output within the one in which the last picture was taken.
      else if (
        asked &&
        pulse &&
        (JSON.stringify(pulse) !== last.pulse || Number(pulse.lastOutput) >= last.at)
      ) {
        const at = nowSeconds();
        const picture = await pictureOf(camera, pulse, target).catch(unlessGone);
        const text = JSON.stringify(picture);
        if (picture && wanted === asked) {
          if (text !== last.picture) {
            wanted = undefined;
            show({ picture });
          }
          last = { pulse: JSON.stringify(pulse), at, picture: text };
        }
      }
      if (history) {
        const { window, pane } = history;
        const lines = await camera
          .takeHistory(rights, window, pane, HISTORY_LINES)
          .catch((error: unknown) => (unlessGone(error), []));
        if (lines) {
          history = undefined;
          show({ history: lines });
        }
      }
    }
  };

  const explainEnd = (error: unknown): never => {
    throw isProblem(error, 'no-server', 'lost') ? notFound(`${first.name} has ended.`) : error;
  };
  const leave = async (): Promise<void> => {
    closing.abort();
    // The session may have ended, or its server; the entry then goes with it.
    await look(base)
      .then((target) => setWatching(target, false))
      .catch(() => undefined);
  };
  return {
    ask(ask) {
      if (ask.ask === 'history') history = ask;
      else wanted = { window: ask.window };
    },
    close: () => closing.abort(),
    ended: interruptibly(leave, () =>
      setWatching(admitted, true).then(serve).catch(explainEnd).finally(leave),
    ),
  };
}
