import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { shellLine } from '../base/shell.js';
import type { SessionWithPanes } from '../inventory/session.js';
import { argumentsOf, isAlive, type ProcessInfo, type ProcessTable } from '../system/processes.js';

// Declared apart from its schema, because the library's types must not depend on valibot.
/** A process that is still running after its session was killed. */
export interface Survivor {
  pid: number;
  command: string;
}
export const SURVIVORS = v.array(v.object({ pid: v.number(), command: v.string() }));

const HANGUP_WAIT_MILLISECONDS = 700;

/** For each killed session, the processes that outlived it. `before` was read before the kills. */
export async function findSurvivors(
  sessions: readonly SessionWithPanes[],
  before: ProcessTable,
): Promise<Survivor[][]> {
  const living = (session: SessionWithPanes): ProcessInfo[] =>
    session.panes
      // A window that another session shares is still in use there.
      .filter((pane) => session.linkedIds.length === 1 || !isAlive(pane.pid))
      .flatMap((pane) => before.withDescendants(pane.pid))
      .filter(({ pid }) => pid !== process.pid && isAlive(pid));
  const deadline = Date.now() + HANGUP_WAIT_MILLISECONDS;
  while (Date.now() < deadline && sessions.some((session) => living(session).length > 0)) await sleep(25);
  return sessions.map((session) =>
    living(session).map(({ pid, name }) => ({ pid, command: shellLine(argumentsOf(pid)) || name })),
  );
}

export function describeSurvivors(survivors: readonly Survivor[]): string {
  return `outlived the kill: ${survivors.map(({ pid, command }) => `${command} (pid ${pid})`).join(', ')}`;
}
