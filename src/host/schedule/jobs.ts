// Which jobs are scheduled, and the command line for each.
import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { parseCron, portableCron } from '../../base/cron.js';
import { badInput } from '../../base/errors.js';
import { unique } from '../../base/lists.js';
import { selfCommand } from '../../base/package.js';
import type { Config } from '../../config/config.js';
import type { JobName } from '../../notices/schedule-records.js';
import { socketOf, type Context } from '../../servers/context.js';
import { findProgram } from '../../system/programs.js';
import { canonicalSocket, tmuxProgram } from '../../tmux/address.js';

/** A command line that needs nothing from the environment it is started in. */
export interface ScheduledCommand {
  environment: Record<string, string>;
  words: string[];
}

export interface Job extends ScheduledCommand {
  name: JobName;
  expression: string;
}

export function jobExpressions({ reap, archive }: Config): Record<string, string> {
  return { reap: reap.schedule, save: archive.schedule, digest: reap.digest };
}

/** The team's server has one more job, which keeps its access list the same as the group. */
export const teamJobExpressions = (config: Config): Record<string, string> => ({
  ...jobExpressions(config),
  access: '*/5 * * * *',
});

const JOB_WORDS: Record<JobName, string[]> = {
  reap: ['reap'],
  save: ['save'],
  digest: ['reap', '--report'],
  access: ['serve', '--access-only'],
};

/**
 * An environment for running teamux from cron, systemd or sudo, whose own PATH wouldn't have a Node
 * from nvm or a tmux in /usr/local. `inherited` names the variables to copy from this process.
 */
export function portableEnvironment(
  config: Config,
  inherited: readonly string[] = [],
): Record<string, string> {
  const programs = [tmuxProgram(), process.execPath, ...(config.notify.command?.slice(0, 1) ?? [])];
  const directories = programs.flatMap((program) => findProgram(program) ?? []).map(dirname);
  const usual = ['/usr/local/bin', '/usr/bin', '/bin'];
  const tmux = process.env.TEAMUX_TMUX && findProgram(process.env.TEAMUX_TMUX);
  return {
    PATH: unique([...directories.filter((directory) => !usual.includes(directory)), ...usual]).join(':'),
    ...(tmux ? { TEAMUX_TMUX: tmux } : {}),
    ...Object.fromEntries(
      inherited.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])),
    ),
  };
}

export function jobsFor(
  expressions: Record<string, string>,
  environment: Record<string, string>,
  flags: readonly string[],
): Job[] {
  return Object.entries(expressions).map(([key, expression]) => {
    const name = key as JobName;
    if (parseCron(expression)?.seconds)
      throw badInput(
        `The ${name} schedule "${expression}" has a seconds field, which only reap --daemon can run. Write five fields.`,
      );
    return {
      name,
      expression: portableCron(expression),
      environment,
      words: [...selfCommand(), ...JOB_WORDS[name], '--scheduled', ...flags],
    };
  });
}

/** A short hash of the socket's path, which marks the crontab lines and units of one server. */
export function scheduleKey({ server }: Context): string {
  return createHash('sha256')
    .update(canonicalSocket(socketOf(server)))
    .digest('hex')
    .slice(0, 8);
}
