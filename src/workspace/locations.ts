// Where workspace files are kept: in a project's directory, or by name in a folder of workspaces.
import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, extname, join, relative } from 'node:path';
import { unlessMissing } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { configHome, personalConfigDir } from '../system/directories.js';
import { isDirectory, isFile } from '../system/files.js';

export const FORMATS = ['teamux', 'tmuxp', 'tmuxinator', 'airmux', 'teamocil'] as const;
export type Format = (typeof FORMATS)[number];

export const EXTENSIONS = ['.yaml', '.yml', '.json', '.toml'];

const withExtensions = (stem: string, extensions: readonly string[]): string[] =>
  extensions.map((extension) => stem + extension);

/** The names that a directory's workspace file can have, in order of preference. */
export const LOCAL_WORKSPACE_FILES = [
  ...withExtensions('.teamux', EXTENSIONS),
  ...withExtensions('.tmuxp', EXTENSIONS.slice(0, 3)),
  ...withExtensions('.tmuxinator', ['.yml', '.yaml']),
  ...withExtensions('.airmux', ['.yml', '.yaml', '.json']),
];

export interface Folder {
  directory: string;
  source: 'team' | 'personal' | Exclude<Format, 'teamux'>;
}

export interface WorkspaceFile {
  name: string;
  file: string;
  source: Folder['source'] | 'directory';
}

export const personalWorkspaces = (): string => join(personalConfigDir(), 'workspaces');

/** Where names are looked up, in order: the team's, your own, then each other tool's. */
function workspaceFolders(config: Config): Folder[] {
  const { env } = process;
  const existing = (...directories: (string | undefined)[]): string[] =>
    directories.filter((directory): directory is string => !!directory && isDirectory(directory));
  const bySource: Record<Folder['source'], string[]> = {
    team: existing(config.workspaces).filter((directory) => directory !== personalWorkspaces()),
    personal: existing(personalWorkspaces()),
    // tmuxp reads only the first of its folders that exists.
    tmuxp: existing(env.TMUXP_CONFIGDIR, join(configHome(), 'tmuxp'), join(homedir(), '.tmuxp')).slice(0, 1),
    tmuxinator: existing(
      env.TMUXINATOR_CONFIG,
      join(configHome(), 'tmuxinator'),
      join(homedir(), '.tmuxinator'),
    ),
    airmux: existing(env.AIRMUX_CONFIG, join(configHome(), 'airmux')),
    teamocil: existing(join(homedir(), '.teamocil')),
  };
  return Object.entries(bySource).flatMap(([source, directories]) =>
    directories.map((directory) => ({ directory, source: source as Folder['source'] })),
  );
}

const MAX_DEPTH = 4;

function filesUnder(directory: string, depth = 0): string[] {
  const names = (unlessMissing(() => readdirSync(directory)) ?? [])
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort();
  const paths = names.map((name) => join(directory, name));
  const files = paths.filter((path) => EXTENSIONS.includes(extname(path)) && isFile(path));
  return depth < MAX_DEPTH
    ? [...files, ...paths.filter(isDirectory).flatMap((path) => filesUnder(path, depth + 1))]
    : files;
}

export function namedWorkspaces(config: Config): WorkspaceFile[] {
  return workspaceFolders(config).flatMap(({ directory, source }) =>
    filesUnder(directory).map((file) => ({
      name: relative(directory, file).slice(0, -extname(file).length),
      file,
      source,
    })),
  );
}

/** The current directory's workspace, then the named ones. */
export function availableWorkspaces(config: Config): WorkspaceFile[] {
  const file = workspaceAbove(process.cwd());
  return [
    ...(file === undefined ? [] : [{ name: '.', file, source: 'directory' } as const]),
    ...namedWorkspaces(config),
  ];
}

export function workspaceIn(directory: string): string | undefined {
  return LOCAL_WORKSPACE_FILES.map((name) => join(directory, name)).find(isFile);
}

export function workspaceAbove(directory: string): string | undefined {
  return (
    workspaceIn(directory) ??
    (directory === dirname(directory) ? undefined : workspaceAbove(dirname(directory)))
  );
}
