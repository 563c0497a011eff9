// Runs a workspace's hooks and scripts, which run outside tmux.
import { homedir } from 'node:os';
import { messageOf } from '../../base/errors.js';
import type { Ui } from '../../base/ui.js';
import { isDirectory } from '../../system/files.js';
import { findProgram } from '../../system/programs.js';
import type { Hook, Place } from '../model.js';
import { failureAt } from './run-plan.js';

export interface ScriptContext {
  directory: string;
  variables: Record<string, string>;
  ui: Ui;
  signal?: AbortSignal;
}

export function sessionVariables(name: string, root: string, socket: string): Record<string, string> {
  return { SESSION_NAME: name, SESSION_ROOT: root, TMUX_SOCKET: socket };
}

/** Runs a program outside any pane, as the person who ran teamux. */
export async function runProgram(
  [program = '', ...args]: readonly string[],
  shown: string,
  place: Place,
  context: ScriptContext,
): Promise<void> {
  const { execa } = await import('execa');
  const result = await execa(program, args, {
    cwd: isDirectory(context.directory) ? context.directory : homedir(),
    env: context.variables,
    stdio: 'inherit',
    reject: false,
    ...(context.signal ? { cancelSignal: context.signal } : {}),
  });
  if (!result.failed) return;
  const how =
    result.exitCode === undefined
      ? `couldn't run (${result.code ?? result.signal ?? 'stopped'})`
      : `exited with ${result.exitCode}`;
  throw failureAt(place, `"${shown}" ${how}. Make it succeed, or remove it.`);
}

export function runScript(command: string, place: Place, context: ScriptContext): Promise<void> {
  // Hooks written for other tools use `source` and the like.
  return runProgram([findProgram('bash') ?? '/bin/sh', '-c', command], command, place, context);
}

export async function runHook(hook: Hook | undefined, context: ScriptContext): Promise<void> {
  if (!hook) return;
  const run = (command: string): Promise<void> =>
    runScript(command, hook.place, context).catch((error: unknown) => {
      if (!hook.ignoreErrors) throw error;
      context.ui.warn(messageOf(error));
    });
  if (!hook.parallel) {
    for (const command of hook.commands) await run(command);
    return;
  }
  const failed = (await Promise.allSettled(hook.commands.map(run))).find(
    (result) => result.status === 'rejected',
  );
  if (failed) throw failed.reason;
}
