import { shellWord } from '../base/shell.js';
import type { Tmux } from './engine.js';
import { literal } from './quote.js';

/** The directories that the server's own account can't enter. The server runs the test, so it runs as that account. */
export async function closedToServer(tmux: Tmux, directories: readonly string[]): Promise<string[]> {
  const output = await tmux.run(
    directories.map((directory, index) => [
      'if-shell',
      literal(`! test -x ${shellWord(directory)}`),
      `display-message -p ${index}`,
    ]),
  );
  return directories.filter((_, index) => output.split('\n').includes(String(index)));
}
