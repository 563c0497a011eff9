// Turns nested splits into a tmux layout string.
import type { Size } from '../../tmux/create.js';
import { formatLayout, type Box, type LayoutCell } from '../../tmux/layouts.js';
import type { Split } from '../model.js';

const sum = (numbers: readonly (number | undefined)[]): number =>
  numbers.reduce<number>((total, n) => total + (n ?? 0), 0);

/** The cells that a part asks for by its `size`. A part without one shares what is left. */
function fixedLength({ share }: Split, room: number): number | undefined {
  if (share && 'cells' in share) return share.cells;
  if (share && 'percent' in share) return (room * share.percent) / 100;
  return undefined;
}

/** A part's weight in what the parts with a `size` leave. */
function weightOf({ share }: Split): number {
  if (!share) return 1;
  return 'ratio' in share ? share.ratio : 0;
}

/**
 * Divides `length` among the parts, less one cell for each border. Returns nothing if they don't
 * fit.
 */
function divide(
  length: number,
  parts: readonly Split[],
  least: (part: Split) => number,
): number[] | undefined {
  const room = length - (parts.length - 1);
  const fixed = parts.map((part) => fixedLength(part, room));
  const weights = parts.map(weightOf);
  const minimums = parts.map(least);
  if (sum(minimums) > room) return undefined;
  const rest = Math.max(0, room - sum(fixed));
  const sizes = parts.map((_, index) =>
    Math.max(minimums[index] ?? 1, Math.floor(fixed[index] ?? (rest * (weights[index] ?? 0)) / sum(weights))),
  );
  // The sizes must add up exactly. Left-over cells go to the last part that has no fixed size, and
  // missing ones are taken from whichever part has most to spare.
  const flexible = weights.findLastIndex((weight) => weight > 0);
  const spare = (index: number): number => (sizes[index] ?? 0) - (minimums[index] ?? 0);
  for (let excess = sum(sizes) - room; excess !== 0; excess -= Math.sign(excess)) {
    const roomiest = sizes.reduce((best, _, index) => (spare(index) > spare(best) ? index : best), 0);
    const chosen = excess < 0 && flexible !== -1 ? flexible : roomiest;
    sizes[chosen] = (sizes[chosen] ?? 0) - Math.sign(excess);
  }
  return sizes;
}

/** The fewest cells that a split needs in one direction: one for each pane and each border. */
function leastLength(split: Split, direction: Split['direction']): number {
  if (split.parts.length === 0) return 1;
  const lengths = split.parts.map((part) => leastLength(part, direction));
  return split.direction === direction
    ? lengths.reduce((total, length) => total + length + 1, -1)
    : Math.max(...lengths);
}

function placeParts(split: Split, box: Box): LayoutCell {
  const [only, second] = split.parts;
  if (only && !second) return placeParts(only, box);
  const across = split.direction === 'horizontal';
  if (!only) return { box, across, cells: [] };
  const sizes =
    divide(across ? box.columns : box.rows, split.parts, (part) => leastLength(part, split.direction)) ?? [];
  let offset = across ? box.left : box.top;
  const cells = split.parts.map((part, index) => {
    const size = sizes[index] ?? 1;
    const partBox = across ? { ...box, left: offset, columns: size } : { ...box, top: offset, rows: size };
    offset += size + 1;
    return placeParts(part, partBox);
  });
  return { box, across, cells };
}

/** The layout is larger than `size` where the panes wouldn't fit otherwise. */
export function layoutString(split: Split, size: Size): string {
  const columns = Math.max(size.columns, leastLength(split, 'horizontal'));
  const rows = Math.max(size.rows, leastLength(split, 'vertical'));
  return formatLayout(placeParts(split, { columns, rows, left: 0, top: 0 }));
}
