import { down as takeDown, findWorkspaceSession } from '../../sessions/down.js';
import { always, defineCommand, FORCE } from '../definition.js';
import { describeKill } from '../output/kills.js';

export const down = defineCommand({
  name: 'down',
  summary: "Archive a workspace's session, run its stop hooks, then kill it",
  arguments: [
    {
      usage: '[name]',
      summary: "a session or a workspace (default: this directory's, or the one you are in)",
      complete: 'session',
    },
  ],
  options: FORCE,
  examples: ['teamux down billing'],
  asksWhoTyped: always,
  async run({ args: [name], options, context, terminal }) {
    const target = await findWorkspaceSession(context, name);
    terminal.say(describeKill(target.session.name, await takeDown(target, options)));
  },
});
