import { readServers } from '../../inventory/read-servers.js';
import { always, defineCommand } from '../definition.js';
import { needsPanes, PLAIN_OPTIONS } from './ls-options.js';

/**
 * `ls` without `--watch` or the flags for other hosts and users, which ls.ts adds. This is all that
 * the bundle behind `tls` holds.
 */
export const plainLs = defineCommand({
  name: 'ls',
  summary: 'List the sessions, whose they are and whether you may join (also: tls)',
  options: PLAIN_OPTIONS,
  examples: ['tls', 'tls --mine --wide', 'tls --json', 'tls --type ops,pair --watch'],
  staysRoot: always,
  async run(invocation) {
    // tmux is asked first, so that the rest of the code loads while it works.
    const reading = readServers(invocation.context, { panes: needsPanes(invocation), brief: true });
    await Promise.all([
      reading,
      import('../output/print-listing.js').then(({ printLocalListing }) =>
        printLocalListing(invocation, reading),
      ),
    ]);
  },
});
