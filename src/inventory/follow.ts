import { watchBoard } from '../board/watch.js';
import { isAlive } from '../system/processes.js';
import { controlEngine, type LiveEvent, type LiveTmux } from '../tmux/control/engine.js';
import { isRelayed, type Context, type Server } from './context.js';
import { takeInventory, type Inventory } from './inventory.js';
import type { BriefSession } from './session.js';
import type { InventoryQuery } from './views.js';

export interface Following {
  /** The same context, speaking through the live connections. */
  context: Context;
  stop(): void;
}

export interface Follower {
  onInventory(inventory: Inventory<BriefSession>): void | Promise<void>;
  /** Following goes on, since the server may come back. */
  onError(error: unknown): void;
}

const SOON_MILLISECONDS = 15;
const LEISURELY_MILLISECONDS = 1000;
// tmux announces neither keys nor output, so the clocks are read now and then, the less often the more it costs.
const CLOCK_MILLISECONDS = 10_000;
const CLOCK_COST_RATIO = 600;

function urgencyOf(event: LiveEvent): number | undefined {
  if (event.type === 'other' || event.type === 'exit') return undefined;
  // Windows rename themselves with every command that runs. A rename of our own is teamux announcing a change.
  return event.type === 'window-renamed' && !event.own ? LEISURELY_MILLISECONDS : SOON_MILLISECONDS;
}

/** Takes the inventory now, and again whenever something changes. */
export function followInventory(base: Context, query: InventoryQuery, follower: Follower): Following {
  const engines: LiveTmux[] = [];
  let timer: NodeJS.Timeout | undefined;
  let dueAt = Infinity;
  let isReading = false;
  let isStopped = false;
  let publishers: number[] = [];

  const schedule = (milliseconds: number | undefined): void => {
    if (milliseconds === undefined || isStopped) return;
    dueAt = Math.min(dueAt, Date.now() + milliseconds);
    clearTimeout(timer);
    if (!isReading) timer = setTimeout(() => void read(), dueAt - Date.now());
  };
  const live = (server: Server): Server => {
    if (base.seesBoard && isRelayed(server)) return server;
    const tmux = controlEngine(server.tmux.address, (event) => schedule(urgencyOf(event)));
    engines.push(tmux);
    return { ...server, tmux };
  };
  const context = {
    ...base,
    server: live(base.server),
    privateServer: base.privateServer && live(base.privateServer),
  };

  const read = async (): Promise<void> => {
    const began = Date.now();
    [isReading, dueAt] = [true, Infinity];
    try {
      const inventory = await takeInventory(context, { ...query, teamByCard: true });
      publishers = inventory.views.flatMap(({ card, state }) => (card && state ? state.run.pid : []));
      if (!isStopped) await follower.onInventory(inventory);
    } catch (error) {
      if (!isStopped) follower.onError(error);
    }
    isReading = false;
    schedule(Math.min(60_000, Math.max(CLOCK_MILLISECONDS, (Date.now() - began) * CLOCK_COST_RATIO)));
  };
  schedule(0);
  const stopWatching = base.seesBoard
    ? watchBoard(base.config, () => schedule(SOON_MILLISECONDS))
    : undefined;
  // A server that ends rewrites no card.
  const vigil = base.seesBoard
    ? setInterval(() => schedule(publishers.every(isAlive) ? undefined : 0), LEISURELY_MILLISECONDS)
    : undefined;

  return {
    context,
    stop() {
      isStopped = true;
      clearTimeout(timer);
      stopWatching?.();
      clearInterval(vigil);
      for (const engine of engines) engine.close();
    },
  };
}
