import type { Size } from '../../tmux/create.js';
import { withChecksum, type Box } from '../../tmux/layouts.js';
import type { Split } from '../model.js';

/** Divides `length` among the parts, less one cell for each border. Nothing when they don't fit. */
function divide(
  length: number,
  parts: readonly Split[],
  least: (part: Split) => number,
): number[] | undefined {
  const room = length - (parts.length - 1);
  const fixed = parts.map(({ share }) =>
    share && 'cells' in share
      ? share.cells
      : share && 'percent' in share
        ? (room * share.percent) / 100
        : undefined,
  );
  const weights = parts.map(({ share }, index) =>
    fixed[index] !== undefined ? 0 : share && 'ratio' in share ? share.ratio : 1,
  );
  const sum = (numbers: readonly (number | undefined)[]): number =>
    numbers.reduce<number>((total, n) => total + (n ?? 0), 0);
  const minimums = parts.map(least);
  if (sum(minimums) > room) return undefined;
  const rest = Math.max(0, room - sum(fixed));
  const sizes = parts.map((_, index) =>
    Math.max(minimums[index] ?? 1, Math.floor(fixed[index] ?? (rest * (weights[index] ?? 0)) / sum(weights))),
  );
  const flexible = weights.findLastIndex((weight) => weight > 0);
  const spare = (index: number): number => (sizes[index] ?? 0) - (minimums[index] ?? 0);
  for (let excess = sum(sizes) - room; excess !== 0; excess -= Math.sign(excess)) {
    const roomiest = sizes.reduce((best, _, index) => (spare(index) > spare(best) ? index : best), 0);
    const chosen = excess < 0 && flexible !== -1 ? flexible : roomiest;
    sizes[chosen] = (sizes[chosen] ?? 0) - Math.sign(excess);
  }
  return sizes;
}

function leastLength(split: Split, direction: Split['direction']): number {
  if (split.parts.length === 0) return 1;
  const lengths = split.parts.map((part) => leastLength(part, direction));
  return split.direction === direction
    ? lengths.reduce((total, length) => total + length + 1, -1)
    : Math.max(...lengths);
}

function describe(split: Split, box: Box): string {
  const [only, second] = split.parts;
  const head = `${box.columns}x${box.rows},${box.left},${box.top}`;
  if (!only) return `${head},0`;
  if (!second) return describe(only, box);
  const across = split.direction === 'horizontal';
  const sizes =
    divide(across ? box.columns : box.rows, split.parts, (part) => leastLength(part, split.direction)) ?? [];
  let offset = across ? box.left : box.top;
  const cells = split.parts.map((part, index) => {
    const size = sizes[index] ?? 1;
    const cell = across ? { ...box, left: offset, columns: size } : { ...box, top: offset, rows: size };
    offset += size + 1;
    return describe(part, cell);
  });
  return across ? `${head}{${cells.join(',')}}` : `${head}[${cells.join(',')}]`;
}

/** Nested splits as a layout string. */
export function layoutString(split: Split, size: Size): string {
  const columns = Math.max(size.columns, leastLength(split, 'horizontal'));
  const rows = Math.max(size.rows, leastLength(split, 'vertical'));
  return withChecksum(describe(split, { columns, rows, left: 0, top: 0 }));
}
