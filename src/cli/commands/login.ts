import { greet } from '../../host/shells/greeting.js';
import { readNotices } from '../../notices/login.js';
import { personInEnvironment } from '../../servers/identity.js';
import { defineCommand } from '../definition.js';

export const login = defineCommand({
  name: 'login',
  summary: 'Called by the shell snippet at login, to print the notices that are waiting',
  hidden: true,
  options: { greet: { summary: "start with the greeting for a member's first login" } },
  examples: ['teamux login'],
  async run({ options, context, terminal }) {
    const person = personInEnvironment();
    const lines = [
      ...(options.greet ? await greet(context, person) : []),
      ...(await readNotices(context, person)),
    ];
    if (lines.length > 0) terminal.say(lines.join('\n'));
  },
});
