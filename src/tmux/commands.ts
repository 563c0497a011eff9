// The few commands that many features are made of.
import { toScript, type Command } from './quote.js';

const targetFlag = (target: string | undefined): string[] => (target === undefined ? [] : ['-t', target]);

/** Runs the commands if the format is true. tmux doesn't fail for a missing target: it uses some other session. */
export const ifFormat = (condition: string, commands: readonly Command[], target?: string): Command => [
  'if-shell',
  '-F',
  ...targetFlag(target),
  condition,
  toScript(commands),
];

/** Expands a format, and prints it as a line of the call's output. */
export const printFormat = (format: string, target?: string): Command => [
  'display-message',
  '-p',
  ...targetFlag(target),
  format,
];

/** Sets an option of a session, or unsets it when there is no value. */
export const setSessionOption = (target: string, name: string, value: string | undefined): Command =>
  value === undefined ? ['set-option', '-qu', '-t', target, name] : ['set-option', '-t', target, name, value];

/** Sets an option of a pane, or unsets it when there is no value. */
export const setPaneOption = (paneId: string, name: string, value: string | undefined): Command =>
  value === undefined
    ? ['set-option', '-pq', '-t', paneId, '-u', name]
    : ['set-option', '-pq', '-t', paneId, name, value];
