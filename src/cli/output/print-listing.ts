import { badInput } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { inventoryFrom, type Inventory } from '../../inventory/inventory.js';
import {
  filterListing,
  listInventory,
  LOCAL_HOST,
  spokenNames,
  type Listing,
  type ListingFilter,
} from '../../inventory/listing.js';
import type { BriefSession } from '../../inventory/session.js';
import { requireSessionType } from '../../naming/names.js';
import type { ServerReading } from '../../servers/reading.js';
import type { ListCall } from '../commands/ls-options.js';
import { footerOf, renderTable } from './listing.js';
import { remindersFor } from './reminders.js';

const HOW_TO_START = 'No sessions yet. Start one with: teamux new solo scratch';

export function filterOf({ options: { mine, attachable, type, json, short } }: ListCall): ListingFilter {
  if (json && short) throw badInput('--json and --short are two formats. Choose one.');
  const types = type
    ?.split(',')
    .map((word) => (word.toLowerCase() === 'unknown' ? 'unknown' : requireSessionType(word)));
  return { mine, attachable, types };
}

/** The listing as text, with the reminders of the local inventory if there is one. */
export async function listingText(
  call: ListCall,
  all: Listing,
  inventory: Inventory<BriefSession> | undefined,
): Promise<string> {
  const { options, terminal, context } = call;
  const shown = filterListing(all, filterOf(call));
  if (options.short) {
    const nameOf = spokenNames(all.sessions);
    const hostOf = (host = LOCAL_HOST): string => (host === LOCAL_HOST ? '' : `${host}:`);
    return shown.sessions.map((session) => `${printable(hostOf(session.host) + nameOf(session))}\n`).join('');
  }
  const style = { columns: terminal.columns, colors: terminal.colors, wide: options.wide ?? false };
  const body =
    shown.total > 0
      ? await renderTable(shown, style)
      : `${all.total > 0 ? 'No session fits those filters.' : HOW_TO_START}\n`;
  return `${body}${[footerOf(shown), ...(inventory ? (await remindersFor(context, inventory)).map(printable) : [])].join('\n')}\n`;
}

export async function printListing(
  call: ListCall,
  listing: Listing,
  inventory: Inventory<BriefSession> | undefined,
): Promise<void> {
  const { options, terminal, context } = call;
  for (const warning of inventory?.warnings ?? []) terminal.warn(warning);
  if (options.json)
    terminal.json({
      ...filterListing(listing, filterOf(call)),
      reminders: inventory ? await remindersFor(context, inventory) : [],
    });
  else terminal.print(await listingText(call, listing, inventory));
}

export async function printLocalListing(call: ListCall, reading: Promise<ServerReading[]>): Promise<void> {
  const inventory = await inventoryFrom(call.context, reading);
  await printListing(call, listInventory(inventory, call.context.config), inventory);
}
