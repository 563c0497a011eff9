import { badInput } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { requireSessionType } from '../../convention/names.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import {
  filterListing,
  listInventory,
  LOCAL_HOST,
  type Listing,
  type ListingFilter,
} from '../../inventory/listing.js';
import { always, defineCommand, JSON_OUTPUT, type Call } from '../definition.js';
import { footerOf, renderTable } from '../views/listing.js';
import { remindersFor } from '../views/reminders.js';

const OPTIONS = {
  ...JSON_OUTPUT,
  short: { summary: 'print only the names' },
  wide: { summary: "add each session's state and what it is running", short: 'w' },
  mine: { summary: 'only sessions you own' },
  attachable: { summary: 'only sessions you may watch or type in' },
  type: { summary: 'only these types, separated by commas', value: 'TYPE' },
  watch: { summary: 'stay open and show changes; with --json, one event per line' },
  host: { summary: 'list another bastion, through ssh', value: 'HOST' },
  allHosts: { summary: "add every bastion in the config's hosts" },
  allUsers: { summary: "add every user's private servers (as root)" },
} as const;

type ListCall = Call<typeof OPTIONS>;

const HOW_TO_START = 'No sessions yet. Start one with: teamux new solo scratch';

function filterOf({ options: { mine, attachable, type } }: ListCall): ListingFilter {
  const types = type
    ?.split(',')
    .map((word) => (word.toLowerCase() === 'unknown' ? 'unknown' : requireSessionType(word)));
  return { mine, attachable, types };
}

const needsPanes = ({ options }: ListCall): boolean => options.json === true || options.wide === true;

async function textOf(call: ListCall, all: Listing, reminders: readonly string[]): Promise<string> {
  const { options, terminal } = call;
  const shown = filterListing(all, filterOf(call));
  if (options.short)
    return shown.sessions
      .map(
        ({ host, name }) =>
          `${printable(host === undefined || host === LOCAL_HOST ? name : `${host}:${name}`)}\n`,
      )
      .join('');
  const style = { columns: terminal.columns, colors: terminal.colors, wide: options.wide ?? false };
  const body =
    shown.total > 0
      ? await renderTable(shown, style)
      : `${all.total > 0 ? 'No session fits those filters.' : HOW_TO_START}\n`;
  return `${body}${[footerOf(shown), ...reminders.map(printable)].join('\n')}\n`;
}

async function gather(call: ListCall): Promise<{ listing: Listing; inventory?: Inventory }> {
  const { context, options } = call;
  if (options.host !== undefined)
    return { listing: await (await import('../../host/remote.js')).listHost(context, options.host) };
  const panes = needsPanes(call);
  const remote = options.allHosts
    ? import('../../host/remote.js').then((module) => module.askAllHosts(context))
    : undefined;
  // Should the local listing fail first, that is the failure to report.
  remote?.catch(() => undefined);
  const inventory = await takeInventory(context, { panes });
  let listing = listInventory(inventory, context.config);
  if (options.allUsers)
    listing = await (await import('../../host/all-users.js')).withAllUsers(context, listing, panes);
  return { listing: remote ? (await remote)(listing) : listing, inventory };
}

export const ls = defineCommand({
  name: 'ls',
  summary: 'List the sessions, whose they are and whether you may join (also: tls)',
  options: OPTIONS,
  examples: ['tls', 'tls --mine --wide', 'tls --json', 'tls --type ops,pair --watch'],
  staysRoot: always,
  async run(call) {
    const { options, terminal, context } = call;
    const filter = filterOf(call);
    if (options.json && options.short) throw badInput('--json and --short are two formats. Choose one.');
    if (options.watch) {
      if (options.host !== undefined || options.allHosts || options.allUsers)
        throw badInput(
          "--watch follows this host's servers only. Leave out --host, --all-hosts and --all-users.",
        );
      const { watchListing } = await import('../views/watch.js');
      const render = (latest: Inventory): Promise<string> =>
        textOf(call, listInventory(latest, context.config), remindersFor(context, latest));
      return watchListing({
        context,
        terminal,
        filter,
        render,
        json: options.json ?? false,
        panes: needsPanes(call),
      });
    }
    const { listing, inventory } = await gather(call);
    for (const warning of inventory?.warnings ?? []) terminal.warn(warning);

    const reminders = inventory && !options.short ? remindersFor(context, inventory) : [];
    if (options.json) terminal.json({ ...filterListing(listing, filter), reminders });
    else terminal.print(await textOf(call, listing, reminders));
  },
});
