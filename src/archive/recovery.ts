import { closeSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { withoutKeep } from '../convention/names.js';
import { audienceFor, serverDir, type Server } from '../inventory/context.js';
import type { ServerView } from '../inventory/server-view.js';
import { createFile, entriesOf } from '../system/store.js';
import type { ServerRun } from '../tmux/state.js';
import type { Snapshot } from '../workspace/capture/snapshot.js';
import { readBundles, type Bundle } from './bundle.js';

/** A session that can be brought back, and where it is kept. */
export interface Stored {
  server: Server;
  bundle: Bundle;
  snapshot: Snapshot;
  kind: 'archive' | 'save';
}

const savesDir = (server: Server): string => join(serverDir(server), 'saves');

/** Each run of a server saves into its own folder, so saves after a reboot never push out those before it. */
export const runDir = (server: Server, run: ServerRun): string =>
  join(savesDir(server), `${run.startTime}-${run.pid}`);

/** Newest first. */
export function runDirs(server: Server): string[] {
  return entriesOf(savesDir(server))
    .filter((name) => /^\d+-\d+$/.test(name))
    .sort((a, b) => parseInt(b) - parseInt(a) || Number(b.split('-')[1]) - Number(a.split('-')[1]))
    .map((name) => join(savesDir(server), name));
}

export const ALL_SETTLED = 'all';
const marker = (directory: string, sessionId: string): string =>
  join(directory, `settled-${sessionId.replace('$', '')}`);

/** Notes that a saved session needs no recovery: it was killed on purpose, restored or dismissed. */
export function settle(server: Server, directory: string, sessionId: string): void {
  const file = marker(directory, sessionId);
  if (existsSync(directory) && !existsSync(file)) closeSync(createFile(file, audienceFor(server)));
}

/** The sessions in the last good save of each earlier run that nothing has settled. */
export function unsettled({ server, state }: ServerView, warn: (text: string) => void): Stored[] {
  const current = state && runDir(server, state.run);
  return runDirs(server)
    .filter((directory) => directory !== current && !existsSync(marker(directory, ALL_SETTLED)))
    .flatMap((directory) => {
      const [bundle] = readBundles(directory, warn);
      if (!bundle) return [];
      return bundle.sessions
        .filter((snapshot) => !existsSync(marker(directory, snapshot.id)))
        .map((snapshot): Stored => ({ server, bundle, snapshot, kind: 'save' }));
    });
}

/** What was alive when the server went down, and isn't now. */
export function recoverable(view: ServerView, warn: (text: string) => void): Stored[] {
  const seen = new Set(view.state?.sessions.map(({ name }) => withoutKeep(name)));
  const names = new Set<string>();
  return unsettled(view, warn).filter(
    ({ snapshot: { name } }) => !seen.has(withoutKeep(name)) && !names.has(name) && names.add(name),
  );
}
