import { setTimeout as sleep } from 'node:timers/promises';
import { takeInventory } from '../inventory/inventory.js';
import { activeWarning } from '../inventory/lifetime.js';
import { jobInspector, type RunningJob } from '../inventory/running-jobs.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { focusedOn, type Context } from '../servers/context.js';
import { childrenOf, isAlive, ProcessTable, readStat } from '../system/processes.js';
import { needsCpuReading, ruleOn, type CpuReading, type ReapChoice } from './plan.js';

export interface Decision extends ReapChoice {
  session: SessionWithPanes;
  cpu: CpuReading | undefined;
  /** Only for a session that is warned, or being warned or killed. */
  stakes?: RunningJob[] | undefined;
}

export interface Survey {
  now: number;
  decisions: Decision[];
}

const WATCH_MILLISECONDS = 300;
const BUSY_WHILE_WATCHED_SECONDS = 0.03;

/** A program whose redrawing is no activity does no work by redrawing either. */
function cpuSeconds(table: ProcessTable, session: SessionWithPanes, ignored: readonly string[]): number {
  return session.panes
    .flatMap(({ pid, command }) => {
      const redrawer = ignored.includes(command) ? table.get(pid)?.foreground : undefined;
      return table.withDescendants(pid).filter(({ group }) => group !== redrawer);
    })
    .reduce((total, process) => total + process.cpuSeconds, 0);
}

/** With `hidepid`, a job under sudo is missing from /proc, though its parent and its terminal still name it. */
function hasHidden(table: ProcessTable, { panes }: SessionWithPanes): boolean {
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
      return [session, { seconds, busyNow, hidden: hasHidden(after, session) }];
    }),
  );
}

/** Decides everything and changes nothing. */
export async function survey(context: Context): Promise<Survey> {
  const { sessions: all, now } = await takeInventory(focusedOn(context, context.server), { panes: true });
  const sessions = all.filter(({ isPrivate }) => !(isPrivate && context.sparesPrivate));
  const { reap } = context.config;
  const readings = await readCpu(
    sessions.filter((session) => needsCpuReading(ruleOn(session, reap, now))),
    reap.ignoreOutput,
  );
  const examine = jobInspector();
  const decisions = sessions.map((session) => {
    const cpu = readings.get(session);
    const ruling = ruleOn(session, reap, now, cpu);
    const isInDanger = needsCpuReading(ruling) || activeWarning(session, reap) !== undefined;
    return { session, cpu, ...ruling, stakes: isInDanger ? examine(session).stakes : undefined };
  });
  return { now, decisions };
}
