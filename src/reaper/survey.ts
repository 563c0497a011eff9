import { setTimeout as sleep } from 'node:timers/promises';
import { focusedOn, type Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { ProcessTable } from '../system/processes.js';
import { needsCpuReading, ruleOn, type CpuReading, type Ruling } from './plan.js';

export interface Decision extends Ruling {
  session: Session;
  cpu: CpuReading | undefined;
}

export interface Survey {
  now: number;
  decisions: Decision[];
}

const WATCH_MILLISECONDS = 300;
const BUSY_WHILE_WATCHED_SECONDS = 0.03;

function cpuSeconds(table: ProcessTable, session: Session): number {
  return session.panes
    .flatMap((pane) => table.family(pane.pid))
    .reduce((total, process) => total + process.cpuSeconds, 0);
}

/** Watches all the sessions over one short interval. */
async function readCpu(sessions: readonly Session[]): Promise<Map<Session, CpuReading>> {
  if (sessions.length === 0) return new Map();
  const before = ProcessTable.read();
  await sleep(WATCH_MILLISECONDS);
  const after = ProcessTable.read();
  return new Map(
    sessions.map((session) => {
      const seconds = cpuSeconds(after, session);
      const busyNow = seconds - cpuSeconds(before, session) >= BUSY_WHILE_WATCHED_SECONDS;
      return [
        session,
        { seconds, busyNow, hidden: session.panes.some((pane) => !pane.dead && !after.get(pane.pid)) },
      ];
    }),
  );
}

/** Decides everything and changes nothing. */
export async function survey(context: Context): Promise<Survey> {
  const { sessions: all, now } = await takeInventory(focusedOn(context, context.server), { panes: true });
  const sessions = all.filter(({ isPrivate }) => !(isPrivate && context.sparesPrivate));
  const { reap } = context.config;
  const readings = await readCpu(sessions.filter((session) => needsCpuReading(ruleOn(session, reap, now))));
  const decisions = sessions.map((session) => {
    const cpu = readings.get(session);
    return { session, cpu, ...ruleOn(session, reap, now, cpu) };
  });
  return { now, decisions };
}
