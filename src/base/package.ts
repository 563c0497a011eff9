import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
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
export function selfCommand(): string[] {
  return [process.execPath, packageFile('bin', 'teamux')];
}

/** Loads the parts that are otherwise loaded on demand, before becoming a user who may not be able to read them. */
export function loadEverything(): void {
  const directory = packageFile('dist', 'chunks');
  for (const name of readdirSync(directory)) createRequire(join(directory, name))(`./${name}`);
}
