// A restored pane prints its saved history and then starts its shell. A `clear` in the shell's
// start-up files wipes that history, so this checks for it and prints it again.
import { attempt } from '../../base/errors.js';
import { onlyColours, withoutColours } from '../../base/text.js';
import { readStored, statStored } from '../../system/store.js';
import { printFileAboveScreen, readAllText } from '../../tmux/build/pane-screen.js';
import { onlyOn } from '../../tmux/conditional.js';
import type { Tmux } from '../../tmux/engine.js';
import type { ServerInstance } from '../../tmux/state.js';
import type { AwaitedPane } from './readiness.js';
import type { BuildServices } from './services.js';
import type { PaneStatus } from './shell-state.js';

/** A pane that printed the saved history in `file` before it started its shell. */
export interface PaneWithHistory extends AwaitedPane {
  instance: ServerInstance;
  file: string;
}

// No start-up file prints this many lines after it has cleared the screen.
const SURELY_INTACT_LINES = 200;
// A file of this size holds more lines than that, so a pane that has fewer has lost them.
const SURELY_LONGER_BYTES = 512 * 1024;
const SAMPLE_CHARACTERS = 100;
const LONGEST_START_SECONDS = 120;

/** Text without escapes or white space, so that it compares equal however it was wrapped. */
const comparable = (text: string): string =>
  withoutColours(text.split('\n').map(onlyColours).join('')).replace(/\s+/g, '');

async function isIntact(
  tmux: Tmux,
  { id, file }: PaneWithHistory,
  { historyLines }: PaneStatus,
): Promise<boolean> {
  if (historyLines >= SURELY_INTACT_LINES) return true;
  if ((attempt(() => statStored(file)?.size) ?? 0) > SURELY_LONGER_BYTES) return false;
  const stored = comparable(attempt(() => readStored(file)) ?? '');
  const shown = comparable(await readAllText(tmux, id));
  return (
    shown.includes(stored.slice(0, SAMPLE_CHARACTERS)) && shown.includes(stored.slice(-SAMPLE_CHARACTERS))
  );
}

/** Prints the history again if it was wiped. Call this once the shell has started. */
export async function repairHistory(tmux: Tmux, pane: PaneWithHistory, status: PaneStatus): Promise<void> {
  if (!(await isIntact(tmux, pane, status))) await printFileAboveScreen(tmux, pane, pane.file, status);
}

/**
 * For the panes whose shells were still starting when the build ended: waits for each, then repairs
 * its history.
 */
export async function repairHistoriesWhenStarted(
  { tmux, waitFor }: BuildServices,
  panes: readonly PaneWithHistory[],
): Promise<void> {
  await Promise.allSettled(
    panes.map(async (pane) => {
      const { status } = await waitFor({ ...pane, needsStatus: true }, LONGEST_START_SECONDS);
      if (status) await repairHistory(onlyOn(tmux, pane.instance), pane, status);
    }),
  );
}
