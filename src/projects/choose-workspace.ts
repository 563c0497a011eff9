import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../config/config.js';
import { globMatches } from '../naming/patterns.js';
import { findWorkspace, isWorkspaceName, type LocatedWorkspace } from '../workspace/find.js';
import { workspaceIn } from '../workspace/locations.js';

/** Built-in project types. One applies only if a workspace with its template's name exists. */
const BUILT_IN_TYPES = [
  { markers: ['Cargo.toml'], template: 'rust' },
  { markers: ['go.mod'], template: 'go' },
  { markers: ['package.json'], template: 'node' },
  { markers: ['pyproject.toml', 'setup.py'], template: 'python' },
  { markers: ['Gemfile'], template: 'ruby' },
];

/**
 * The workspace to open a directory with. In order: the template that was asked for, the
 * directory's own file, a rule for its path, its project type, and the default template.
 */
export function workspaceForProject(
  config: Config,
  directory: string,
  asked: string | undefined,
): LocatedWorkspace | undefined {
  const asTemplate = (name: string): LocatedWorkspace => ({
    ...findWorkspace(config, name),
    base: directory,
    isTemplate: true,
  });
  if (asked !== undefined) return asTemplate(asked);
  const own = workspaceIn(directory);
  if (own !== undefined) return { file: own, source: 'directory', base: directory };

  const { rules, types, template } = config.projects;
  const isMarked = ({ markers }: { markers: string[] }): boolean =>
    markers.some((marker) => existsSync(join(directory, marker)));
  const chosen =
    rules.find(({ path }) => globMatches(path, directory) || directory.startsWith(`${path}/`)) ??
    types.find(isMarked) ??
    BUILT_IN_TYPES.find((type) => isMarked(type) && isWorkspaceName(config, type.template));
  const name = chosen?.template ?? template;
  return name === undefined ? undefined : asTemplate(name);
}
