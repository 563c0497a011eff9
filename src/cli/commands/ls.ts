import { badInput } from '../../base/errors.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import { listInventory } from '../../inventory/listing.js';
import type { BriefSession } from '../../inventory/session.js';
import { always, defineCommand } from '../definition.js';
import { filterOf, listingText, printListing } from '../output/print-listing.js';
import { watchListing } from '../output/watch.js';
import { needsPanes, PLAIN_OPTIONS } from './ls-options.js';
import { plainLs } from './ls-plain.js';

export const ls = defineCommand({
  ...plainLs,
  options: {
    ...PLAIN_OPTIONS,
    watch: { summary: 'stay open and show changes; with --json, one event per line' },
    host: { summary: 'list another bastion, through ssh', value: 'HOST' },
    allHosts: { summary: "add every bastion in the config's hosts" },
    allUsers: { summary: "add every user's private servers (as root)" },
  },
  staysRoot: always,
  async run(invocation) {
    const { options, terminal, context } = invocation;
    const [filter, panes] = [filterOf(invocation), needsPanes(invocation)];
    const modes = [options.watch, options.host, options.allHosts ?? options.allUsers];
    if (modes.filter((flag) => flag !== undefined).length > 1)
      throw badInput(
        "--watch and --host can't be combined with each other, or with --all-hosts or --all-users. Choose one.",
      );
    if (options.watch) {
      const render = (latest: Inventory<BriefSession>): Promise<string> =>
        listingText(invocation, listInventory(latest, context.config), latest);
      return watchListing({ context, terminal, filter, panes, render, json: options.json ?? false });
    }
    if (options.host !== undefined)
      return printListing(
        invocation,
        await (await import('../../host/other-hosts.js')).listHost(context, options.host),
        undefined,
      );

    const [inventory, addRemote] = await Promise.all([
      takeInventory(context, { panes, brief: true }),
      options.allHosts ? (await import('../../host/other-hosts.js')).askAllHosts(context) : undefined,
    ]);

    const local = options.allUsers
      ? await (await import('../../host/server/all-users.js')).withAllUsers(context, inventory, panes)
      : listInventory(inventory, context.config);
    await printListing(invocation, addRemote?.(local) ?? local, inventory);
  },
});
