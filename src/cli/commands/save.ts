import { saveAll } from '../../archive/save.js';
import { count } from '../../base/text.js';
import { JOBS, runScheduled } from '../../host/run-job.js';
import { focusedOn } from '../../inventory/context.js';
import { takeInventory } from '../../inventory/inventory.js';
import { defineCommand, DRY_RUN, JSON_OUTPUT, SCHEDULED } from '../definition.js';
import { onChosenServer, PRIVATE } from '../private.js';

export const save = defineCommand({
  name: 'save',
  summary: 'Snapshot every session, so that restore --all can bring them back after a reboot',
  options: { ...DRY_RUN, ...JSON_OUTPUT, ...PRIVATE, ...SCHEDULED },
  examples: ['teamux save'],
  async run(call) {
    const { options, terminal } = call;
    const context = onChosenServer(call);
    if (options.dryRun) {
      const { sessions } = await takeInventory(focusedOn(context, context.server));
      return options.json
        ? terminal.json({ version: 1, saved: false, sessions: sessions.length })
        : terminal.say(`Would save ${count(sessions.length, 'session')}.`);
    }
    if (options.scheduled) return runScheduled(context, 'save', JOBS.save);
    const result = await saveAll(context);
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
