import { join } from 'node:path';
import { serverDir, type Server } from '../inventory/context.js';
import type { ServerView } from '../inventory/server-view.js';
import { storedNames } from '../system/store.js';
import { runName } from '../tmux/state.js';
import { ageOf, bundleIds } from './bundle.js';

export const archivesDir = (server: Server): string => join(server.stateDir, 'archives');

/** Each run of a server saves into its own folder, so saves after a reboot never push out those before it. */
export const runDir = (server: Server, run: string): string => join(serverDir(server), 'saves', run);

export const runsOf = (server: Server): string[] =>
  storedNames(runDir(server, '')).filter((name) => /^\d+-\d+$/.test(name));

/** The id of whatever was stored last, which the next one must sort after. */
export const latestId = (server: Server): string | undefined =>
  [archivesDir(server), ...runsOf(server).map((run) => runDir(server, run))]
    .flatMap((folder) => bundleIds(folder).slice(-1))
    .sort()
    .at(-1);

export const currentRun = ({ state }: ServerView): string | undefined => state && runName(state.run);

/** In seconds. */
export function lastSaveAge(server: Server, run: string): number | undefined {
  const last = bundleIds(runDir(server, run)).at(-1);
  return last === undefined ? undefined : ageOf(runDir(server, run), last) / 1000;
}
