import { join } from 'node:path';
import * as v from 'valibot';
import { attempt } from '../base/errors.js';
import { audienceFor, type Server } from '../servers/context.js';
import { readStored, removeStored, statStored, storeFile } from '../system/store.js';
import type { Snapshot } from '../workspace/capture/snapshot.js';
import { isOtherHosts, readBundles, type Bundle, type BundleLabel } from './bundle.js';
import { forgetMissed } from './missed.js';
import { instanceDir, instancesOf } from './places.js';

/** A session that can be brought back, and where it is kept. */
export interface Stored {
  server: Server;
  bundle: BundleLabel;
  snapshot: Snapshot;
  kind: 'archive' | 'save';
  /** The run of the server that it was a session of. An archive of the first release doesn't say. */
  run: string | undefined;
  /** Its owner has said that they don't want it back. */
  isDismissed?: boolean | undefined;
}

/** What became of a session. A restored one lives on as its successor, until a save of that takes over. */
const SessionOutcome = v.variant('fate', [
  v.object({ fate: v.picklist(['killed', 'closed', 'dismissed', 'moved']) }),
  v.object({ fate: v.literal('restored'), run: v.pipe(v.string(), v.regex(/^\d+-\d+$/)), id: v.string() }),
]);

export type SessionOutcome = v.InferOutput<typeof SessionOutcome>;

const fileOf = (server: Server, run: string, name: string): string =>
  join(instanceDir(server, run), name.replace('$', ''));

/** Says that nothing in a run is left to recover, which saves reading it. */
const ALL_SETTLED = 'settled-all';

export function writeOutcome(server: Server, run: string, sessionId: string, fate: SessionOutcome): void {
  const text = JSON.stringify({ version: 1, ...fate });
  storeFile(fileOf(server, run, `fate-${sessionId}.json`), text, audienceFor(server));
  forgetMissed(server, run, sessionId);
}

export function readOutcome(server: Server, run: string, sessionId: string): SessionOutcome | undefined {
  const data = attempt((): unknown => JSON.parse(readStored(fileOf(server, run, `fate-${sessionId}.json`))));
  if (v.is(SessionOutcome, data)) return data;
  // The first release left an empty file, whatever had happened.
  return statStored(fileOf(server, run, `settled-${sessionId}`)) ? { fate: 'closed' } : undefined;
}

/** While saves named no host, another host that shares this home took a running server's sessions for lost, and may have settled them. */
export function forgetWrongOutcomes(server: Server, run: string, { sessions }: Bundle): void {
  removeStored(fileOf(server, run, ALL_SETTLED));
  for (const { id } of sessions.filter((session) => readOutcome(server, run, session.id)?.fate !== 'killed'))
    for (const name of [`fate-${id}.json`, `settled-${id}`]) removeStored(fileOf(server, run, name));
}

/** A session in the last good save of a run that has ended. */
interface Saved extends Stored {
  run: string;
  /** It is lost; accounted for; or running again, with this id. */
  standing: 'lost' | 'settled' | { successor: string };
}

/** The sessions of every run on this host that isn't settled as a whole, the latest save's first and within it the oldest. */
function savedSessions(server: Server, current: string | undefined, warn: (text: string) => void): Saved[] {
  const saves = new Map<string, Bundle | undefined>();
  const lastSave = (run: string): Bundle | undefined => {
    if (!saves.has(run)) {
      const [bundle] = readBundles(instanceDir(server, run), warn);
      saves.set(run, bundle);
    }
    return saves.get(run);
  };
  const standingOf = (run: string, id: string, steps = 0): Saved['standing'] => {
    const fate = readOutcome(server, run, id);
    if (fate?.fate !== 'restored') return fate ? 'settled' : 'lost';
    if (fate.run === current) return { successor: fate.id };
    if (lastSave(fate.run)?.sessions.some((saved) => saved.id === fate.id)) return 'settled';
    return steps < 100 ? standingOf(fate.run, fate.id, steps + 1) : 'lost';
  };
  return instancesOf(server)
    .filter((run) => run !== current && !statStored(fileOf(server, run, ALL_SETTLED)))
    .flatMap((run) => {
      const bundle = lastSave(run);
      if (!bundle || isOtherHosts(bundle)) return [];
      return bundle.sessions.map((snapshot) => ({
        server,
        bundle,
        snapshot,
        kind: 'save' as const,
        run,
        standing: standingOf(run, snapshot.id),
      }));
    })
    .sort(
      (a, b) =>
        b.bundle.id.localeCompare(a.bundle.id) ||
        Number(a.snapshot.id.slice(1)) - Number(b.snapshot.id.slice(1)),
    );
}

/** What was alive at its last save, wasn't ended on purpose, and hasn't been brought back. `current` is the server's run, if it is up. */
export const recoverable = (
  server: Server,
  current: string | undefined,
  warn: (text: string) => void = () => undefined,
): Stored[] => savedSessions(server, current, warn).filter(({ standing }) => standing === 'lost');

/** After a save of the running server: a restored session that it has is that save's affair, and one that has ended was closed. */
export async function settleInstances(server: Server, save: Bundle): Promise<void> {
  const all = savedSessions(server, save.run, () => undefined);
  const isSaved = (id: string): boolean => save.sessions.some((snapshot) => snapshot.id === id);
  const unsaved = all.filter(({ standing }) => typeof standing === 'object' && !isSaved(standing.successor));
  // Asked only now, since a restore may have come after the save's own look.
  const listed = unsaved.length > 0 ? await server.tmux.run([['list-sessions', '-F', '#{session_id}']]) : '';
  const open = all.filter(({ standing }) => standing === 'lost');
  for (const saved of unsaved) {
    const { standing, run, snapshot } = saved;
    if (typeof standing === 'object' && listed.split('\n').includes(standing.successor)) open.push(saved);
    else writeOutcome(server, run, snapshot.id, { fate: 'closed' });
  }
  for (const run of new Set(all.map((saved) => saved.run)))
    if (!open.some((saved) => saved.run === run))
      storeFile(fileOf(server, run, ALL_SETTLED), '', audienceFor(server));
}
