// The decisions of recovery, with no files and no tmux. The top of recovery.ts explains them.

/**
 * What became of a stored session. The keys are as they are on disk: `fate` is the kind of outcome,
 * and `run` and `id` are the instance name and the session id that it was restored as.
 */
export type SessionOutcome =
  { fate: 'killed' | 'closed' | 'dismissed' | 'moved' } | { fate: 'restored'; run: string; id: string };

/** What is known about the instances of one server. */
export interface RecoveryRecords {
  /** Undefined while the server is down. */
  currentInstanceName: string | undefined;
  outcomeOf(instanceName: string, sessionId: string): SessionOutcome | undefined;
  isInLastSave(instanceName: string, sessionId: string): boolean;
}

export type RecoveryState =
  /** It should be offered for recovery. */
  | { kind: 'lost' }
  /** It was ended on purpose, or a later save has taken over. */
  | { kind: 'resolved' }
  /** It was restored on the running instance, where it got the session id `newId`. */
  | { kind: 'restored'; newId: string };

// Outcomes are read from files, so a damaged chain of restores could lead in a circle.
const MOST_RESTORES_FOLLOWED = 100;

/** The state of a session in the last save of an instance that has ended. */
export function recoveryStateOf(
  records: RecoveryRecords,
  instanceName: string,
  sessionId: string,
): RecoveryState {
  let session = { instanceName, id: sessionId };
  for (let followed = 0; followed <= MOST_RESTORES_FOLLOWED; followed += 1) {
    const outcome = records.outcomeOf(session.instanceName, session.id);
    if (!outcome) return { kind: 'lost' };
    if (outcome.fate !== 'restored') return { kind: 'resolved' };
    session = { instanceName: outcome.run, id: outcome.id };
    if (session.instanceName === records.currentInstanceName) return { kind: 'restored', newId: session.id };
    if (records.isInLastSave(session.instanceName, session.id)) return { kind: 'resolved' };
    // That instance has ended too, without saving the new session. So its outcome decides.
  }
  return { kind: 'lost' };
}

interface SessionWithState {
  instanceName: string;
  state: RecoveryState;
}

/** The sessions that were restored on the running instance, but are missing from its new save. */
export function restoredButNotSaved<Session extends SessionWithState>(
  sessions: readonly Session[],
  savedIds: readonly string[],
): Session[] {
  return sessions.filter(({ state }) => state.kind === 'restored' && !savedIds.includes(state.newId));
}

/**
 * What a new save of the running instance means for the sessions of ended instances. `savedIds` are
 * the sessions in that save, and `runningIds` those on the server after it was written.
 */
export function decideAfterSave<Session extends SessionWithState>(
  sessions: readonly Session[],
  savedIds: readonly string[],
  runningIds: readonly string[],
): { closed: Session[]; resolvedInstanceNames: string[] } {
  const closed: Session[] = [];
  const resolved = new Set(sessions.map(({ instanceName }) => instanceName));
  for (const { instanceName, state } of sessions) if (state.kind === 'lost') resolved.delete(instanceName);
  for (const session of restoredButNotSaved(sessions, savedIds)) {
    const { instanceName, state } = session;
    const isRunning = state.kind === 'restored' && runningIds.includes(state.newId);
    // Until a new save has the session, another crash would need the old save again.
    if (isRunning) resolved.delete(instanceName);
    else closed.push(session);
  }
  return { closed, resolvedInstanceNames: [...resolved] };
}
