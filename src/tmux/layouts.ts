import { isAtLeast } from './records.js';

export const LAYOUT_NAMES = ['even-horizontal', 'even-vertical', 'main-horizontal', 'main-vertical', 'tiled'];
const MIRRORED = /^(main-(?:horizontal|vertical))-mirrored$/;
const CUSTOM = /^[0-9a-f]{4},\d+x\d+,[\d,x{}[\]<>]+$/;

/** The layout that the text stands for, if any. tmux 3.3 crashes on one that it can't even begin to read. */
export function knownLayout(text: string): string | undefined {
  if (CUSTOM.test(text) || MIRRORED.test(text)) return text;
  const fitting = LAYOUT_NAMES.filter((name) => name.startsWith(text));
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** Mirrored layouts came with tmux 3.5. */
export const layoutOn = (version: string, layout: string): string =>
  isAtLeast(version, 3, 5) ? layout : layout.replace(MIRRORED, '$1');
