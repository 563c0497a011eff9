import { badInput } from '../base/errors.js';
import { octalEscape } from '../base/text.js';

/** One tmux command as its words, unquoted. */
export type Command = readonly string[];

/** Text for an argument that tmux expands as a format, where `#(…)` would run a program. */
export function literal(text: string): string {
  // tmux leaves a run of # alone when it comes directly before [.
  return text.replace(/#+\[?/g, (run) => (run.endsWith('[') ? run : run + run));
}

/**
 * Turns a stored name back into what was given. tmux puts a backslash before `\` and `$` in a name,
 * and would do so again.
 */
export const asGiven = (name: string): string => name.replace(/\\([\\$])/g, '$1');

function checked(word: string): string {
  if (word.includes('\0'))
    throw badInput(`tmux can't hold a NUL character. Remove it from ${JSON.stringify(word)}.`);
  return word;
}

/** The commands as process arguments, where a word that ends in `;` would end its command. */
export function toArguments(commands: readonly Command[]): string[] {
  return commands.flatMap((command, index) => [
    ...(index > 0 ? [';'] : []),
    ...command.map((word) => checked(word).replace(/;$/, '\\;')),
  ]);
}

function scriptWord(word: string): string {
  if (/^[\w@:,./+-]+$/.test(word)) return word;
  if (/^[^'\x00-\x1f\x7f]*$/.test(word)) return `'${word}'`;
  return `"${checked(word).replace(/["\\$~#\x00-\x1f\x7f]/g, octalEscape)}"`;
}

/** The commands as one line of tmux's language. On one line, an error stops the commands after it. */
export function toScript(commands: readonly Command[]): string {
  return commands.map((command) => command.map(scriptWord).join(' ')).join(' ; ');
}

/** A bare `$3` can be read as a window or a pane; with the colon it is only ever the session. */
export function sessionTarget(id: string): string {
  return `${id}:`;
}
