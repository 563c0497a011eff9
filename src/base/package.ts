import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { version } from '../../package.json';

// Finds and loads the files of the installed teamux package.

export const VERSION: string = version;

function rootAbove(directory: string): string {
  return existsSync(join(directory, 'bin', 'teamux')) || directory === '/'
    ? directory
    : rootAbove(dirname(directory));
}

/** A file shipped with teamux. */
export function packageFile(...parts: string[]): string {
  return join(rootAbove(import.meta.dirname), ...parts);
}

/** How to start this teamux where PATH can't be relied on: cron, systemd, tmux hooks. */
export function selfCommand(): [node: string, script: string] {
  return [process.execPath, packageFile('bin', 'teamux')];
}

/** Imports a module that isn't part of teamux, such as a plugin, through bin/import.cjs. */
export function importModule(url: string): Promise<unknown> {
  const file = packageFile('bin', 'import.cjs');
  return (createRequire(file)(file) as (url: string) => Promise<unknown>)(url);
}

/**
 * Loads every piece of the running bundle that `import()` would otherwise load on demand. Call it
 * before becoming a user who may be unable to read those files.
 */
export function loadEveryPiece(): void {
  const [bundle] = basename(import.meta.filename).split(/[-.]/);
  for (const file of readdirSync(import.meta.dirname))
    if (file === 'glob.cjs' || (file.startsWith(`${bundle ?? ''}-`) && file.endsWith('.cjs')))
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- bin/launch.cjs supplies this require
      require(`./${file}`);
}
