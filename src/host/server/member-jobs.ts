import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import type { Ui } from '../../base/ui.js';
import type { Config } from '../../config/config.js';
import { configFlag } from '../../servers/context.js';
import { NETWORK_VARIABLES } from '../../system/network.js';
import { portableEnvironment } from '../schedule/jobs.js';
import { boardAccounts } from './members.js';

// Root's side of the work on members' own servers. A member controls their job, so root waits for nothing but its clock.

/** How many seconds one member's job may take. */
export const MEMBER_JOBS = { reap: 60, save: 60, publish: 15, leave: 15, preview: 15, check: 30 } as const;
export type MemberJob = keyof typeof MEMBER_JOBS;

const AT_ONCE = 4;
/** After this, a job goes on without holding a place in the queue. */
const TURN_MILLISECONDS = 2000;
const LAST_WORDS_MILLISECONDS = 100;
const MOST_OUTPUT = 20_000;

/** Runs one job in a process that gives up root first. Returns what it printed, and passes its warnings on. */
async function runFor(login: string, job: MemberJob, config: Config, ui: Ui, input: string): Promise<string> {
  const [node, teamux] = selfCommand();
  const env = portableEnvironment(config, [
    'LANG',
    'TZ',
    'TMUX_TMPDIR',
    'TEAMUX_TIMEOUT',
    ...NETWORK_VARIABLES,
  ]);
  const child = spawn(node, [teamux, 'member', job, ...configFlag(config), '--', login], {
    env,
    cwd: '/',
    detached: true,
  });
  const printed = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const)
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      printed[stream] += text;
      if (printed[stream].length > MOST_OUTPUT) child[stream].destroy();
    });
  child.stdin.on('error', () => undefined).end(input);
  const closed = once(child, 'close').catch(() => undefined);
  const exited = once(child, 'exit', { signal: AbortSignal.timeout(MEMBER_JOBS[job] * 1000) });
  const [code] = (await exited.catch(() => ['late'])) as [number | 'late' | null];
  if (code === 'late' && child.pid !== undefined) attempt(() => process.kill(-(child.pid ?? NaN), 'SIGKILL'));
  // What the job left running may hold its pipes for ever.
  await Promise.race([closed, sleep(LAST_WORDS_MILLISECONDS)]);
  for (const pipe of child.stdio) pipe?.destroy();
  child.unref();
  const said =
    code === 'late'
      ? `the ${job} took over ${MEMBER_JOBS[job]}s, and was stopped.`
      : printed.stderr.replace(/^teamux: /gm, '').trim();
  if (said !== '' || code !== 0) ui.warn((said || `the ${job} failed.`).replace(/^/gm, () => `${login}: `));
  return code === 0 ? printed.stdout : '';
}

/** Returns what each member's job printed. One member's trouble is only a warning. */
export async function forEachMember(
  config: Config,
  job: MemberJob,
  ui: Ui,
  logins = memberLogins(config),
  input = '',
): Promise<Map<string, string>> {
  const waiting = [...logins];
  const started: Promise<[string, string]>[] = [];
  const takeTurns = async (): Promise<void> => {
    for (let login = waiting.shift(); login !== undefined; login = waiting.shift()) {
      const name = login;
      const running = runFor(name, job, config, ui, input).then((output): [string, string] => [name, output]);
      started.push(running);
      await Promise.race([running, sleep(TURN_MILLISECONDS, undefined, { ref: false })]);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, takeTurns));
  return new Map(await Promise.all(started));
}

export const memberLogins = (config: Config): string[] =>
  boardAccounts(config).flatMap(({ name }) => (name === config.account ? [] : name));

/**
 * Has a second root process look after the board and every member, so that this one can give up root and do the team's
 * part at once. This one ends when that has, or after `mostSeconds`.
 */
export function startMemberJobs(config: Config, job: MemberJob, mostSeconds?: number): void {
  const [node, teamux] = selfCommand();
  const child = spawn(node, [teamux, 'member', job, ...configFlag(config)], {
    cwd: '/',
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  child.on('error', () => undefined).stderr.on('data', (text: Buffer) => process.stderr.write(text));
  if (mostSeconds !== undefined)
    setTimeout(() => (child.stderr.destroy(), child.unref()), mostSeconds * 1000).unref();
}
