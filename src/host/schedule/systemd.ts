import { existsSync } from 'node:fs';
import { parseCron, WEEKDAYS } from '../../base/cron.js';
import { badInput } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import type { Job, ScheduledCommand } from './jobs.js';

export const hasSystemd = (): boolean => existsSync('/run/systemd/system');

/** Quotes a word for a unit file. systemd expands % everywhere, so it is doubled. */
function unitWord(word: string): string {
  const escaped = word.replaceAll('%', '%%');
  return /^[\w@%+=:,./-]+$/.test(escaped) ? escaped : JSON.stringify(escaped);
}

/**
 * A command line for a unit, where `$` must be doubled too. It starts with env, because SELinux
 * doesn't let systemd itself run a program in /usr/lib or in a home, where Node may be.
 */
export const unitCommand = (words: readonly string[]): string =>
  ['/usr/bin/env', ...words].map((word) => unitWord(word).replaceAll('$', '$$$$')).join(' ');

export function environmentLines({ environment }: Pick<ScheduledCommand, 'environment'>): string[] {
  return Object.entries(environment).map(([name, value]) => `Environment=${unitWord(`${name}=${value}`)}`);
}

/** Reads back the variables that `environmentLines` wrote into a unit. */
export function environmentIn(unit: string): Record<string, string> {
  return Object.fromEntries(
    [...unit.matchAll(/^Environment=(.+)$/gm)].map(([, word = '']) => {
      const pair = (word.startsWith('"') ? String(JSON.parse(word)) : word).replaceAll('%%', '%');
      return [pair.slice(0, pair.indexOf('=')), pair.slice(pair.indexOf('=') + 1)];
    }),
  );
}

/** A cron expression as OnCalendar values. It takes two to say "on this day or this weekday". */
export function calendarsOf(expression: string): string[] {
  const cron = parseCron(expression);
  if (!cron) throw badInput(`"${expression}" is not a cron expression.`);
  const list = (values: readonly number[], all: number): string =>
    values.length === all ? '*' : values.map((value) => String(value).padStart(2, '0')).join(',');
  const weekdays =
    cron.weekdays.length === 7
      ? ''
      : `${cron.weekdays.map((day) => WEEKDAYS[day]?.replace(/^./, (first) => first.toUpperCase())).join(',')} `;
  const on = (days: string): string =>
    `*-${list(cron.months, 12)}-${days} ${list(cron.hours, 24)}:${list(cron.minutes, 60)}:00`;
  const days = list(cron.days, 31);
  return cron.eitherDay ? [on(days), weekdays + on('*')] : [weekdays + on(days)];
}

/** Skips a unit once teamux is gone. Removing a tarball or npm install leaves the units behind. */
export const installedCondition = (): string =>
  `ConditionPathExists=${selfCommand()[1].replaceAll('%', '%%')}`;

export function unitFile(sections: Record<string, string[]>): string {
  return Object.entries(sections)
    .map(([name, lines]) => `[${name}]\n${lines.join('\n')}\n`)
    .join('\n');
}

/** A service and a timer for each job, by file name. */
export function timerUnits(jobs: readonly Job[], prefix: string, user?: string): Record<string, string> {
  return Object.fromEntries(
    jobs.flatMap((job) => [
      [
        `${prefix}-${job.name}.service`,
        unitFile({
          Unit: [`Description=teamux ${job.name}`, installedCondition()],
          Service: [
            'Type=oneshot',
            ...(user === undefined ? [] : [`User=${user}`]),
            ...environmentLines(job),
            `ExecStart=${unitCommand(job.words)}`,
          ],
        }),
      ],
      [
        `${prefix}-${job.name}.timer`,
        unitFile({
          Unit: [`Description=teamux ${job.name} schedule`],
          Timer: [
            ...calendarsOf(job.expression).map((calendar) => `OnCalendar=${calendar}`),
            'AccuracySec=1s',
          ],
          Install: ['WantedBy=timers.target'],
        }),
      ],
    ]),
  );
}
