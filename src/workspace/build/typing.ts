// Works out the text that is typed for a pane's steps.
import { shellWord } from '../../base/shell.js';
import type { Pane, Step } from '../model.js';

function followedByExit(command: string): string {
  // `; exit` can't simply follow a comment, a newline, a final `&` or `;`, or an empty command.
  const needsEval = /[#\n]|[&;]\s*$|^\s*$/.test(command);
  return `${needsEval ? `eval ${shellWord(command)}` : command}; exit`;
}

/** A pane's steps. With `on_exit: close` or `remain`, its shell exits after the last command. */
export function stepsOf({ steps, onExit, program }: Pane): Step[] {
  if (program !== undefined || onExit === undefined || onExit === 'shell') return steps;
  const last = steps.findLastIndex((step) => step.kind === 'type');
  return steps.map((step, index) =>
    index === last && step.kind === 'type' ? { ...step, text: followedByExit(step.text) } : step,
  );
}

/** A leading space keeps a command out of the shell's history. */
export const textOf = (step: Step & { kind: 'type' }): string =>
  (step.hideFromHistory ? ' ' : '') + step.text;

/** A terminal with no line editor drops the part of a line that is beyond this many bytes. */
export const LONGEST_LINE = process.platform === 'linux' ? 4000 : 1000;

/**
 * Adds a Ctrl-D after every 200 characters of a line. In mid-line, that makes the terminal pass on
 * what it has collected, which makes room for more.
 */
export const inChunks = (text: string): string => text.replace(/[^\n]{200}(?=[^\n])/gu, '$&\x04');
