import { attempt } from '../../base/errors.js';
import { shellWord } from '../../base/shell.js';
import { onlyColours, withoutColours } from '../../base/text.js';
import { readStored, statStored } from '../../system/store.js';
import { onlyOn } from '../../tmux/conditional.js';
import type { Tmux } from '../../tmux/engine.js';
import { literal } from '../../tmux/quote.js';
import type { ServerInstance } from '../../tmux/state.js';
import type { Awaited, PaneStatus } from './readiness.js';
import type { BuildServices } from './services.js';

/** A pane that has printed a stored history before starting its shell. */
export interface Replayed extends Awaited {
  instance: ServerInstance;
  file: string;
}

// No start-up file prints this much after it has cleared the screen.
const SURELY_INTACT_ROWS = 200;
const MORE_THAN_THAT_BYTES = 512 * 1024;
const SAMPLE = 100;
const LONGEST_START_SECONDS = 120;

const squeezed = (text: string): string =>
  withoutColours(text.split('\n').map(onlyColours).join('')).replace(/\s+/g, '');

async function isIntact(tmux: Tmux, { id, file }: Replayed, { history }: PaneStatus): Promise<boolean> {
  if (history >= SURELY_INTACT_ROWS) return true;
  if ((attempt(() => statStored(file)?.size) ?? 0) > MORE_THAN_THAT_BYTES) return false;
  const stored = squeezed(attempt(() => readStored(file)) ?? '');
  const shown = squeezed(await tmux.run([['capture-pane', '-p', '-S', '-', '-t', id]]));
  return shown.includes(stored.slice(0, SAMPLE)) && shown.includes(stored.slice(-SAMPLE));
}

/** `clear` in a start-up file wipes the history. Once the shell has started, this prints it again above what the shell drew. */
export async function mendHistory(tmux: Tmux, pane: Replayed, look: PaneStatus): Promise<void> {
  if (await isIntact(tmux, pane, look)) return;
  const screen = await tmux.run([['capture-pane', '-p', '-e', '-E', String(look.row), '-t', pane.id]]);
  const drawn = `\x1b[0m\x0f${screen.slice(0, -1).replaceAll('\n', '\r\n')}\x1b[0m\x1b[${look.column + 1}G`;
  const print = (text: string): string => `printf %s ${shellWord(text)}`;
  const replay = `awk '{ printf "%s\\r\\n", $0 }' <${shellWord(pane.file)}`;
  // Only the server's account may write to its terminals.
  const script = `{ ${print('\x1b[H\x1b[2J\x1b[3J')}; ${replay}; ${print(drawn)}; } >${shellWord(pane.tty)} 2>/dev/null; true`;
  await tmux.run([['run-shell', literal(script)]]);
}

/** Mends each pane's history once its shell has started, however long that takes. */
export async function guardHistories(
  { tmux, waitFor }: BuildServices,
  panes: readonly Replayed[],
): Promise<void> {
  await Promise.allSettled(
    panes.map(async (pane) => {
      const { look } = await waitFor({ ...pane, needsLook: true }, LONGEST_START_SECONDS);
      if (look) await mendHistory(onlyOn(tmux, pane.instance), pane, look);
    }),
  );
}
