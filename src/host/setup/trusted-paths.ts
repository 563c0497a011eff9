// Whoever can replace a file that the gate runs can act as every member. So only root may be able
// to change those files, or any folder above them.
import { lstatSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from '../../base/errors.js';
import { packageFile } from '../../base/package.js';
import { findProgram } from '../../system/programs.js';
import { tmuxProgram } from '../../tmux/address.js';

function isReplaceable(path: string, isAncestor: boolean): boolean {
  const stats = attempt(() => lstatSync(path));
  if (!stats || stats.isSymbolicLink()) return false;
  // In a sticky directory, others can add files but not touch root's.
  const isOpen =
    (stats.mode & (stats.gid === 0 ? 0o002 : 0o022)) !== 0 && !(isAncestor && stats.mode & 0o1000);
  return stats.uid !== 0 || isOpen;
}

const ancestorsOf = (path: string): string[] =>
  dirname(path) === path ? [] : [...ancestorsOf(dirname(path)), dirname(path)];

/** The first path through which anyone but root could change `files`, teamux, Node or tmux. */
export function replaceablePath(files: readonly string[]): string | undefined {
  const folders = ['bin', 'dist'].map((name) => packageFile(name));
  const code = folders.flatMap((folder) => [
    folder,
    ...readdirSync(folder).map((name) => join(folder, name)),
  ]);
  const named = [...files, process.execPath, findProgram(tmuxProgram()) ?? '/', ...code];
  const paths = new Set(named.flatMap((path) => [path, attempt(() => realpathSync(path)) ?? path]));
  const above = new Set([...paths].flatMap(ancestorsOf));
  return (
    [...above].find((path) => isReplaceable(path, true)) ??
    [...paths].find((path) => isReplaceable(path, false))
  );
}
