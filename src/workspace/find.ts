// Finds the workspace file that a word on the command line means.
import { dirname, extname, resolve } from 'node:path';
import { badInput, notFound } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import type { Config } from '../config/config.js';
import { parseName } from '../naming/names.js';
import { personInEnvironment } from '../servers/identity.js';
import { expandHome } from '../system/directories.js';
import { isDirectory, isFile } from '../system/files.js';
import { EXTENSIONS, namedWorkspaces, workspaceAbove, type WorkspaceFile } from './locations.js';

export interface LocatedWorkspace {
  file: string;
  /**
   * Where it was found. Only with `path` did the person name the file itself, which matters for
   * trust.
   */
  source: WorkspaceFile['source'] | 'path';
  /** Where the session starts when the file doesn't say. */
  base: string;
  /**
   * The file is used as the layout for another directory, so its relative paths start at `base`.
   */
  isTemplate?: boolean;
}

export const looksLikeFile = (word: string): boolean => EXTENSIONS.includes(extname(word).toLowerCase());

export function locatedAt({ file, source }: Omit<WorkspaceFile, 'name'>): LocatedWorkspace {
  return { file, source, base: source === 'directory' ? dirname(file) : process.cwd() };
}

/**
 * Tries a name in the workspace folders (unless the word looks like a path), then a file, then a
 * directory and those above it.
 */
export function locate(config: Config, wanted: string, from = process.cwd()): LocatedWorkspace | undefined {
  const path = resolve(from, expandHome(wanted));
  const isPath = /^[.~/]/.test(wanted) || looksLikeFile(wanted);
  const named = isPath ? undefined : namedWorkspaces(config).find(({ name }) => name === wanted);
  if (named) return locatedAt(named);
  if (isFile(path) || /^\/dev\/(stdin|fd\/\d+)$/.test(path))
    return { file: path, source: 'path', base: process.cwd() };
  const file = isDirectory(path) ? workspaceAbove(path) : undefined;
  if (file !== undefined) return locatedAt({ file, source: 'directory' });
  // `freeze` names its file after the whole session, so `api` also finds solo-mira-api.yaml.
  const [only, second] = isPath
    ? []
    : namedWorkspaces(config).filter(
        ({ name }) => parseName(name, { people: [personInEnvironment()] }).purpose === wanted,
      );
  if (only && second)
    throw badInput(`Several workspaces are for ${wanted}. Say which: ${only.name} or ${second.name}.`);
  return only && locatedAt(only);
}

export const isWorkspaceName = (config: Config, word: string): boolean =>
  namedWorkspaces(config).some(({ name }) => name === word);

export function findWorkspace(config: Config, wanted: string): LocatedWorkspace {
  const located = locate(config, wanted);
  if (located) return located;
  if (isDirectory(wanted))
    throw notFound(
      `There is no workspace file (such as .teamux.yaml) in ${resolve(wanted)} or above it. Write one with teamux freeze, or use teamux open.`,
    );
  const hint = didYouMean(
    wanted,
    namedWorkspaces(config).map(({ name }) => name),
  );
  throw notFound(
    `No workspace file is named "${wanted}".${hint || ' Run teamux workspace list to see them all.'}`,
  );
}

/**
 * The files of the standing sessions: those at the top of the team's folder. Files in a subfolder,
 * or that start with `_`, are templates.
 */
export function standingWorkspaces(config: Config): LocatedWorkspace[] {
  return namedWorkspaces(config)
    .filter(({ file, name }) => dirname(file) === config.workspaces && !name.startsWith('_'))
    .map(locatedAt);
}
