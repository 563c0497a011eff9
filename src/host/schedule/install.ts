// `teamux schedule`: installs, removes and checks one person's crontab lines or systemd timers.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nextRun } from '../../base/cron.js';
import { badInput, failure, messageOf } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import {
  BY_SETUP,
  JOB_NAMES,
  readScheduleRecords,
  scheduledJobProblem,
  writeSchedule,
  type Schedule,
} from '../../notices/schedule-records.js';
import { contextFlags, type Context } from '../../servers/context.js';
import { currentUid, loginName } from '../../system/accounts.js';
import { configHome } from '../../system/directories.js';
import { entriesOf, remove } from '../../system/files.js';
import { NETWORK_VARIABLES } from '../../system/network.js';
import { findProgram, runTool } from '../../system/programs.js';
import { cronLines, installedCronLines, replaceCronLines } from './crontab.js';
import { jobExpressions, jobsFor, portableEnvironment, scheduleKey, type Job } from './jobs.js';
import { hasSystemd, timerUnits } from './systemd.js';

type Backend = Schedule['backend'];

const unitDirectory = (): string =>
  currentUid() === 0 ? '/etc/systemd/system' : join(configHome(), 'systemd', 'user');
const systemctl = (...args: string[]): Promise<Buffer> =>
  runTool('systemctl', [...(currentUid() === 0 ? [] : ['--user']), ...args]);
const unitPrefix = (context: Context): string => `teamux-${scheduleKey(context)}`;
const installedUnits = (context: Context): string[] =>
  entriesOf(unitDirectory()).filter((name) => name.startsWith(unitPrefix(context)));
const timersAmong = (names: readonly string[]): string[] => names.filter((name) => name.endsWith('.timer'));

export function defaultBackend(): Backend {
  if (findProgram('crontab')) return 'cron';
  if (hasSystemd()) return 'systemd';
  throw failure(
    'This host has neither cron nor systemd. Install cron, or keep teamux reap --daemon running.',
  );
}

export function parseJobNames({ config }: Context, list: string): string[] {
  const known = Object.keys(jobExpressions(config));
  const names = list.split(/\s*,\s*/);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw badInput(`"${unknown}" is not a job. Use ${listOf(known, 'or')}.`);
  return names;
}

/** The config's jobs, or only those named. */
function expressionsFor({ config }: Context, only: readonly string[] | undefined): Record<string, string> {
  const all = Object.entries(jobExpressions(config));
  return Object.fromEntries(all.filter(([name]) => only?.includes(name) ?? true));
}

function personalJobs(context: Context, only: readonly string[] | undefined): Job[] {
  const environment = portableEnvironment(context.config, [
    'HOME',
    'XDG_CONFIG_HOME',
    'XDG_STATE_HOME',
    'TMUX_TMPDIR',
    ...NETWORK_VARIABLES,
  ]);
  return jobsFor(expressionsFor(context, only), environment, contextFlags(context));
}

/** The text that installing would write, by file name, or under the key `crontab`. */
export function scheduleFiles(
  context: Context,
  backend: Backend,
  only?: readonly string[],
): Record<string, string> {
  if (backend === 'cron')
    return { crontab: `${cronLines(personalJobs(context, only), scheduleKey(context)).join('\n')}\n` };
  return Object.fromEntries(
    Object.entries(timerUnits(personalJobs(context, only), unitPrefix(context))).map(([name, text]) => [
      join(unitDirectory(), name),
      text,
    ]),
  );
}

async function requireOwnSchedule(context: Context): Promise<void> {
  const by = (await readScheduleRecords(context)).schedule?.by;
  if (by === BY_SETUP)
    throw failure(
      "teamux setup manages this server's schedule. Edit the config and run sudo teamux setup again, or setup --undo.",
    );
  if (by !== undefined && by !== loginName())
    throw failure(
      `${by} installed this server's schedule, so only they can change it. Ask them to run teamux schedule remove.`,
    );
}

async function removeUnits(context: Context): Promise<void> {
  const units = installedUnits(context);
  if (units.length === 0) return;
  if (hasSystemd()) await systemctl('disable', '--now', ...timersAmong(units));
  for (const name of units) remove(join(unitDirectory(), name));
  if (hasSystemd()) await systemctl('daemon-reload');
}

export async function removeSchedule(context: Context): Promise<void> {
  await requireOwnSchedule(context);
  if (findProgram('crontab')) await replaceCronLines(scheduleKey(context), []);
  await removeUnits(context);
  await writeSchedule(context, { schedule: undefined });
}

export async function installSchedule(
  context: Context,
  backend: Backend,
  only?: readonly string[],
): Promise<void> {
  await requireOwnSchedule(context);
  const files = scheduleFiles(context, backend, only);
  if (backend === 'cron') {
    await replaceCronLines(
      scheduleKey(context),
      cronLines(personalJobs(context, only), scheduleKey(context)),
    );
    await removeUnits(context);
  } else {
    await removeUnits(context);
    mkdirSync(unitDirectory(), { recursive: true });
    for (const [file, text] of Object.entries(files)) writeFileSync(file, text);
    try {
      await systemctl('daemon-reload');
      await systemctl('enable', '--now', ...timersAmong(installedUnits(context)));
    } catch (error) {
      throw failure(
        `The units are in ${unitDirectory()}, but nothing is scheduled yet: ${messageOf(error)}\nWhere systemd isn't running, use schedule install --cron.`,
      );
    }
    if (findProgram('crontab')) await replaceCronLines(scheduleKey(context), []);
  }
  await writeSchedule(context, {
    schedule: {
      version: 1,
      backend,
      installedAt: Date.now(),
      by: loginName(),
      jobs: expressionsFor(context, only),
    },
  });
}

export interface ScheduleStatus {
  version: 1;
  installed: boolean;
  backend: Backend | null;
  jobs: {
    name: string;
    schedule: string;
    lastRun: string | null;
    lastError: string | null;
    nextRun: string | null;
  }[];
  problems: string[];
}

/** Another account's crontab or units can't be read, so those are assumed to be there. */
async function isStillInstalled(context: Context, { by, backend }: Schedule): Promise<boolean> {
  if (by !== loginName()) return true;
  if (backend === 'systemd') return installedUnits(context).length > 0;
  return findProgram('crontab') !== undefined && (await installedCronLines(scheduleKey(context))).length > 0;
}

export async function scheduleStatus(context: Context): Promise<ScheduleStatus> {
  const { config } = context;
  const runs = await readScheduleRecords(context);
  const { schedule } = runs;
  if (!schedule) return { version: 1, installed: false, backend: null, jobs: [], problems: [] };
  const jobs = JOB_NAMES.flatMap((name) => {
    const expression = schedule.jobs[name];
    if (expression === undefined) return [];
    const last = runs.last[name];
    const lastRun = last ? new Date(last.at).toISOString() : null;
    return [
      {
        name,
        schedule: expression,
        lastRun,
        lastError: last?.error ?? null,
        nextRun: nextRun(expression, new Date())?.toISOString() ?? null,
      },
    ];
  });
  const only =
    jobs.length < Object.keys(jobExpressions(config)).length
      ? ` --only ${jobs.map(({ name }) => name).join(',')}`
      : '';
  const reinstall = schedule.by === BY_SETUP ? 'sudo teamux setup' : `teamux schedule install${only}`;
  const installed = await isStillInstalled(context, schedule);
  const isOutdated = Object.entries(jobExpressions(config)).some(
    ([name, expression]) => (schedule.jobs[name] ?? expression) !== expression,
  );
  const problems = [
    ...(installed ? [] : [`The ${schedule.backend} entries have been removed. Run ${reinstall}`]),
    ...(isOutdated ? [`The config's schedule has changed since it was installed. Run ${reinstall}`] : []),
    ...jobs.flatMap(({ name, lastError }) => {
      const trouble = scheduledJobProblem(runs, name, `${name} job`);
      if (trouble === undefined) return [];
      const advice = `Check that ${schedule.backend} is running; if Node has moved, run ${reinstall}`;
      return [`${trouble} ${lastError ?? advice}`];
    }),
  ];
  return { version: 1, installed, backend: schedule.backend, jobs, problems };
}
