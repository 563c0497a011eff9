import { statSync } from 'node:fs';
import { attempt, messageOf } from '../base/errors.js';
import { selfCommand } from '../base/package.js';
import { shellLine } from '../base/shell.js';
import { CALLED, runVariable, setVariable, TEAMUX_COMMAND } from '../tmux/variables.js';
import { contextFlags, focusedOn, type Context } from './context.js';
import type { ServerReading } from './reading.js';

/** What a server's hooks run. */
export const hookCommandLine = (context: Context): string =>
  shellLine([...selfCommand(), ...contextFlags(context)]);

/** Whether Node, teamux or its config has moved from where a server's hooks look for it. */
function isStalePath(command: string): boolean {
  const words = (command.match(/(?:'[^']*'|\\.|[^\s'\\])+/g) ?? []).map((word) =>
    word.replace(/'([^']*)'|\\(.)/g, '$1$2'),
  );
  const paths = words.filter((_, index) => index < 2 || words[index - 1] === '--config');
  // A path in someone else's home may be there, and only closed to this account.
  return paths.some(
    (path) => attempt(() => statSync(path, { throwIfNoEntry: false }) ?? 'missing') === 'missing',
  );
}

/** Points the hooks at this teamux, and has them catch up on what they missed. */
export async function mendHookPath(context: Context, { server, state }: ServerReading): Promise<void> {
  if (!state?.here.command) return;
  const command = hookCommandLine(focusedOn(context, server));
  if (state.here.command === command || !isStalePath(state.here.command)) return;
  await server.tmux
    .run([setVariable(TEAMUX_COMMAND, command), setVariable(CALLED, undefined), runVariable('DO_RECONCILE')])
    .catch((error: unknown) =>
      context.ui.warn(
        `The server's hooks name a teamux that has moved, and couldn't be mended (${messageOf(error)}).`,
      ),
    );
}
