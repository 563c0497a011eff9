import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../base/errors.js';
import { shellLine } from '../base/shell.js';
import { whileUnchanged } from '../inventory/change.js';
import type { Context } from '../inventory/context.js';
import { record } from '../inventory/log.js';
import type { Session } from '../inventory/session.js';
import { argumentsOf, isAlive, type ProcessInfo, type ProcessTable } from '../system/processes.js';
import { runGuarded } from '../tmux/guard.js';
import { killCommands } from '../tmux/kill.js';
import type { Snapshot } from '../workspace/capture/snapshot.js';
import { archivesDir, writeArchive } from './archives.js';
import { removeBundle } from './bundle.js';
import { runDir, settle } from './recovery.js';

export interface Retirement {
  by: string;
  reason: string;
  /** Formats that must still hold at the moment of the kill. */
  conditions?: string[];
}

/** The only way teamux ends a session with work in it: archive, then check and kill in one step. Returns the archive's id. */
export async function retire(
  context: Context,
  session: Session,
  snapshot: Snapshot,
  { by, reason, conditions = [] }: Retirement,
): Promise<string | undefined> {
  const { server } = session;
  const archive = await writeArchive(server, snapshot, context.config.archive, { by, reason });
  const commands = killCommands(
    session.id,
    snapshot.windows.map(({ id }) => id),
    session.views.map(({ id }) => id),
  );
  // If this call fails the archive stays: a stalled server still carries out the kill when it resumes.
  const [killed] = await runGuarded(server.tmux, [
    { ...whileUnchanged(session, commands, ['lock', 'noScrollback']), conditions },
  ]);
  if (!killed) {
    if (await stillExists(session)) removeBundle(archivesDir(server), archive.id);
    return undefined;
  }
  attempt(() => settle(server, runDir(server, session.run), session.id));
  record(context, server, {
    event: 'killed',
    user: by,
    session: session.name,
    detail: `${reason}; archive ${archive.id}`,
  });
  return archive.id;
}

/** An archive of a session that ended some other way is all that is left of it. */
async function stillExists({ server, run, id }: Session): Promise<boolean> {
  const [exists] = await runGuarded(server.tmux, [{ run, sessionId: id, commands: [] }]);
  return exists === true;
}

export interface Survivor {
  pid: number;
  command: string;
}

const HANGUP_WAIT_MILLISECONDS = 700;

/** For each killed session, the processes that outlived it. `before` was read while they all lived. */
export async function findSurvivors(
  sessions: readonly Session[],
  before: ProcessTable,
): Promise<Survivor[][]> {
  const living = (session: Session): ProcessInfo[] =>
    session.panes
      // A window that another session shares is still in use there.
      .filter((pane) => session.familyIds.length === 1 || !isAlive(pane.pid))
      .flatMap((pane) => before.family(pane.pid))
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
