import { findTarget } from '../../sessions/find-by-name.js';
import { kill as killSession } from '../../sessions/kill.js';
import { always, defineCommand, FORCE, SESSION_ARGUMENT } from '../definition.js';
import { describeKill } from '../output/kills.js';

export const kill = defineCommand({
  name: 'kill',
  summary: 'Archive a session, then kill it',
  details:
    "Asks first when someone else is attached, or without the exact name. Other people's sessions need --force, and those on their own servers root too.",
  takesOver: true,
  arguments: [SESSION_ARGUMENT],
  options: FORCE,
  examples: ['teamux kill solo-mira-scratch'],
  asksWhoTyped: always,
  async run({ args: [name], options, context, terminal }) {
    const target = await findTarget(context, name);
    terminal.say(describeKill(target.session.name, await killSession(target, options)));
  },
});
