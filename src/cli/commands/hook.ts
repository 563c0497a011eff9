import { answerByKey } from '../../access/answer-key.js';
import { reportPaneEvent } from '../../access/pane-events.js';
import { reconcileOrFail } from '../../access/reconcile.js';
import { publish } from '../../inventory/publish.js';
import { guardHistories, type Replayed } from '../../workspace/build/history.js';
import { workshopOn } from '../../workspace/build/workshop.js';
import { defineCommand } from '../definition.js';

export const hook = defineCommand({
  name: 'hook',
  summary: 'Called by the tmux hooks that teamux installs',
  hidden: true,
  arguments: [
    {
      usage: '<event>',
      summary: 'what happened',
      choices: ['presence', 'exit', 'bell', 'allow', 'deny', 'publish', 'history'],
    },
    { usage: '[subject]', summary: 'the pane, session or knock' },
  ],
  examples: ['teamux hook presence'],
  async run({ args: [event, subject = ''], context }) {
    if (event === 'exit' || event === 'bell') return reportPaneEvent(context, event, subject);
    if (event === 'allow' || event === 'deny') return answerByKey(context, event, subject);
    if (event === 'publish') return publish(context, context.server);
    if (event === 'history')
      return guardHistories(workshopOn(context.server.tmux, context.ui), JSON.parse(subject) as Replayed[]);
    // A failure here is how the server learns to call again.
    await reconcileOrFail(context, context.server, {});
  },
});
