import { existsSync } from 'node:fs';
import { shellWord } from '../base/shell.js';
import { loginName } from '../system/accounts.js';
import { literal } from '../tmux/quote.js';
import type { Server } from './context.js';

/** The directories that are there, but closed to the account that a server's panes run as. tmux would start those panes elsewhere, without a word. */
export async function closedDirectories(
  { tmux, runsAs }: Server,
  directories: readonly string[],
): Promise<string[]> {
  const doubtful = runsAs === loginName() ? [] : directories.filter((directory) => existsSync(directory));
  const output = await tmux.run(
    doubtful.map((directory, index) => [
      'if-shell',
      literal(`! test -x ${shellWord(directory)}`),
      `display-message -p ${index}`,
    ]),
  );
  return doubtful.filter((_, index) => output.split('\n').includes(String(index)));
}
