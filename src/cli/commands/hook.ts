import { reportPaneEvent } from '../../access/pane-events.js';
import { refreshPresence } from '../../access/presence.js';
import { defineCommand } from '../definition.js';

export const hook = defineCommand({
  name: 'hook',
  summary: 'Called by the tmux hooks that teamux installs',
  hidden: true,
  arguments: [
    { usage: '<event>', summary: 'what happened', choices: ['presence', 'exit', 'bell'] },
    { usage: '[subject]', summary: 'the pane or session' },
  ],
  examples: ['teamux hook presence'],
  run: ({ args: [event, subject = ''], context }) =>
    event === 'exit' || event === 'bell'
      ? reportPaneEvent(context, event, subject)
      : refreshPresence(context, context.server),
});
