import { join } from 'node:path';
import { serverDir, type Server } from '../servers/context.js';
import type { ServerReading } from '../servers/reading.js';
import { storedNames } from '../system/store.js';
import { instanceName } from '../tmux/state.js';
import { ageOf, bundleIds } from './bundle.js';

export const archivesDir = (server: Server): string => join(server.stateDir, 'archives');

/** Each run of a server saves into its own folder, so saves after a reboot never push out those before it. */
export const instanceDir = (server: Server, run: string): string => join(serverDir(server), 'saves', run);

export const instancesOf = (server: Server): string[] =>
  storedNames(instanceDir(server, '')).filter((name) => /^\d+-\d+$/.test(name));

/** The id of whatever was stored last, which the next one must sort after. */
export const latestId = (server: Server): string | undefined =>
  [archivesDir(server), ...instancesOf(server).map((run) => instanceDir(server, run))]
    .flatMap((folder) => bundleIds(folder).slice(-1))
    .sort()
    .at(-1);

export const currentInstance = ({ state }: ServerReading): string | undefined =>
  state && instanceName(state.instance);

/** In seconds. */
export function lastSaveAge(server: Server, run: string): number | undefined {
  const last = bundleIds(instanceDir(server, run)).at(-1);
  return last === undefined ? undefined : ageOf(instanceDir(server, run), last) / 1000;
}
