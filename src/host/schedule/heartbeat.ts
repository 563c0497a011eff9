import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt } from '../../base/errors.js';
import { nextRun } from '../../convention/cron.js';
import { formatDuration } from '../../convention/durations.js';
import { audienceFor, serverDir, type Server } from '../../inventory/context.js';
import { remove, storeFile } from '../../system/store.js';

export const JOB_NAMES = ['reap', 'save', 'digest', 'access'] as const;
export type JobName = (typeof JOB_NAMES)[number];

/** Times are epoch milliseconds. */
const Schedule = v.object({
  version: v.literal(1),
  backend: v.picklist(['cron', 'systemd']),
  installedAt: v.number(),
  /** Whose crontab or timers, or `setup`. */
  by: v.string(),
  jobs: v.record(v.string(), v.string()),
});
const LastRun = v.object({ version: v.literal(1), at: v.number(), error: v.optional(v.string()) });

export type Schedule = v.InferOutput<typeof Schedule>;
export type LastRun = v.InferOutput<typeof LastRun>;

export const BY_SETUP = 'setup';
const DAY_MILLISECONDS = 86_400_000;
const GRACE_MILLISECONDS = 120_000;

export const scheduleFile = (server: Server): string => join(serverDir(server), 'schedule.json');
const lastRunFile = (server: Server, job: JobName): string => join(serverDir(server), `last-${job}.json`);

function read<T>(shape: v.GenericSchema<T>, file: string): T | undefined {
  const data = attempt((): unknown => JSON.parse(readFileSync(file, 'utf8')));
  return v.is(shape, data) ? data : undefined;
}

export const readSchedule = (server: Server): Schedule | undefined => read(Schedule, scheduleFile(server));
export const readLastRun = (server: Server, job: JobName): LastRun | undefined =>
  read(LastRun, lastRunFile(server, job));

export async function writeSchedule(server: Server, schedule: Schedule | undefined): Promise<void> {
  if (schedule) await storeFile(scheduleFile(server), JSON.stringify(schedule), audienceFor(server));
  else [scheduleFile(server), ...JOB_NAMES.map((job) => lastRunFile(server, job))].forEach(remove);
}

export function writeLastRun(server: Server, job: JobName, error: string | undefined): Promise<void> {
  return storeFile(
    lastRunFile(server, job),
    JSON.stringify({ version: 1, at: Date.now(), error }),
    audienceFor(server),
  );
}

/** A sentence about a scheduled job that has missed two runs or whose last one failed. */
export function troubleWith(
  server: Server,
  job: JobName,
  label: string,
  now = Date.now(),
): string | undefined {
  const schedule = readSchedule(server);
  const expression = schedule?.jobs[job];
  const last = readLastRun(server, job);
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
