import { join } from 'node:path';
import { takeInventory } from '../../inventory/inventory.js';
import { reconcileOrFail } from '../../reconciler/reconcile.js';
import { forgetFacts } from '../../reconciler/unhook.js';
import { onlyServer, socketOf } from '../../servers/context.js';
import { personalConfigDir } from '../../system/directories.js';
import { isPublished } from '../../writes/publish-card.js';
import { defineCommand } from '../definition.js';

export const unhook = defineCommand({
  name: 'unhook',
  summary: "Take everything of teamux's out of a tmux server; no session ends",
  details:
    "Removes teamux's hooks, keys, badges and variables, and what it recorded on your sessions. With own accounts it acts on your own server, unless --socket names the team's. As root, it acts on the team's and every member's.",
  options: {
    keepFacts: {
      summary: "leave the sessions' owners, purposes, locks and the like, which do nothing by themselves",
    },
    force: { summary: "also remove what was recorded on other people's sessions" },
  },
  examples: ['teamux unhook', 'teamux unhook --keep-facts'],
  memberJob: () => 'leave',
  async run({ options, context: base, terminal }) {
    const context = onlyServer(base, (base.seesBoard ? base.otherServer : undefined) ?? base.server);
    const { server } = context;
    const { sessions, readings } = await takeInventory(context, { panes: true });
    if (!readings[0]?.state) return terminal.say(`No server is running at ${socketOf(server)}.`);
    await reconcileOrFail(context, server, { unhook: true });
    const mine = sessions.filter(({ may, unclaimed }) => may.manage || unclaimed || options.force);
    if (!options.keepFacts) await forgetFacts(mine);
    terminal.say(`Took teamux out of the server at ${socketOf(server)}.`);
    if (!options.keepFacts && mine.length < sessions.length)
      terminal.say("Other people's sessions keep what was recorded on them; --force removes that too.");
    if (isPublished(context, server) && server.isViewersOwn)
      terminal.say(
        `Your next tls, or the five-minute job, puts the hooks back. To keep them out, put publish: false in ${join(personalConfigDir(), 'config.yaml')}.`,
      );
  },
});
