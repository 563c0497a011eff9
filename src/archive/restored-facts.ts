// The facts that a restored session gets.
import { nowSeconds } from '../base/durations.js';
import type { Facts } from '../inventory/facts.js';
import type { StoredSession } from './stored-session.js';

// Output this soon after a restore is taken for the shells' first prompts, and not for activity. A
// slower shell only makes the session look more recently used.
const START_UP_SECONDS = 5;

/** The stored facts, less those that ended with the session, such as its guests and watchers. */
export function factsBeforeBuild({ snapshot, folder }: StoredSession, recovering: boolean): Facts {
  const { warning, knocks } = snapshot.facts;
  // Nobody could keep the session while the server was down, so that time doesn't count as notice.
  const downtime = Math.max(0, nowSeconds() - Math.floor(Date.parse(folder.savedAt) / 1000));
  const noticeFrom = warning?.noticeFrom === undefined ? undefined : warning.noticeFrom + downtime;
  return {
    ...snapshot.facts,
    guests: undefined,
    watchers: undefined,
    age: undefined,
    restoredFrom: undefined,
    takeover: undefined,
    knocks: recovering ? knocks : undefined,
    warning: recovering && warning && snapshot.clocks ? { ...warning, noticeFrom, cpuSeconds: 0 } : undefined,
  };
}

/**
 * The facts that tie the new session to the stored one. They need the new windows' ids. `from` is
 * when the build began.
 */
export function factsAfterBuild(
  { snapshot, instanceName }: StoredSession,
  { origin }: Facts,
  windowIds: readonly string[],
  { isDuplicate, recovering, from }: { isDuplicate: boolean; recovering: boolean; from: number },
): Facts {
  const windows = Object.fromEntries(snapshot.windows.map(({ id }, index) => [id, windowIds[index] ?? '']));
  const { clocks } = snapshot;
  const keptClocks = recovering ? clocks : clocks && { created: clocks.created };
  return {
    origin: origin && {
      ...origin,
      windows: origin.windows.map(({ id, key }) => ({ id: windows[id] ?? '', key })),
    },
    restoredFrom:
      instanceName === undefined || isDuplicate
        ? undefined
        : { run: instanceName, id: snapshot.id, group: snapshot.group, windows },
    age:
      keptClocks && !isDuplicate
        ? { ...keptClocks, from, until: nowSeconds() + START_UP_SECONDS }
        : undefined,
  };
}
