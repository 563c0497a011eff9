import type { ParsedName } from '../naming/names.js';

export const TYPE_COLORS = {
  shared: 'green',
  pair: 'cyan',
  solo: 'blue',
  ops: 'red',
  bot: 'magenta',
  unknown: 'yellow',
} as const satisfies Record<ParsedName['type'], string>;

export const ACCESS_COLORS = { write: 'green', watch: 'cyan', ask: 'yellow', none: 'dim' } as const;

/**
 * Black or white, whichever can be read on the colour. A hex colour is judged by its brightness.
 */
export function textColorOn(color: string): string {
  if (!color.startsWith('#'))
    return /^(black|red|blue|magenta|brightblack|colour93)$/.test(color) ? 'brightwhite' : 'black';
  const channel = (at: number): number => parseInt(color.slice(at, at + 2), 16);
  return channel(1) * 0.3 + channel(3) * 0.59 + channel(5) * 0.11 > 140 ? 'black' : 'brightwhite';
}
