// Where a server's archives and saves are on disk.
import { join } from 'node:path';
import type { Server, ServerReading } from '../servers/context.js';
import { serverDir } from '../servers/stored-files.js';
import { storedNames } from '../system/store.js';
import { instanceName } from '../tmux/state.js';
import { folderAge, folderIds } from './stored-folder.js';

export const archivesDir = (server: Server): string => join(server.stateDir, 'archives');

/**
 * Each instance of a server saves into its own folder, so that saves after a reboot never push out
 * those from before it.
 */
export const savesDir = (server: Server, nameOfInstance: string): string =>
  join(serverDir(server), 'saves', nameOfInstance);

/** The instances that have a folder of saves or outcomes. */
export const savedInstanceNames = (server: Server): string[] =>
  storedNames(savesDir(server, '')).filter((name) => /^\d+-\d+$/.test(name));

/** The id of whatever was stored last, which the next one must sort after. */
export const latestId = (server: Server): string | undefined =>
  [
    archivesDir(server),
    ...savedInstanceNames(server).map((nameOfInstance) => savesDir(server, nameOfInstance)),
  ]
    .flatMap((folder) => folderIds(folder).slice(-1))
    .sort()
    .at(-1);

/** Undefined while the server is down. */
export const currentInstanceName = ({ state }: ServerReading): string | undefined =>
  state && instanceName(state.instance);

/** In seconds. */
export function lastSaveAge(server: Server, nameOfInstance: string): number | undefined {
  const last = folderIds(savesDir(server, nameOfInstance)).at(-1);
  return last === undefined ? undefined : folderAge(savesDir(server, nameOfInstance), last) / 1000;
}
