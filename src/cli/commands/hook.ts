import { reconcileOrFail } from '../../reconciler/reconcile.js';
import type { PaneWithHistory } from '../../workspace/build/history.js';
import { publish } from '../../writes/publish-card.js';
import { defineCommand } from '../definition.js';

export const hook = defineCommand({
  name: 'hook',
  summary: 'Called by the tmux hooks that teamux installs',
  hidden: true,
  arguments: [
    {
      usage: '<event>',
      summary: 'what happened',
      // Running servers have these words in their hooks. `presence` runs the reconciler, and `go`
      // takes a terminal to another server.
      choices: ['presence', 'exit', 'bell', 'allow', 'deny', 'publish', 'history', 'go', 'go-untrusted'],
    },
    { usage: '[subject]', summary: 'the pane, session or knock' },
  ],
  examples: ['teamux hook presence'],
  async run({ args: [event, subject = ''], context }) {
    if (event === 'exit' || event === 'bell')
      return (await import('../../reconciler/pane-events.js')).reportPaneEvent(context, event, subject);
    if (event === 'allow' || event === 'deny')
      return (await import('../../joining/answer-key.js')).answerByKey(context, event, subject);
    if (event === 'publish') return publish(context, context.server);
    if (event === 'go' || event === 'go-untrusted') {
      const [{ carryOutHandover }, { parseHandoverRequest }] = await Promise.all([
        import('../../visit/join.js'),
        import('../../visit/handover.js'),
      ]);
      return carryOutHandover(context, parseHandoverRequest(subject), event === 'go');
    }
    if (event === 'history') {
      const { repairHistoriesWhenStarted } = await import('../../workspace/build/history.js');
      const { buildServicesFor } = await import('../../workspace/build/services.js');
      return repairHistoriesWhenStarted(
        buildServicesFor(context.server.tmux, context.ui),
        JSON.parse(subject) as PaneWithHistory[],
      );
    }
    // What is left is `presence`. It must exit with an error if the reconciler fails, since that is
    // how the server's hook knows to call again.
    await reconcileOrFail(context, context.server, { onlyIfHooked: subject === 'hooked' });
  },
});
