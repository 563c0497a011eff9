// `tls --watch`: a table that is redrawn on a terminal, and a stream of changes anywhere else.
import { once } from 'node:events';
import { messageOf } from '../../base/errors.js';
import { withFullScreen } from '../../base/full-screen.js';
import { interruptibly } from '../../base/interrupt.js';
import { printable, toJson } from '../../base/text.js';
import { changeTracker, type SessionEvent } from '../../inventory/events.js';
import { followInventory, type Follower } from '../../inventory/follow.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import { fitsFilter, type ListingFilter } from '../../inventory/listing.js';
import type { BriefSession } from '../../inventory/session.js';
import type { Context } from '../../servers/context.js';
import type { Terminal } from '../terminal.js';

export interface Watch {
  context: Context;
  terminal: Terminal;
  filter: ListingFilter;
  json: boolean;
  panes: boolean;
  render: (inventory: Inventory<BriefSession>) => Promise<string>;
}

/** Follows the servers until the process ends, or until the reader of the output goes away. */
async function follow({ context, panes }: Watch, follower: Follower): Promise<void> {
  const following = followInventory(context, { panes }, follower);
  await interruptibly(
    () => following.stop(),
    () => once(process.stdout, 'error'),
  );
  following.stop();
}

function streamChanges(watch: Watch): Promise<void> {
  const { context, terminal, filter, json } = watch;
  const changesIn = changeTracker(context.config, (session) => fitsFilter(session, filter));
  const emit = (events: readonly SessionEvent[]): void =>
    terminal.print(
      events.map((event) => `${toJson({ version: 1, time: new Date().toISOString(), ...event })}\n`).join(''),
    );
  return follow(watch, {
    async onInventory(inventory) {
      const events = changesIn(inventory);
      if (events.length === 0) return;
      if (json) emit(events);
      else terminal.print(`${await watch.render(inventory)}\n`);
    },
    onError: (error) =>
      json ? emit([{ event: 'error', message: messageOf(error) }]) : terminal.warn(messageOf(error)),
  });
}

function redrawChanges(watch: Watch): Promise<void> {
  let redraw = (): Promise<void> => Promise.resolve();
  return withFullScreen(
    () => void redraw(),
    (screen) =>
      follow(watch, {
        onInventory(inventory) {
          redraw = async () => {
            const lines = (await watch.render(inventory)).trimEnd().split('\n');
            const hidden = lines.length - screen.rows + 2;
            screen.paint(
              hidden > 1
                ? [
                    ...lines.slice(0, screen.rows - 3),
                    `… ${hidden} more lines`,
                    lines.at(-1) ?? '',
                    'Ctrl-C stops watching',
                  ]
                : [...lines, 'Ctrl-C stops watching'],
            );
          };
          return redraw();
        },
        // The error replaces the table, since an out-of-date table would look like a current one.
        onError: (error) =>
          screen.paint([printable(messageOf(error)), 'Still trying; Ctrl-C stops watching']),
      }),
  );
}

export async function watchListing(watch: Watch): Promise<void> {
  // A server that can't be read at the start is a failure, as it is without --watch.
  for (const warning of (await takeInventory(watch.context, { brief: true })).warnings)
    watch.terminal.warn(warning);
  return watch.json || watch.terminal.columns === undefined ? streamChanges(watch) : redrawChanges(watch);
}
