import type { Pane, Share, Split } from '../model.js';
import type { Node } from './node.js';

export interface SplitPane {
  pane: Pane;
  /** The position of the earlier pane that this one is split from. */
  from: number;
  direction: NonNullable<Split['direction']>;
  share: Share | undefined;
}

export function shareOf(node: Node): Share | undefined {
  const text = node.text();
  if (text === undefined) return undefined;
  const [, amount, percent] = /^(\d+(?:\.\d+)?)\s*(%?)$/.exec(text.trim()) ?? [];
  if (!(Number(amount) > 0) || Number(amount) > (percent ? 100 : 10_000))
    throw node.error(`"${text}" is not a size. Write a number of cells, or a share such as 30%.`);
  return percent ? { percent: Number(amount) } : { cells: Math.round(Number(amount)) };
}

/**
 * airmux and teamocil describe each pane as a split of an earlier one. This turns that into nested
 * splits, with the panes in the order of the leaves.
 */
export function nestSplits(splits: readonly SplitPane[]): { layout: Split; panes: Pane[] } {
  const layout: Split = { parts: [] };
  const leaves = [layout];
  for (const { from, direction, share } of splits.slice(1)) {
    const divided = leaves[from] ?? layout;
    const [kept, added]: [Split, Split] = [{ parts: [] }, { parts: [], share }];
    Object.assign(divided, { direction, parts: [kept, added] });
    leaves[from] = kept;
    leaves.push(added);
  }
  const inOrder = (split: Split): Split[] =>
    split.parts.length > 0 ? split.parts.flatMap(inOrder) : [split];
  return { layout, panes: inOrder(layout).flatMap((leaf) => splits[leaves.indexOf(leaf)]?.pane ?? []) };
}
