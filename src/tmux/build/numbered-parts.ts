// tmux stops at the first command that fails, but doesn't say which one it was. Printing a number
// before each group of commands shows how far it got.
import { printFormat } from '../commands.js';
import type { Command } from '../quote.js';

export const withPartNumbers = (parts: readonly (readonly Command[])[]): Command[] =>
  parts.flatMap((commands, index) => [printFormat(`teamux-reached-${index}`), ...commands]);

/** The index of the last part that tmux began, or NaN if it began none. */
export const lastPartReached = (output: string): number =>
  Number([...output.matchAll(/^teamux-reached-(\d+)$/gm)].at(-1)?.[1]);
