import { watchBoard } from '../board/watch.js';
import { isRelayed, serversOf, type Context } from '../servers/context.js';
import { isAlive } from '../system/processes.js';
import { watchChanges } from '../tmux/changes.js';
import { takeInventory, type Inventory } from './inventory.js';
import type { InventoryQuery } from './read-servers.js';
import type { BriefSession } from './session.js';

export interface Following {
  stop(): void;
}

export interface Follower {
  onInventory(inventory: Inventory<BriefSession>): void | Promise<void>;
  /** Following goes on, since the server may come back. */
  onError(error: unknown): void;
}

const SOON_MILLISECONDS = 15;
const ALIVE_CHECK_MILLISECONDS = 1000;
// tmux announces neither keys nor output, so the idle clocks are read again now and then: at most
// every 10 seconds, and less often where reading is slow.
const CLOCK_MILLISECONDS = 10_000;
const CLOCK_COST_RATIO = 600;

/** Takes the inventory now, and again whenever something changes. */
export function followInventory(context: Context, query: InventoryQuery, follower: Follower): Following {
  const stopping = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let dueAt = Infinity;
  let isReading = false;
  let isStopped = false;
  let serverPids: number[] = [];

  const schedule = (milliseconds: number | undefined): void => {
    if (milliseconds === undefined || isStopped) return;
    dueAt = Math.min(dueAt, Date.now() + milliseconds);
    clearTimeout(timer);
    if (!isReading) timer = setTimeout(() => void read(), dueAt - Date.now());
  };
  // With own accounts, the team's server is followed by its card.
  for (const server of serversOf(context).filter((one) => !(context.seesBoard && isRelayed(one))))
    void watchChanges(server.tmux.address, () => schedule(SOON_MILLISECONDS), stopping.signal);

  const read = async (): Promise<void> => {
    const began = Date.now();
    [isReading, dueAt] = [true, Infinity];
    try {
      const inventory = await takeInventory(context, { ...query, teamByCard: true });
      serverPids = inventory.readings.flatMap(({ card, state }) => (card && state ? state.instance.pid : []));
      if (!isStopped) await follower.onInventory(inventory);
    } catch (error) {
      if (!isStopped) follower.onError(error);
    }
    isReading = false;
    schedule(Math.min(60_000, Math.max(CLOCK_MILLISECONDS, (Date.now() - began) * CLOCK_COST_RATIO)));
  };
  schedule(0);
  const stopWatching = context.seesBoard
    ? watchBoard(context.config, () => schedule(SOON_MILLISECONDS))
    : undefined;
  // A server that ends leaves its card unchanged, so its process is checked too.
  const aliveCheck = context.seesBoard
    ? setInterval(() => schedule(serverPids.every(isAlive) ? undefined : 0), ALIVE_CHECK_MILLISECONDS)
    : undefined;

  return {
    stop() {
      isStopped = true;
      clearTimeout(timer);
      stopWatching?.();
      clearInterval(aliveCheck);
      stopping.abort();
    },
  };
}
