import { unique } from '../base/lists.js';
import { isShell, programName, shellLine, shellTask } from '../base/shell.js';
import { listOf } from '../base/text.js';
import { argumentsOf, childrenOf, readStat } from '../system/processes.js';
import { networkUse } from '../system/sockets.js';
import type { BriefPane } from '../tmux/pane-list.js';
import type { SessionWithPanes } from './session.js';

/** Something that a pane's shell has started, or that the pane runs itself. */
interface Job {
  name: string;
  /** Its process, then that one's descendants. Empty where /proc hides them. */
  pids: number[];
  place: 'foreground' | 'background' | 'suspended';
}

const INTERPRETER = /^(python[\d.]*|node|deno|bun|ruby|perl|php|lua|Rscript)$/;
const SCRIPT = /\.(py|[cm]?[jt]s|rb|pl|php|lua|R)$/;
const PREFIX_COMMAND = /^(sudo|doas|su|env|nice|nohup|time|timeout)$/;
const EDITOR = /^(vi|n?vim(\.\w+)?|nano|pico|emacs.*|hx|kak|micro|joe|ed|mcedit|editor)$/;

/**
 * A program by the name that its user knows: a script rather than its shell or interpreter. No
 * other argument is shown, since it could be a secret.
 */
export function programLabel(words: readonly string[]): string {
  const [path = '', first = '', second = ''] = words;
  // A program that sets its own title puts its arguments in the first word too.
  const program = programName(path.split(' ')[0] ?? '');
  if (isShell(program)) return programName(shellTask(words).script ?? program);
  if (!INTERPRETER.test(program)) return program;
  const script =
    first === '-m' ? second : /^[^-]/.test(first) ? first : words.find((word) => SCRIPT.test(word));
  return script === undefined ? program : `${program} ${programName(script)}`;
}

const treeOf = (pid: number): number[] => [pid, ...childrenOf(pid).flatMap(treeOf)];

function jobsFrom(pid: number, children = childrenOf(pid)): Job[] {
  const words = argumentsOf(pid);
  const [program = ''] = words;
  const isOnlyShell = isShell(program) && shellTask(words).script === undefined;
  if (isOnlyShell || PREFIX_COMMAND.test(programName(program))) {
    const jobs = children.flatMap((child) => jobsFrom(child));
    if (isOnlyShell || jobs.length > 0) return jobs;
  }
  const stat = readStat(pid);
  if (!stat || program === '' || pid === process.pid) return [];
  const place =
    stat.state === 'T' ? 'suspended' : stat.group === stat.foreground ? 'foreground' : 'background';
  return [{ name: programLabel(words), pids: treeOf(pid), place }];
}

function jobsIn({ pid, command, dead }: BriefPane): Job[] {
  if (dead || command === '') return [];
  const children = pid > 0 ? childrenOf(pid) : [];
  const asTmuxSays: Job[] = isShell(command)
    ? []
    : [{ name: command, pids: pid > 0 ? [pid] : [], place: 'foreground' }];
  // The usual case needs no more reads of /proc, which matters since tls --json looks at every
  // pane.
  if (pid <= 0 || (children.length === 0 && !isShell(command) && !INTERPRETER.test(command)))
    return asTmuxSays;
  const jobs = jobsFrom(pid, children);
  return jobs.length > 0 || children.includes(process.pid) ? jobs : asTmuxSays;
}

/**
 * A job that a kill would end. `traits` and `command` are only for those who may read the session.
 */
export interface RunningJob {
  name: string;
  traits: string[];
  command: () => string;
}

/** Makes a function that finds the programs and jobs in a session's panes. */
export function jobInspector(): (session: { panes: readonly BriefPane[] }) => {
  running: string[];
  jobs: RunningJob[];
} {
  const networkOf = networkUse();
  const describe = ({ name, pids, place }: Job): RunningJob => {
    const { listensOn, isConnected } = networkOf(pids);
    const hasEditor =
      EDITOR.test(name) || pids.slice(1).some((pid) => EDITOR.test(readStat(pid)?.name ?? ''));
    const traits = hasEditor ? ['an editor'] : [];
    if (place !== 'foreground') traits.push(place === 'suspended' ? place : 'in the background');
    if (listensOn.length > 0) traits.push(`listening on port ${listOf(listensOn.map(String))}`);
    if (isConnected) traits.push('an open connection');
    return { name, traits, command: () => shellLine(argumentsOf(pids[0] ?? 0).filter(Boolean)) || name };
  };
  return ({ panes }) => {
    const running: string[] = [];
    const jobs: RunningJob[] = [];
    for (const pane of panes) {
      const inPane = jobsIn(pane);
      const front = inPane.find(({ place }) => place === 'foreground');
      if (!pane.dead && pane.command !== '')
        running.push(front && isShell(pane.command) ? front.name : pane.command);
      for (const job of inPane) {
        if (job.place !== 'foreground') running.push(job.name);
        jobs.push(describe(job));
      }
    }
    return { running: running.length > 1 ? unique(running) : running, jobs };
  };
}

export const runningIn = (session: SessionWithPanes): string[] => jobInspector()(session).running;

/**
 * How much to say about a job: its name; also its traits, such as "an editor"; or also its
 * arguments.
 */
export type JobDetail = 'name' | 'traits' | 'command';

export const describeJobs = (jobs: readonly RunningJob[], detail: JobDetail): string[] =>
  unique(
    jobs.map(({ name, traits, command }) =>
      (detail === 'command' ? command() : name).concat(
        detail === 'name' || traits.length === 0 ? '' : ` (${traits.join(', ')})`,
      ),
    ),
  );

/**
 * The session with only the panes that end with it. Those in a window that another session has too
 * live on.
 */
export const withPanesThatEnd = (session: SessionWithPanes): SessionWithPanes => ({
  ...session,
  panes: session.panes.filter(
    ({ windowId }) =>
      !session.linkedTmuxSessions.some(
        ({ id, windowIds }) => id !== session.id && windowIds.includes(windowId),
      ),
  ),
});

/**
 * The session's jobs in words. The viewer gets more than their names only if they may read the
 * session.
 */
export const runningJobsFor = (session: SessionWithPanes, most: JobDetail): string[] =>
  describeJobs(jobInspector()(session).jobs, session.may.read ? most : 'name');
