import { formatTime } from '../../base/durations.js';
import { badInput } from '../../base/errors.js';
import { plainTable } from '../../base/table.js';
import {
  defaultBackend,
  installSchedule,
  parseJobNames,
  removeSchedule,
  scheduleFiles,
  scheduleStatus,
  type ScheduleStatus,
} from '../../host/schedule/install.js';
import { defineCommand, DRY_RUN, JSON_OUTPUT } from '../definition.js';

function describeStatus({ backend, jobs, problems }: ScheduleStatus): string {
  if (backend === null) return 'Nothing is scheduled. Run: teamux schedule install';
  const time = (iso: string | null): string => (iso === null ? 'never' : formatTime(new Date(iso)));
  const rows = jobs.map((job) => [
    job.name,
    job.schedule,
    time(job.lastRun) + (job.lastError === null ? '' : ' (failed)'),
    time(job.nextRun),
  ]);
  return [
    `Scheduled with ${backend}.`,
    plainTable(['JOB', 'SCHEDULE', 'LAST RUN', 'NEXT RUN'], rows),
    ...problems,
  ].join('\n');
}

function chosenBackend({
  cron,
  systemd,
}: {
  cron?: boolean;
  systemd?: boolean;
}): ReturnType<typeof defaultBackend> {
  if (systemd) return 'systemd';
  return cron ? 'cron' : defaultBackend();
}

export const schedule = defineCommand({
  name: 'schedule',
  summary: 'Run reap, save and the digest from cron or systemd timers',
  arguments: [
    {
      usage: '[action]',
      summary: 'install, remove or status (the default)',
      choices: ['install', 'remove', 'status'],
    },
  ],
  options: {
    cron: { summary: 'use your crontab (the default where cron is installed)' },
    systemd: { summary: 'use systemd timers' },
    only: {
      summary: 'with install: only these of reap, save and digest, separated by commas',
      value: 'JOBS',
    },
    ...DRY_RUN,
    ...JSON_OUTPUT,
  },
  examples: [
    'teamux schedule install',
    'teamux schedule install --systemd --dry-run',
    'teamux schedule install --only save',
    'teamux schedule status',
  ],
  async run({ args: [action = 'status'], options, context, terminal }) {
    if (options.cron && options.systemd) throw badInput('Choose --cron or --systemd, not both.');
    if (options.only !== undefined && action !== 'install')
      throw badInput('--only goes with schedule install.');
    const only = options.only === undefined ? undefined : parseJobNames(context, options.only);
    if (action === 'remove') {
      if (!options.dryRun) await removeSchedule(context);
      return terminal.say(
        options.dryRun
          ? "Would remove teamux's crontab lines and timers for this server."
          : 'Nothing is scheduled now.',
      );
    }
    if (action === 'install') {
      const backend = chosenBackend(options);
      if (options.dryRun)
        return terminal.say(
          Object.entries(scheduleFiles(context, backend, only))
            .map(([file, text]) => `# ${file}\n${text}`)
            .join('\n')
            .trimEnd(),
        );
      await installSchedule(context, backend, only);
      if (backend === 'systemd' && process.getuid?.() !== 0)
        terminal.say('For the timers to run while you are logged out: loginctl enable-linger');
    }
    const status = await scheduleStatus(context);
    if (options.json) terminal.json(status);
    else terminal.say(describeStatus(status));
  },
});
