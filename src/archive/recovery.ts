// Which sessions were lost with their server, and so are offered by `teamux restore --all`.
//
// Each server instance (one tmux server process, from its start to its end) saves into a folder of
// its own. Every session in the last save of an instance that has ended is lost, unless an outcome
// is recorded for it:
//
//   outcome    recorded when                                            lost?
//   (none)     nothing is known to have happened since the save         yes
//   killed     teamux archived and killed it                            no
//   dismissed  someone ran `teamux restore --dismiss`                   no
//   moved      it was restored from the team's server to a member's     no
//   closed     it was restored, but had ended by the next save          no
//   restored   it was restored, as the session that the outcome names   see the example
//
// For example:
//
//   1. Instance A saves session $4, and crashes. A/$4 has no outcome, so it is lost.
//   2. It is restored on instance B as $0, and the outcome of A/$4 becomes "restored as B/$0".
//      While B runs, A/$4 isn't offered.
//   3. B crashes too. What is offered now depends on what B had done by then:
//      - B had saved $0. That save takes over: B/$0 is lost, and A/$4 is not.
//      - B had not saved $0. A's save is still the only one, so A/$4 is lost again.
//      - teamux had killed $0. The outcome of B/$0 is "killed", so neither is lost.
//
// recovery-rules.ts makes these decisions, outcomes.ts keeps the files, and this file joins them.
import type { Server } from '../servers/context.js';
import { runningSessionIds } from '../tmux/session-edits.js';
import { isMarkedResolved, markResolved, readOutcome, writeOutcome } from './outcomes.js';
import { savedInstanceNames, savesDir } from './paths.js';
import {
  decideAfterSave,
  recoveryStateOf,
  restoredButNotSaved,
  type RecoveryRecords,
  type RecoveryState,
} from './recovery-rules.js';
import { isSavedByOtherHost, readFolders, type StoredFolder } from './stored-folder.js';
import type { StoredSession } from './stored-session.js';

type Warn = (text: string) => void;

const ignoreWarning: Warn = () => undefined;

/** A session in the last readable save of an instance that has ended. */
interface SavedSession {
  stored: StoredSession;
  instanceName: string;
  state: RecoveryState;
}

/** The lost sessions of a server. `currentInstanceName` is undefined while the server is down. */
export function lostSessions(
  server: Server,
  currentInstanceName: string | undefined,
  warn = ignoreWarning,
): StoredSession[] {
  return sessionsOfEndedInstances(server, currentInstanceName, warn)
    .filter(({ state }) => state.kind === 'lost')
    .map(({ stored }) => stored);
}

/**
 * Called after each save of the running server. Records which restored sessions have been closed,
 * and marks the ended instances that have nothing left to recover.
 */
export async function updateEndedInstances(server: Server, newSave: StoredFolder): Promise<void> {
  const sessions = sessionsOfEndedInstances(server, newSave.run, ignoreWarning);
  const savedIds = newSave.sessions.map(({ id }) => id);
  // A session may have been restored while the save was being written, so ask tmux afresh.
  const runningIds =
    restoredButNotSaved(sessions, savedIds).length > 0 ? await runningSessionIds(server.tmux) : [];
  const { closed, resolvedInstanceNames } = decideAfterSave(sessions, savedIds, runningIds);
  for (const { instanceName, stored } of closed)
    writeOutcome(server, instanceName, stored.snapshot.id, { fate: 'closed' });
  for (const instanceName of resolvedInstanceNames) markResolved(server, instanceName);
}

/** Leaves out the instances that are marked as resolved, and those of other hosts. */
function sessionsOfEndedInstances(
  server: Server,
  currentInstanceName: string | undefined,
  warn: Warn,
): SavedSession[] {
  const lastSaveOf = lastSaveReader(server, warn);
  const records: RecoveryRecords = {
    currentInstanceName,
    outcomeOf: (instanceName, id) => readOutcome(server, instanceName, id),
    isInLastSave: (instanceName, id) =>
      lastSaveOf(instanceName)?.sessions.some((saved) => saved.id === id) ?? false,
  };
  const sessions: SavedSession[] = [];
  for (const instanceName of savedInstanceNames(server)) {
    if (instanceName === currentInstanceName || isMarkedResolved(server, instanceName)) continue;
    const folder = lastSaveOf(instanceName);
    if (!folder || isSavedByOtherHost(folder)) continue;
    for (const snapshot of folder.sessions) {
      const stored: StoredSession = { server, folder, snapshot, kind: 'save', instanceName };
      sessions.push({ stored, instanceName, state: recoveryStateOf(records, instanceName, snapshot.id) });
    }
  }
  return sessions.sort((a, b) => inRecoveryOrder(a.stored, b.stored));
}

/** Makes a function that gives an instance's last readable save, and reads each only once. */
function lastSaveReader(server: Server, warn: Warn): (instanceName: string) => StoredFolder | undefined {
  const saves = new Map<string, StoredFolder | undefined>();
  return (instanceName) => {
    if (!saves.has(instanceName)) {
      const [newest] = readFolders(savesDir(server, instanceName), warn);
      saves.set(instanceName, newest);
    }
    return saves.get(instanceName);
  };
}

/** The newest save comes first, and within one save the oldest session (the lowest `$N`). */
function inRecoveryOrder(a: StoredSession, b: StoredSession): number {
  const numberOf = ({ snapshot }: StoredSession): number => Number(snapshot.id.slice(1));
  return b.folder.id.localeCompare(a.folder.id) || numberOf(a) - numberOf(b);
}
