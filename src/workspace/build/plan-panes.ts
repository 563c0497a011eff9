// Plans the panes of one window: what each runs, and the splits and layout that arrange them.
import { shellWord } from '../../base/shell.js';
import { printable } from '../../base/text.js';
import {
  applyLayout,
  fixWindowSize,
  hasFloatingPanes,
  newFloatingPane,
  newLastWindow,
  releaseWindowSize,
  setPaneTitle,
  setRemainOnExit,
  splitActivePane,
  tilePanes,
  type NewPane,
} from '../../tmux/build/windows.js';
import type { Size } from '../../tmux/create.js';
import { layoutForVersion } from '../../tmux/layouts.js';
import type { Command } from '../../tmux/quote.js';
import { paneScope, setScopedOption } from '../../tmux/set-options.js';
import type { Pane, Window } from '../model.js';
import { layoutString } from './layout.js';
import type { PlanPart } from './run-plan.js';
import type { BuildTarget } from './target.js';

function programOf(pane: Pane, { defaultCommand }: BuildTarget): string[] {
  const shell = defaultCommand === '' ? '"$SHELL" -l' : `"$SHELL" -c ${shellWord(defaultCommand)}`;
  // A restored pane prints its history, resets the colours and the character set, and starts its
  // shell.
  if (pane.history)
    return ['/bin/sh', '-c', `cat -- "$1"; printf '\\033[0m\\017'; exec ${shell}`, 'sh', pane.history.file];
  if (pane.program === undefined) return [];
  // The trap lets Ctrl-C end the program without ending the pane.
  if (pane.onExit === 'shell')
    return ['/bin/sh', '-c', `trap : INT; "$SHELL" -c "$1"; exec ${shell}`, 'sh', pane.program];
  return [pane.program];
}

export const asNewPane = (pane: Pane, target: BuildTarget): NewPane => ({
  directory: pane.directory,
  environment: pane.environment,
  program: programOf(pane, target),
});

/**
 * The pane's id isn't known yet. It has just been made, so it is the active pane, and its window's
 * target reaches it.
 */
export function planPaneSettings(pane: Pane, window: string): PlanPart[] {
  const commands: Command[] = [];
  if (pane.title !== undefined) commands.push(setPaneTitle(window, printable(pane.title)));
  if (pane.onExit === 'remain' || pane.onExit === 'close')
    commands.push(setRemainOnExit(window, pane.onExit === 'remain'));
  const options = pane.options.map(({ name, value, place }) => ({
    commands: [setScopedOption(paneScope(window), name, value)],
    place,
  }));
  return [{ commands, place: pane.place }, ...options];
}

/**
 * If there is no room for the pane, the window is tiled and split again. A forgiving build then
 * tries a window of its own.
 */
function planExtraPane(
  create: (pane: NewPane) => Command,
  pane: Pane,
  window: string,
  target: BuildTarget,
  isForgiving: boolean,
): PlanPart[] {
  const newPane = asNewPane(pane, target);
  const inOwnWindow = {
    commands: [newLastWindow(target.session, newPane)],
    consequence: 'the pane has a window of its own',
  };
  const afterTiling = {
    commands: [tilePanes(window), splitActivePane(window, newPane)],
    ...(isForgiving && { fallback: inOwnWindow }),
  };
  return [
    { commands: [create(newPane)], place: pane.place, isEssential: true, fallback: afterTiling },
    ...planPaneSettings(pane, window),
  ];
}

/** Each plain split halves the pane before it, which runs out of rows quickly. */
const halvesFit = (panes: number, { rows }: Size): boolean => 2 ** panes <= rows + 1;

/** The layout to apply once all panes are there. Without one, they stay as the splits left them. */
function finalLayout({ layout }: Window, panes: number, size: Size, version: string): string | undefined {
  if (typeof layout === 'string') return layoutForVersion(version, layout);
  if (layout !== undefined) return layoutString(layout, size);
  if (halvesFit(panes, size)) return undefined;
  return panes * 3 <= size.rows ? 'even-vertical' : 'tiled';
}

const ROWS_PER_PANE = 4;

/** Adds every pane but the first, which was made with the window. */
export function planExtraPanes(
  window: Window,
  windowTarget: string,
  target: BuildTarget,
  isForgiving: boolean,
): PlanPart[] {
  const { place, size = target.size } = window;
  const floats = hasFloatingPanes(target.version) ? window.panes.filter(({ floating }) => floating) : [];
  const [, ...splits] = window.panes.filter((pane) => !floats.includes(pane));
  const tiledCount = splits.length + 1;
  const resize = (to: Size): PlanPart => ({ commands: [fixWindowSize(windowTarget, to)], place });
  const tile = { commands: [tilePanes(windowTarget)], place };
  const plan: PlanPart[] = [];

  // tmux makes a new window as large as whichever client was used last, in any session.
  const needsSize = splits.length > 0 || window.size !== undefined;
  // Where halves don't fit, the window is as tall as its panes need until they are all there.
  const needsRoom = splits.length > 0 && !halvesFit(tiledCount, size);
  if (needsRoom) plan.push(resize({ columns: Math.max(size.columns, 80), rows: tiledCount * ROWS_PER_PANE }));
  else if (needsSize) plan.push(resize(size));

  for (const [position, pane] of splits.entries()) {
    // The new pane takes the rows of all the panes that are still to be split from it.
    const rows = needsRoom ? (splits.length - position) * ROWS_PER_PANE : undefined;
    const create = (newPane: NewPane): Command => splitActivePane(windowTarget, newPane, rows);
    plan.push(...planExtraPane(create, pane, windowTarget, target, isForgiving));
  }
  if (needsRoom) plan.push(tile, resize(size));

  const layout = finalLayout(window, tiledCount, size, target.version);
  if (layout !== undefined)
    plan.push({
      commands: [applyLayout(windowTarget, layout)],
      place: window.layoutPlace,
      fallback: { ...tile, consequence: 'its panes are tiled' },
    });

  for (const pane of floats) {
    const box = pane.floating ?? { left: 0, top: 0, ...size };
    const create = (newPane: NewPane): Command => newFloatingPane(windowTarget, newPane, box);
    plan.push(...planExtraPane(create, pane, windowTarget, target, true));
  }
  if (needsSize) plan.push({ commands: [releaseWindowSize(windowTarget)] });
  return plan;
}
