import { nowSeconds } from '../base/durations.js';
import type { Facts } from '../inventory/facts.js';
import type { Stored } from './recovery.js';

// A shell's first prompt is no activity. One that takes longer than this only makes the session look younger.
const START_UP_SECONDS = 5;

/** The facts that it starts with. Those about who is there at this moment end with the session. */
export function factsAtStart({ snapshot, bundle }: Stored, recovering: boolean): Facts {
  const { warning, knocks } = snapshot.facts;
  // While the server was down, nobody could have kept it.
  const downtime = Math.max(0, nowSeconds() - Math.floor(Date.parse(bundle.savedAt) / 1000));
  const noticeFrom = warning?.noticeFrom === undefined ? undefined : warning.noticeFrom + downtime;
  return {
    ...snapshot.facts,
    ...{
      guests: undefined,
      watchers: undefined,
      age: undefined,
      restoredFrom: undefined,
      takeover: undefined,
    },
    knocks: recovering ? knocks : undefined,
    warning: recovering && warning && snapshot.clocks ? { ...warning, noticeFrom, cpuSeconds: 0 } : undefined,
  };
}

/** What it remembers of the session that it was, once its windows have these ids. */
export function factsAtEnd(
  { snapshot, run }: Stored,
  { origin }: Facts,
  windowIds: readonly string[],
  { isCopy, recovering, from }: { isCopy: boolean; recovering: boolean; from: number },
): Facts {
  const windows = Object.fromEntries(snapshot.windows.map(({ id }, index) => [id, windowIds[index] ?? '']));
  const { clocks } = snapshot;
  const kept = recovering ? clocks : clocks && { created: clocks.created };
  return {
    origin: origin && {
      ...origin,
      windows: origin.windows.map(({ id, key }) => ({ id: windows[id] ?? '', key })),
    },
    restoredFrom:
      run === undefined || isCopy ? undefined : { run, id: snapshot.id, group: snapshot.group, windows },
    age: kept && !isCopy ? { ...kept, from, until: nowSeconds() + START_UP_SECONDS } : undefined,
  };
}
