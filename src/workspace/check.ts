import { badInput } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { knownLayout, LAYOUT_NAMES } from '../tmux/layouts.js';
import type { Split, Window, Workspace } from './model.js';
import { VARIABLE_MARK } from './read/parameters.js';

export const MAX_PANES = 1000;
const MAX_PANES_PER_WINDOW = 100;

export function tooLarge(file: string): Error {
  return badInput(
    `${file} is over the limit of ${MAX_PANES_PER_WINDOW} panes in a window, or ${MAX_PANES} in all. Split it into several workspaces.`,
  );
}

function isOverfull({ parts }: Split): boolean {
  return (
    parts.reduce((total, { share }) => total + (share && 'percent' in share ? share.percent : 0), 0) > 100 ||
    parts.some(isOverfull)
  );
}

/**
 * Also spells out an abbreviated name. With `warn`, an unknown layout becomes `tiled`, and is no
 * error.
 */
function checkLayout(window: Window, file: string, warn: ((text: string) => void) | undefined): void {
  const { layout, layoutPlace = file, place = file } = window;
  if (typeof layout === 'object' && isOverfull(layout))
    throw badInput(
      `${place}: the sizes in one of this window's splits come to more than 100%. Make them smaller.`,
    );
  if (typeof layout !== 'string' || layout.includes(VARIABLE_MARK)) return;
  window.layout = knownLayout(layout.trim());
  if (window.layout !== undefined) return;
  const hint =
    didYouMean(layout, LAYOUT_NAMES) || ` Use ${LAYOUT_NAMES.join(', ')}, or what tmux list-windows prints.`;
  if (!warn) throw badInput(`${layoutPlace}: "${layout}" is not a layout.${hint}`);
  warn(`${layoutPlace}: "${layout}" is not a layout, so the panes are tiled.${hint}`);
  window.layout = 'tiled';
}

/** The checks that apply to a workspace of any format. */
export function checkWorkspace(
  { windows }: Workspace,
  file: string,
  warn: (text: string) => void,
  toleratesBadLayouts: boolean,
): void {
  const counts = windows.map(({ panes }) => panes.length);
  if (
    counts.some((panes) => panes > MAX_PANES_PER_WINDOW) ||
    counts.reduce((total, panes) => total + panes, 0) > MAX_PANES
  )
    throw tooLarge(file);
  for (const window of windows) {
    checkLayout(window, file, toleratesBadLayouts ? warn : undefined);
    if (window.index !== undefined && windows.find(({ index }) => index === window.index) !== window)
      warn(
        `${window.place ?? file}: an earlier window has the number ${window.index}, so this one takes the lowest that is free.`,
      );
  }
}
