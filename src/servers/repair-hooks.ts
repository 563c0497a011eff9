import { spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { attempt, messageOf } from '../base/errors.js';
import { selfCommand } from '../base/package.js';
import { shellLine } from '../base/shell.js';
import { boardFolderOf, CARD_FILE } from '../board/paths.js';
import { RECONCILER_STARTING, setVariable, START_RECONCILER, TEAMUX_COMMAND } from '../tmux/variables.js';
import { contextFlags, onlyServer, type Context, type ServerReading } from './context.js';

/** The command line that a server's hooks run. */
export const hookCommandLine = (context: Context): string =>
  shellLine([...selfCommand(), ...contextFlags(context)]);

/** Whether Node, teamux or its config has moved from where a server's hooks look for it. */
function isStalePath(command: string): boolean {
  // Undoes shellLine: splits at spaces outside quotes, then takes out the quotes and backslashes.
  const words = (command.match(/(?:'[^']*'|\\.|[^\s'\\])+/g) ?? []).map((word) =>
    word.replace(/'([^']*)'|\\(.)/g, '$1$2'),
  );
  const paths = words.filter((_, index) => index < 2 || words[index - 1] === '--config');
  // Only "no such file" counts. A path in someone else's home may exist, and only be closed to this
  // account.
  return paths.some(
    (path) => attempt(() => statSync(path, { throwIfNoEntry: false }) ?? 'missing') === 'missing',
  );
}

/**
 * If the hooks name a path that is gone, points them at this teamux, and runs the reconciler for
 * what they missed.
 */
export async function repairHookPath(context: Context, { server, state }: ServerReading): Promise<void> {
  if (!state?.hookCommand) return;
  const command = hookCommandLine(onlyServer(context, server));
  if (state.hookCommand === command || !isStalePath(state.hookCommand)) return;
  await server.tmux
    .run([
      setVariable(TEAMUX_COMMAND, command),
      setVariable(RECONCILER_STARTING, undefined),
      START_RECONCILER,
    ])
    .catch((error: unknown) =>
      context.ui.warn(
        `The server's hooks name a teamux that has moved, and couldn't be repaired (${messageOf(error)}).`,
      ),
    );
}

/**
 * Reloading a tmux.conf can wipe the hooks that keep a member's card current, and `publish: false`
 * can leave a card and hooks behind. Either way, this starts the reconciler in the background.
 */
export function repairPublishing(context: Context, readings: readonly ServerReading[]): void {
  const own = readings.find(({ server }) => server.isViewersOwn);
  if (!own?.state || own.server.isSecond) return;
  const { server, state } = own;
  const folder = boardFolderOf(context.config, server.runsAs);
  const hasCard = existsSync(`${folder}/${CARD_FILE}`);
  const isAsWanted = context.config.publish
    ? (hasCard && !state.lacksHooks) || !existsSync(folder)
    : !hasCard && state.hookCommand === '';
  if (isAsWanted) return;
  const [node, ...words] = [
    ...selfCommand(),
    ...contextFlags(onlyServer(context, server)),
    'hook',
    'presence',
  ];
  spawn(node, words, { detached: true, stdio: 'ignore' })
    .on('error', () => undefined)
    .unref();
}
