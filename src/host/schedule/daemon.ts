import { parseCron, runsOn } from '../../base/cron.js';
import { messageOf } from '../../base/errors.js';
import { loadEveryPiece } from '../../base/package.js';
import { reloadConfig } from '../../config/load.js';
import type { Context } from '../../servers/context.js';
import { jobExpressions } from './jobs.js';
import { JOBS, runScheduled } from './run-job.js';

/** Runs the schedule in this process until it is stopped. */
export async function runDaemon(context: Context): Promise<never> {
  const { schedule } = await import('node-cron');
  // Load all the code now, since an upgrade may replace its files while this process runs.
  loadEveryPiece();
  const { config, ui } = context;
  const expressions = jobExpressions(config);
  // Jobs run one at a time, and a job that is already waiting isn't queued again.
  let queue = Promise.resolve();
  for (const name of ['save', 'reap', 'digest'] as const) {
    let isQueued = false;
    const run = async (): Promise<void> => {
      isQueued = false;
      try {
        // The config is read again for each run, so that a new exemption applies at once and a
        // broken config stops the reaper.
        await runScheduled(context, name, () => JOBS[name]({ ...context, config: reloadConfig(config) }));
      } catch (error) {
        ui.warn(`${name}: ${messageOf(error)}`);
      }
    };
    const cron = parseCron(expressions[name] ?? '');
    if (!cron) continue;
    // node-cron requires both the day and the weekday to match, where cron accepts either. So it is
    // given only the time of day, and `runsOn` checks the date.
    schedule(`${[cron.seconds ?? [0], cron.minutes, cron.hours].join(' ')} * * *`, () => {
      if (!runsOn(cron, new Date())) return;
      if (!isQueued) queue = queue.then(run);
      isQueued = true;
    });
    ui.say(`${name} runs at "${expressions[name] ?? ''}"`);
  }
  ui.say('Ctrl-C stops it; teamux log shows what it did.');
  return new Promise(() => undefined);
}
