// Reads the sessions and their CPU times, and asks plan.ts what to do with each.
import { setTimeout as sleep } from 'node:timers/promises';
import { takeInventory } from '../inventory/inventory.js';
import { activeWarning } from '../inventory/reap-protection.js';
import { jobInspector, type RunningJob } from '../inventory/running-jobs.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { onlyServer, type Context } from '../servers/context.js';
import { childrenOf, isAlive, ProcessTable, readStat } from '../system/processes.js';
import { decideAction, needsCpuReading, type CpuReading, type Decision } from './plan.js';

/** A decision, with the session that it is about and what was measured there. */
export interface SessionDecision extends Decision {
  session: SessionWithPanes;
  cpu: CpuReading | undefined;
  /**
   * The jobs that a kill would end. Only for a session that has a warning, or is being warned or
   * killed.
   */
  runningJobs?: RunningJob[] | undefined;
}

export interface Survey {
  now: number;
  decisions: SessionDecision[];
}

const WATCH_MILLISECONDS = 300;
const BUSY_WHILE_WATCHED_SECONDS = 0.03;

/**
 * The CPU time of a session's processes. A foreground program in `reap.ignore_output` is left out,
 * since redrawing isn't work.
 */
function cpuSeconds(table: ProcessTable, session: SessionWithPanes, ignored: readonly string[]): number {
  return session.panes
    .flatMap(({ pid, command }) => {
      const ignoredGroup = ignored.includes(command) ? table.get(pid)?.foreground : undefined;
      return table.withDescendants(pid).filter(({ group }) => group !== ignoredGroup);
    })
    .reduce((total, process) => total + process.cpuSeconds, 0);
}

/**
 * Whether some of the session's processes can't be seen. With `hidepid`, a job under sudo is
 * missing from /proc, though its parent and its terminal still name it.
 */
function hasHiddenProcesses(table: ProcessTable, { panes }: SessionWithPanes): boolean {
  const isHidden = (pid: number): boolean => pid > 0 && !table.get(pid) && !readStat(pid) && isAlive(pid);
  return panes.some(
    ({ pid, dead }) =>
      !dead &&
      (!table.get(pid) ||
        table.withDescendants(pid).some((one) => [one.foreground, ...childrenOf(one.pid)].some(isHidden))),
  );
}

/** Watches all the sessions over one short interval. */
async function readCpu(
  sessions: readonly SessionWithPanes[],
  ignored: readonly string[],
): Promise<Map<SessionWithPanes, CpuReading>> {
  if (sessions.length === 0) return new Map();
  const before = ProcessTable.read();
  await sleep(WATCH_MILLISECONDS);
  const after = ProcessTable.read();
  return new Map(
    sessions.map((session) => {
      const seconds = cpuSeconds(after, session, ignored);
      const busyNow = seconds - cpuSeconds(before, session, ignored) >= BUSY_WHILE_WATCHED_SECONDS;
      return [session, { seconds, busyNow, hidden: hasHiddenProcesses(after, session) }];
    }),
  );
}

/** Decides everything and changes nothing. */
export async function survey(context: Context): Promise<Survey> {
  const { sessions: all, now } = await takeInventory(onlyServer(context, context.server), { panes: true });
  const sessions = all.filter(({ isPrivate }) => !(isPrivate && context.skipsPrivate));
  const { reap } = context.config;
  const readings = await readCpu(
    sessions.filter((session) => needsCpuReading(decideAction(session, reap, now))),
    reap.ignoreOutput,
  );
  const inspectJobs = jobInspector();
  const decisions = sessions.map((session) => {
    const cpu = readings.get(session);
    const decision = decideAction(session, reap, now, cpu);
    const isInDanger = needsCpuReading(decision) || activeWarning(session, reap) !== undefined;
    return { session, cpu, ...decision, runningJobs: isInDanger ? inspectJobs(session).jobs : undefined };
  });
  return { now, decisions };
}
