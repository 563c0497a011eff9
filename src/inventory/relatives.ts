import type { TmuxSession } from '../tmux/state.js';

/** Maps each session to all that share a window with it, itself first. Grouped and linked sessions live as one. */
export function findRelatives(sessions: readonly TmuxSession[]): (session: TmuxSession) => TmuxSession[] {
  const families = new Map<TmuxSession, Set<TmuxSession>>();
  const firstWith = new Map<string, TmuxSession>();
  for (const session of sessions) {
    for (const windowId of session.windowIds) {
      const other = firstWith.get(windowId) ?? session;
      firstWith.set(windowId, other);
      if (other === session || families.get(other)?.has(session)) continue;
      const family = new Set([...(families.get(other) ?? [other]), ...(families.get(session) ?? [session])]);
      for (const member of family) families.set(member, family);
    }
  }
  return (session) =>
    families.has(session) ? [...new Set([session, ...(families.get(session) ?? [])])] : [session];
}
