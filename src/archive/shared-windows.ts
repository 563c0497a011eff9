import type { Facts } from '../inventory/facts.js';
import type { Session } from '../inventory/session.js';
import { instanceName } from '../tmux/state.js';
import type { Stored } from './recovery.js';

/** Where a stored session's shared windows are now. */
export interface SharedWindows {
  /** Running windows, by their stored ids. */
  links: Map<string, string>;
  /** A running session of its group. */
  twin: Session | undefined;
}

export const NO_SHARED_WINDOWS: SharedWindows = { links: new Map(), twin: undefined };

/** A running session as it was in an earlier run of the server, or as it is if that run goes on. */
function selfIn(run: string | undefined, session: Session): Facts['restoredFrom'] {
  const { id, linkedTmuxSessions, facts } = session;
  if (facts.restoredFrom && facts.restoredFrom.run === run) return facts.restoredFrom;
  return instanceName(session.instance) === run
    ? { run, id, group: linkedTmuxSessions[0]?.group, windows: {} }
    : undefined;
}

/** Whether the stored session is running: it never ended, or it has been restored. */
export const isRunning = ({ snapshot, run }: Stored, sessions: readonly Session[]): boolean =>
  sessions.some(
    (session) =>
      (instanceName(session.instance) === run && session.id === snapshot.id) ||
      selfIn(run, session)?.id === snapshot.id,
  );

/** Finds the sessions that it shared windows with, whether they never ended or have been restored. */
export function findSharedWindows({ snapshot, run }: Stored, sessions: readonly Session[]): SharedWindows {
  const sharedWindows: SharedWindows = { links: new Map(), twin: undefined };
  for (const session of sessions) {
    const former = selfIn(run, session);
    for (const { id } of former ? snapshot.windows : []) {
      const now = [former?.windows[id], instanceName(session.instance) === run ? id : undefined].find(
        (window) => window !== undefined && session.windowIds.includes(window),
      );
      if (now === undefined) continue;
      sharedWindows.links.set(id, now);
      if (snapshot.group !== undefined && snapshot.group === former?.group) sharedWindows.twin ??= session;
    }
  }
  return sharedWindows;
}
