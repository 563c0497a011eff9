import { saveAll, type SaveResult } from '../../archive/save.js';
import { count } from '../../base/text.js';
import { JOBS, runScheduled } from '../../host/schedule/run-job.js';
import { takeInventory } from '../../inventory/inventory.js';
import { postStatus } from '../../notices/server-status.js';
import { coveredContexts, onlyServer } from '../../servers/context.js';
import { defineCommand, DRY_RUN, JSON_OUTPUT, SCHEDULED } from '../definition.js';
import { onChosenServer, PRIVATE } from '../private-flag.js';

export const save = defineCommand({
  name: 'save',
  summary: 'Snapshot every session, so that restore --all can bring them back after a reboot',
  options: { ...DRY_RUN, ...JSON_OUTPUT, ...PRIVATE, ...SCHEDULED },
  examples: ['teamux save'],
  memberJob: ({ scheduled, dryRun }) => (scheduled && !dryRun ? 'save' : undefined),
  async run(invocation) {
    const { options, terminal } = invocation;
    const context = onChosenServer(invocation);
    if (options.dryRun) {
      const inventories = await Promise.all(
        coveredContexts(context).map((one) => takeInventory(onlyServer(one, one.server))),
      );
      const sessions = inventories.flatMap((one) => one.sessions);
      return options.json
        ? terminal.json({ version: 1, saved: false, sessions: sessions.length })
        : terminal.say(`Would save ${count(sessions.length, 'session')}.`);
    }
    if (options.scheduled) return runScheduled(context, 'save', JOBS.save);
    let result: SaveResult | undefined;
    for (const one of coveredContexts(context)) {
      const { sessions = 0, panes = 0, changedPanes = 0 } = result ?? {};
      const saved = await saveAll({ ...one, skipsPrivate: false });
      await postStatus(one);
      if (saved)
        result = {
          sessions: sessions + saved.sessions,
          panes: panes + saved.panes,
          changedPanes: changedPanes + saved.changedPanes,
        };
    }
    if (options.json)
      terminal.json({ version: 1, saved: result !== undefined, ...(result ?? { sessions: 0 }) });
    else if (!result)
      terminal.say('No server is running, so nothing was saved. The earlier saves are untouched.');
    else
      terminal.say(
        `Saved ${count(result.sessions, 'session')}: ${count(result.panes, 'pane')}, ${result.panes - result.changedPanes} unchanged or without scrollback.`,
      );
  },
});
