// Root's side of the jobs that run on members' own servers. as-member.ts is the member's side.
// A job runs as its member, who could stop it or hold its pipes open, so every wait has a limit.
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
import { boardAccounts } from './board-folders.js';

/**
 * The jobs, each with how many seconds it may take for one member. `publish` refreshes their card,
 * `leave` removes teamux's hooks, `preview` is for setup's plan, and `check` is for doctor.
 */
export const MEMBER_JOBS = { reap: 60, save: 60, publish: 15, leave: 15, preview: 15, check: 30 } as const;
export type MemberJob = keyof typeof MEMBER_JOBS;

const AT_ONCE = 4;
/** A job that takes longer than this keeps running, but no longer holds up the next one. */
const TURN_MILLISECONDS = 2000;
/** How long to wait for the rest of a job's output after it has exited. */
const DRAIN_MILLISECONDS = 100;
const MOST_OUTPUT = 20_000;

/** Runs one member's job in a child process. Returns its output, and passes its warnings on. */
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
  const [code] = (await exited.catch(() => ['timed-out'])) as [number | 'timed-out' | null];
  if (code === 'timed-out' && child.pid !== undefined)
    attempt(() => process.kill(-(child.pid ?? NaN), 'SIGKILL'));
  // A process that the job left running could keep its pipes open for ever.
  await Promise.race([closed, sleep(DRAIN_MILLISECONDS)]);
  for (const pipe of child.stdio) pipe?.destroy();
  child.unref();
  const warnings =
    code === 'timed-out'
      ? `the ${job} took over ${MEMBER_JOBS[job]}s, and was stopped.`
      : printed.stderr.replace(/^teamux: /gm, '').trim();
  if (warnings !== '' || code !== 0)
    ui.warn((warnings || `the ${job} failed.`).replace(/^/gm, () => `${login}: `));
  return code === 0 ? printed.stdout : '';
}

/** Returns each member's output, by login. A job that fails is only a warning. */
export async function forEachMember(
  config: Config,
  job: MemberJob,
  ui: Ui,
  logins = memberLogins(config),
  input = '',
): Promise<Map<string, string>> {
  const waiting = [...logins];
  const started: Promise<[string, string]>[] = [];
  const worker = async (): Promise<void> => {
    for (let login = waiting.shift(); login !== undefined; login = waiting.shift()) {
      const name = login;
      const running = runFor(name, job, config, ui, input).then((output): [string, string] => [name, output]);
      started.push(running);
      await Promise.race([running, sleep(TURN_MILLISECONDS, undefined, { ref: false })]);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
  return new Map(await Promise.all(started));
}

export const memberLogins = (config: Config): string[] =>
  boardAccounts(config).flatMap(({ name }) => (name === config.account ? [] : name));

/**
 * Starts a second root process, which updates the board and runs the job for every member. This
 * process can then give up root and do the job on the team's server at the same time. It doesn't
 * exit until the second one has, or until `mostSeconds` have passed.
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
