// A stored session may have shared windows with others that are running now. A restore links to
// those windows rather than building them twice.
import type { Facts } from '../inventory/facts.js';
import type { Session } from '../inventory/session.js';
import { instanceName } from '../tmux/state.js';
import type { StoredSession } from './stored-session.js';

/** Where a stored session's shared windows are now. */
export interface SharedWindows {
  /** For each window that is running: its id now, by its stored id. */
  links: Map<string, string>;
  /** A running session of the stored session's group. */
  groupedSession: Session | undefined;
}

export const NO_SHARED_WINDOWS: SharedWindows = { links: new Map(), groupedSession: undefined };

/**
 * The ids that a running session had on the named server instance, either because it was restored
 * from there or because that instance is still running. Undefined if it was never there.
 */
function identityOn(oldInstanceName: string | undefined, session: Session): Facts['restoredFrom'] {
  const { id, linkedTmuxSessions, facts } = session;
  if (facts.restoredFrom && facts.restoredFrom.run === oldInstanceName) return facts.restoredFrom;
  return instanceName(session.instance) === oldInstanceName
    ? { run: oldInstanceName, id, group: linkedTmuxSessions[0]?.group, windows: {} }
    : undefined;
}

/** Whether the stored session is running: it never ended, or it has been restored. */
export const isRunning = (
  { snapshot, instanceName: oldInstanceName }: StoredSession,
  sessions: readonly Session[],
): boolean =>
  sessions.some(
    (session) =>
      (instanceName(session.instance) === oldInstanceName && session.id === snapshot.id) ||
      identityOn(oldInstanceName, session)?.id === snapshot.id,
  );

/**
 * Finds a stored session's windows in the running sessions, whether those never ended or have been
 * restored.
 */
export function findSharedWindows(
  { snapshot, instanceName: oldInstanceName }: StoredSession,
  sessions: readonly Session[],
): SharedWindows {
  const sharedWindows: SharedWindows = { links: new Map(), groupedSession: undefined };
  for (const session of sessions) {
    const former = identityOn(oldInstanceName, session);
    if (!former) continue;
    for (const { id } of snapshot.windows) {
      // A restored window has a new id. On the same instance, a window still has its old one.
      const currentId = [
        former.windows[id],
        instanceName(session.instance) === oldInstanceName ? id : undefined,
      ].find((window) => window !== undefined && session.windowIds.includes(window));
      if (currentId === undefined) continue;
      sharedWindows.links.set(id, currentId);
      if (snapshot.group !== undefined && snapshot.group === former.group)
        sharedWindows.groupedSession ??= session;
    }
  }
  return sharedWindows;
}
