import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { attempt, failure } from '../base/errors.js';
import { shellLine } from '../base/shell.js';
import { isFile } from './files.js';

/** The absolute path of a program, as the shell would find it. */
export function findProgram(name: string, extraDirectories: readonly string[] = []): string | undefined {
  const directories = name.includes('/')
    ? ['.']
    : [...(process.env.PATH ?? '/usr/bin:/bin').split(delimiter), ...extraDirectories];
  return directories
    .map((directory) => resolve(directory, name))
    .find((path) => isFile(path) && attempt(() => (accessSync(path, constants.X_OK), true)));
}

/** Runs a system tool and returns its output. Bytes pass through unchanged. */
export async function runTool(
  program: string,
  args: readonly string[],
  { input, env }: { input?: Buffer; env?: Record<string, string> } = {},
): Promise<Buffer> {
  const { execa } = await import('execa');
  const path = findProgram(program, ['/usr/sbin', '/sbin']);
  if (path === undefined) throw failure(`${program} isn't installed, or isn't on PATH.`);
  const result = await execa(path, args, {
    encoding: 'buffer',
    stripFinalNewline: false,
    reject: false,
    env: { LC_ALL: 'C', ...env },
    input: input ?? '',
  });
  if (result.failed)
    throw failure(
      `${shellLine([program, ...args])} failed: ${Buffer.from(result.stderr).toString().trim() || (result.shortMessage ?? '')}`,
    );
  return Buffer.from(result.stdout);
}
