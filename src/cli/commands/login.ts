import { greet } from '../../host/shells/greeting.js';
import { readNotices } from '../../notices/login.js';
import { personInEnvironment } from '../../servers/identity.js';
import { defineCommand } from '../definition.js';

export const login = defineCommand({
  name: 'login',
  summary: 'Called by the shell snippet, when a login has something to be told',
  hidden: true,
  options: { greet: { summary: 'start with what a member is told once' } },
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
