// Records what is scheduled for a server and when each job last ran, so that `tls` and `doctor` can
// tell when a job has stopped.
import { join } from 'node:path';
import * as v from 'valibot';
import { nextRun } from '../base/cron.js';
import { formatDuration } from '../base/durations.js';
import { attempt } from '../base/errors.js';
import type { Server } from '../servers/context.js';
import { audienceFor, serverDir } from '../servers/stored-files.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { readStored, removeStored, storeFile } from '../system/store.js';

export const JOB_NAMES = ['reap', 'save', 'digest', 'access'] as const;
export type JobName = (typeof JOB_NAMES)[number];

/** In epoch milliseconds. */
const Time = v.pipe(v.number(), v.minValue(0), v.maxValue(1e13));
const Schedule = v.object({
  version: v.literal(1),
  backend: v.picklist(['cron', 'systemd']),
  installedAt: Time,
  /** The account whose crontab or timers run the jobs, or `setup`. */
  by: v.string(),
  /** Each job's cron expression. */
  jobs: v.record(v.string(), v.string()),
});
const LastRun = v.object({ version: v.literal(1), at: Time, error: v.optional(v.string()) });

export type Schedule = v.InferOutput<typeof Schedule>;

/** What is scheduled for a server, and how each job last went. */
export const ScheduleRecords = v.object({
  schedule: v.optional(Schedule),
  last: v.record(v.string(), v.optional(LastRun)),
});
export type ScheduleRecords = v.InferOutput<typeof ScheduleRecords>;

export const BY_SETUP = 'setup';
const DAY_MILLISECONDS = 86_400_000;
const GRACE_MILLISECONDS = 120_000;

const scheduleFile = (server: Server): string => join(serverDir(server), 'schedule.json');
const lastRunFile = (server: Server, job: JobName): string => join(serverDir(server), `last-${job}.json`);

function read<T>(shape: v.GenericSchema<T>, file: string): T | undefined {
  const data = attempt((): unknown => JSON.parse(readStored(file)));
  return v.is(shape, data) ? data : undefined;
}

export const readScheduleRecords = teamJob('read-runs', ScheduleRecords, ({ server }) => ({
  schedule: read(Schedule, scheduleFile(server)),
  last: Object.fromEntries(JOB_NAMES.map((job) => [job, read(LastRun, lastRunFile(server, job))])),
}));

export const writeSchedule = teamJob(
  'write-schedule',
  Nothing,
  ({ server }, { schedule }: { schedule: Schedule | undefined }) => {
    if (schedule) storeFile(scheduleFile(server), JSON.stringify(schedule), audienceFor(server));
    else [scheduleFile(server), ...JOB_NAMES.map((job) => lastRunFile(server, job))].forEach(removeStored);
  },
);

export const writeLastRun = teamJob(
  'write-last-run',
  Nothing,
  ({ server }, { job, error }: { job: JobName; error?: string }) =>
    storeFile(
      lastRunFile(server, job),
      JSON.stringify({ version: 1, at: Date.now(), error: error?.slice(0, 10_000) }),
      audienceFor(server),
    ),
);

/** A sentence about a scheduled job that has missed two runs or whose last one failed. */
export function scheduledJobProblem(
  { schedule, last: lastRuns }: ScheduleRecords,
  job: JobName,
  label: string,
  now = Date.now(),
): string | undefined {
  const expression = schedule?.jobs[job];
  const last = lastRuns[job];
  const failed = last?.error === undefined ? undefined : `The scheduled ${label} failed on its last run.`;
  // `reap --daemon` records its runs, but no schedule.
  if (!schedule || expression === undefined)
    return last && now - last.at < DAY_MILLISECONDS ? failed : undefined;
  const since = Math.max(last?.at ?? 0, schedule.installedAt);
  const first = nextRun(expression, new Date(since));
  const second = first && nextRun(expression, first);
  if (second && now > second.getTime() + GRACE_MILLISECONDS)
    return `The scheduled ${label} has stopped: it hasn't run for ${formatDuration((now - since) / 1000)}.`;
  return failed;
}
