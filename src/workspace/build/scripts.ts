import { homedir } from 'node:os';
import { messageOf } from '../../base/errors.js';
import type { Ui } from '../../base/ui.js';
import { isDirectory } from '../../system/files.js';
import { findProgram } from '../../system/programs.js';
import type { Hook, Place } from '../model.js';
import { failureAt } from './batch.js';

export interface ScriptSetting {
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
  setting: ScriptSetting,
): Promise<void> {
  const { execa } = await import('execa');
  const result = await execa(program, args, {
    cwd: isDirectory(setting.directory) ? setting.directory : homedir(),
    env: setting.variables,
    stdio: 'inherit',
    reject: false,
    ...(setting.signal ? { cancelSignal: setting.signal } : {}),
  });
  if (!result.failed) return;
  const how =
    result.exitCode === undefined
      ? `couldn't run (${result.code ?? result.signal ?? 'stopped'})`
      : `exited with ${result.exitCode}`;
  throw failureAt(place, `"${shown}" ${how}. Make it succeed, or remove it.`);
}

export function runScript(command: string, place: Place, setting: ScriptSetting): Promise<void> {
  // Hooks written for other tools use `source` and the like.
  return runProgram([findProgram('bash') ?? '/bin/sh', '-c', command], command, place, setting);
}

export async function runHook(hook: Hook | undefined, setting: ScriptSetting): Promise<void> {
  if (!hook) return;
  const run = (command: string): Promise<void> =>
    runScript(command, hook.place, setting).catch((error: unknown) => {
      if (!hook.ignoreErrors) throw error;
      setting.ui.warn(messageOf(error));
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
