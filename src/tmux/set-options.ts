// Commands that set the options and variables that a workspace or a snapshot asks for.
import type { Tmux } from './engine.js';
import { literal, type Command } from './quote.js';

/** Whose option it is, as the flags that tell `set-option` so. */
export type OptionScope = readonly string[];

export const GLOBAL_SCOPE: OptionScope = ['-g'];
export const sessionScope = (session: string): OptionScope => ['-t', session];
export const windowScope = (window: string): OptionScope => ['-w', '-t', window];
export const paneScope = (pane: string): OptionScope => ['-p', '-t', pane];

/** The name may be any text. It is escaped, since tmux expands an option's name as a format. */
export function setScopedOption(scope: OptionScope, name: string, value: string): Command {
  return ['set-option', ...scope, '--', literal(name), value];
}

export function setSessionVariable(session: string, name: string, value: string): Command {
  return ['set-environment', '-t', session, '--', name, value];
}

/**
 * Reads these global options, and returns the commands that would put them back as they are now.
 */
export async function commandsToRestoreGlobals(tmux: Tmux, names: readonly string[]): Promise<Command[]> {
  const commands: Command[] = [];
  for (const name of names) {
    const line = await tmux.run([['show-options', '-gqv', '--', literal(name)]]);
    commands.push(
      line === ''
        ? ['set-option', '-gqu', '--', literal(name)]
        : setScopedOption(GLOBAL_SCOPE, name, line.slice(0, -1)),
    );
  }
  return commands;
}
