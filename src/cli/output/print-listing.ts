import { badInput } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { inventoryFrom, type Inventory } from '../../inventory/inventory.js';
import {
  filterListing,
  listInventory,
  LOCAL_HOST,
  namesToType,
  type Listing,
  type ListingFilter,
} from '../../inventory/listing.js';
import type { BriefSession } from '../../inventory/session.js';
import { requireSessionType } from '../../naming/names.js';
import type { ServerReading } from '../../servers/context.js';
import type { ListInvocation } from '../commands/ls-options.js';
import { remindersFor } from './reminders.js';
import { footerOf, renderTable } from './session-table.js';

const HOW_TO_START = 'No sessions yet. Start one with: teamux new solo scratch';

export function filterOf({
  options: { mine, attachable, type, json, short },
}: ListInvocation): ListingFilter {
  if (json && short) throw badInput('--json and --short are two formats. Choose one.');
  const types = type
    ?.split(',')
    .map((word) => (word.toLowerCase() === 'unknown' ? 'unknown' : requireSessionType(word)));
  return { mine, attachable, types };
}

/** The listing as text. Reminders follow it if there is an inventory, which a remote host lacks. */
export async function listingText(
  invocation: ListInvocation,
  all: Listing,
  inventory: Inventory<BriefSession> | undefined,
): Promise<string> {
  const { options, terminal, context } = invocation;
  const shown = filterListing(all, filterOf(invocation));
  if (options.short) {
    const nameOf = namesToType(all.sessions);
    const hostOf = (host = LOCAL_HOST): string => (host === LOCAL_HOST ? '' : `${host}:`);
    return shown.sessions.map((session) => `${printable(hostOf(session.host) + nameOf(session))}\n`).join('');
  }
  const style = { columns: terminal.columns, colors: terminal.colors, wide: options.wide ?? false };
  const whenEmpty = all.total > 0 ? 'No session fits those filters.' : HOW_TO_START;
  const body = shown.total > 0 ? await renderTable(shown, style) : `${whenEmpty}\n`;
  const reminders = inventory ? await remindersFor(context, inventory) : [];
  return `${body}${[footerOf(shown), ...reminders.map(printable)].join('\n')}\n`;
}

export async function printListing(
  invocation: ListInvocation,
  listing: Listing,
  inventory: Inventory<BriefSession> | undefined,
): Promise<void> {
  const { options, terminal, context } = invocation;
  for (const warning of inventory?.warnings ?? []) terminal.warn(warning);
  if (options.json)
    terminal.json({
      ...filterListing(listing, filterOf(invocation)),
      reminders: inventory ? await remindersFor(context, inventory) : [],
    });
  else terminal.print(await listingText(invocation, listing, inventory));
}

export async function printLocalListing(
  invocation: ListInvocation,
  reading: Promise<ServerReading[]>,
): Promise<void> {
  const inventory = await inventoryFrom(invocation.context, reading);
  await printListing(invocation, listInventory(inventory, invocation.context.config), inventory);
}
