import { notFound } from '../../base/errors.js';
import type { PaneSnapshot, Snapshot } from './snapshot.js';

/**
 * The panes that `wanted` names: `1.0`, a pane's id, or a window's index or name. Without it: all
 * panes, or the active one.
 */
export function choosePanes(
  snapshot: Snapshot,
  wanted: string | undefined,
  all: boolean,
): { pane: PaneSnapshot; heading: string }[] {
  const panes = snapshot.windows.flatMap((window) =>
    window.panes.map((pane) => ({ window, pane, number: `${window.index}.${pane.index}` })),
  );
  const chosen = panes.filter(({ window, pane, number }) =>
    wanted === undefined
      ? all || (window.active && pane.active)
      : [number, String(window.index), window.name, pane.id].includes(wanted),
  );
  if (chosen.length === 0)
    throw notFound(
      `${snapshot.name} has no pane "${wanted ?? ''}". It has: ${panes.map(({ number }) => number).join(', ')}.`,
    );
  return chosen.map(({ window, pane, number }) => ({
    pane,
    heading: `── ${number} ${window.name} (${pane.directory}) ──`,
  }));
}
