import { existsSync } from 'node:fs';
import { loginName } from '../system/accounts.js';
import { closedToServer } from '../tmux/directories.js';
import type { Server } from './context.js';

/**
 * The directories that exist, but that the account of a server's panes can't enter. tmux would
 * silently start such a pane somewhere else.
 */
export const closedDirectories = (
  { tmux, runsAs }: Server,
  directories: readonly string[],
): Promise<string[]> =>
  closedToServer(
    tmux,
    runsAs === loginName() ? [] : directories.filter((directory) => existsSync(directory)),
  );
