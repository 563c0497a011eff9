import type { Config } from '../config/config.js';
import type { Inventory } from './inventory.js';
import { toListedSession, type ListedSession } from './listing.js';
import { identityOf, type BriefSession } from './session.js';

export type SessionEvent =
  | { event: 'snapshot'; sessions: ListedSession[] }
  | { event: 'added' | 'removed' | 'changed'; session: ListedSession }
  | { event: 'renamed'; session: ListedSession; from: string }
  | { event: 'error'; message: string };

/** A session as text to compare, without the counts of seconds, which change all the time. */
const comparable = (session: ListedSession): string =>
  JSON.stringify(session, (key, value: unknown) => (key.endsWith('Seconds') ? value === null : value));

/** Makes a function that tells what changed since the inventory it was last given. */
export function changeTracker(
  config: Config,
  isWanted: (session: ListedSession) => boolean = () => true,
): (inventory: Inventory<BriefSession>) => SessionEvent[] {
  let known: Map<string, ListedSession> | undefined;
  return ({ sessions, now }) => {
    const before = known;
    const after = new Map(
      sessions
        .map((session) => [identityOf(session), toListedSession(session, config, now)] as const)
        .filter(([, session]) => isWanted(session)),
    );
    known = after;
    if (!before) return [{ event: 'snapshot', sessions: [...after.values()] }];
    const removed = [...before]
      .filter(([identity]) => !after.has(identity))
      .map(([, session]): SessionEvent => ({ event: 'removed', session }));
    const others = [...after].flatMap(([identity, session]): SessionEvent[] => {
      const old = before.get(identity);
      if (!old) return [{ event: 'added', session }];
      if (old.name !== session.name) return [{ event: 'renamed', session, from: old.name }];
      return comparable(old) === comparable(session) ? [] : [{ event: 'changed', session }];
    });
    return [...removed, ...others];
  };
}
