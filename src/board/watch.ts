import { watch, type FSWatcher } from 'node:fs';
import { attempt } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { setupPaths } from './paths.js';
import { accountFolders } from './read.js';

/** Calls back when a card may have changed, until the returned function is called. */
export function watchBoard(config: Config, onChange: () => void): () => void {
  let watchers: FSWatcher[] = [];
  const close = (): void => watchers.splice(0).forEach((watcher) => watcher.close());
  const watching = (path: string, listener: () => void): FSWatcher[] =>
    attempt(() => [watch(path, listener).on('error', () => undefined)]) ?? [];
  const open = (): void => {
    close();
    const folders = attempt(() => accountFolders(config)) ?? [];
    watchers = [
      // A change to the board itself may be a new account's folder, so start over.
      ...watching(setupPaths(config).board, open),
      ...folders.flatMap(({ folder }) => watching(folder, onChange)),
    ];
    onChange();
  };
  open();
  return close;
}
