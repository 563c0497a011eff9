import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { version } from '../../package.json';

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

/** Imports a module that isn't part of teamux. */
export function importModule(url: string): Promise<unknown> {
  const file = packageFile('bin', 'import.cjs');
  return (createRequire(file)(file) as (url: string) => Promise<unknown>)(url);
}

/** Loads the pieces that are otherwise loaded on demand, before becoming a user who may be unable to read them. */
export function loadEveryPiece(): void {
  const [bundle] = basename(import.meta.filename).split(/[-.]/);
  for (const file of readdirSync(import.meta.dirname))
    if (file === 'glob.cjs' || (file.startsWith(`${bundle ?? ''}-`) && file.endsWith('.cjs')))
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- this is bin/launch.cjs's, which loads pieces
      require(`./${file}`);
}
