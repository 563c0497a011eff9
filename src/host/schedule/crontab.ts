import { badInput, messageOf } from '../../base/errors.js';
import { shellLine, shellWord } from '../../base/shell.js';
import { runTool } from '../../system/programs.js';
import type { Job, ScheduledCommand } from './jobs.js';

/** The command part of a crontab line. */
export function cronCommand({ environment, words }: ScheduledCommand): string {
  // Crons disagree about backslashes, and a newline would start another job.
  const unsafe = [...Object.values(environment), ...words].find((word) => /[\x00-\x1f\\]/.test(word));
  if (unsafe !== undefined)
    throw badInput(
      `cron can't be given ${JSON.stringify(unsafe)}. Use a path without backslashes or control characters.`,
    );
  const assignments = Object.entries(environment).map(([name, value]) => `${name}=${shellWord(value)}`);
  // To cron, a bare % ends the command.
  return [...assignments, shellLine(words)].join(' ').replaceAll('%', '\\%');
}

/** The comment that ends each of teamux's lines. `key` is the server's `scheduleKey`. */
const markOf = (key: string): string => ` # teamux:${key}`;

export const cronLines = (jobs: readonly Job[], key: string): string[] =>
  jobs.map((job) => `${job.expression} ${cronCommand(job)}${markOf(key)}`);

async function readCrontab(): Promise<string[]> {
  try {
    // Read as Latin-1, so that the user's other lines are written back byte for byte.
    const text = (await runTool('crontab', ['-l'])).toString('latin1');
    return text === '' ? [] : text.replace(/\n$/, '').split('\n');
  } catch (error) {
    if (/no crontab for|No such file/.test(messageOf(error))) return [];
    throw error;
  }
}

export async function installedCronLines(key: string): Promise<string[]> {
  return (await readCrontab()).filter((line) => line.endsWith(markOf(key)) && !line.startsWith('#'));
}

/** Replaces this server's lines in the user's crontab, and only those. */
export async function replaceCronLines(key: string, lines: readonly string[]): Promise<void> {
  const before = await readCrontab();
  const after = [
    ...before.filter((line) => !line.endsWith(markOf(key))),
    ...lines.map((line) => Buffer.from(line).toString('latin1')),
  ];
  if (after.join('\n') !== before.join('\n'))
    await runTool('crontab', ['-'], {
      input: Buffer.from(after.map((line) => `${line}\n`).join(''), 'latin1'),
    });
}
