// Finds the project directories that `open` and the picker offer.
import { existsSync, realpathSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import fuzzysort from 'fuzzysort';
import { badInput, errnoOf, messageOf, notFound } from '../base/errors.js';
import type { ProjectSettings } from '../config/config.js';
import { globMatches } from '../naming/patterns.js';
import type { Context } from '../servers/context.js';
import { expandHome } from '../system/directories.js';
import { isDirectory } from '../system/files.js';
import { findProgram, runTool } from '../system/programs.js';
import { workspaceIn } from '../workspace/locations.js';
import { readRememberedProjects } from './remembered.js';

export interface Project {
  directory: string;
  alias?: string | undefined;
}

const isRepository = (directory: string): boolean => existsSync(join(directory, '.git'));

/**
 * The git repository that holds a directory, or else the directory itself. A repository at the home
 * directory doesn't count, or it would hold every project.
 */
export function projectRoot(directory: string): string {
  const real = realpathSync(directory);
  for (let above = real; above !== homedir() && above !== dirname(above); above = dirname(above))
    if (isRepository(above)) return above;
  return real;
}

/**
 * Every directory directly in a root is a project. Deeper down, only repositories and directories
 * with a workspace file are.
 */
async function search(
  directory: string,
  level: number,
  settings: ProjectSettings,
  warn: (text: string) => void,
): Promise<string[]> {
  const entries = await readdir(directory, { withFileTypes: true }).catch((error: unknown) => {
    if (level === 1)
      warn(`The project root ${directory} can't be read (${errnoOf(error) ?? messageOf(error)}).`);
    return [];
  });
  const isExcluded = (path: string): boolean =>
    settings.exclude.some((pattern) =>
      globMatches(expandHome(pattern), pattern.includes('/') ? path : basename(path)),
    );
  const children = entries
    .filter(
      (entry) =>
        !entry.name.startsWith('.') &&
        entry.name !== 'node_modules' &&
        (entry.isDirectory() || (entry.isSymbolicLink() && isDirectory(join(directory, entry.name)))),
    )
    .map((entry) => join(directory, entry.name))
    .filter((path) => !isExcluded(path));
  const found = children.map(async (path) => {
    if (isRepository(path) || workspaceIn(path) !== undefined) return [path];
    return [
      ...(level === 1 ? [path] : []),
      ...(level < settings.depth ? await search(path, level + 1, settings, warn) : []),
    ];
  });
  return (await Promise.all(found)).flat();
}

async function fromZoxide(warn: (text: string) => void): Promise<string[]> {
  if (!findProgram('zoxide')) return [];
  try {
    return (await runTool('zoxide', ['query', '--list'])).toString().split('\n').filter(isDirectory);
  } catch (error) {
    warn(messageOf(error));
    return [];
  }
}

/** Aliases first, then what was opened before, the config's directories, and zoxide's. */
export async function listProjects({ config: { projects }, ui }: Context): Promise<Project[]> {
  const warn = (text: string): void => ui.warn(text);
  const { aliases, opened } = readRememberedProjects();
  const found = await Promise.all([
    ...projects.roots.map((root) => search(root, 1, projects, warn)),
    fromZoxide(warn),
  ]);
  const directories = new Set([
    ...[...aliases.map(({ directory }) => directory), ...opened, ...projects.include].filter(isDirectory),
    ...found.flat(),
  ]);
  return [...directories].map((directory) => ({
    directory,
    alias: aliases.find((alias) => alias.directory === directory)?.name,
  }));
}

/**
 * The directory that `wanted` means. It is tried as an alias, as a path, as the name of a known
 * project, and last, unless `isExact`, by fuzzy match.
 */
export async function findProject(
  context: Context,
  wanted: string,
  { isExact = false } = {},
): Promise<string> {
  const alias = readRememberedProjects().aliases.find(({ name }) => name === wanted);
  if (alias && !isDirectory(alias.directory))
    throw notFound(
      `The alias ${wanted} stands for ${alias.directory}, which is gone. Remove it with: teamux alias ${wanted} --remove`,
    );
  const path = alias?.directory ?? expandHome(wanted);
  if (isDirectory(path)) return projectRoot(path);
  if (wanted === '' || /^[./~]/.test(wanted)) throw notFound(`There is no directory "${wanted}".`);

  const directories = (await listProjects(context)).map(({ directory }) => directory);
  const exact = [
    ...new Set(directories.filter((directory) => directory.endsWith(`/${wanted}`)).map(projectRoot)),
  ];
  if (exact.length > 1)
    throw badInput(`Several projects are named ${wanted}. Give more of the path:\n${exact.join('\n')}`);
  // Only the last two parts of a path are matched. The parents that all projects share would match
  // nearly any letters.
  const tails = directories.map((directory) => ({
    directory,
    name: basename(directory),
    tail: directory.split('/').slice(-2).join('/'),
  }));
  const best =
    exact[0] ??
    (isExact
      ? undefined
      : fuzzysort.go(wanted, tails, { keys: ['name', 'tail'], limit: 1 })[0]?.obj.directory);
  if (best === undefined)
    throw notFound(
      `No directory, alias or known project fits "${wanted}". Give a path, or add projects.roots to your config.`,
    );
  return projectRoot(best);
}
