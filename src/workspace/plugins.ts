import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt, badInput, messageOf } from '../base/errors.js';
import { isRecord } from '../base/lists.js';
import { importModule, VERSION } from '../base/package.js';
import { resolvePath } from '../system/directories.js';
import { isFile } from '../system/files.js';
import { failureAt } from './build/run-plan.js';
import type { Place, Workspace } from './model.js';

export const PLUGIN_HOOKS = [
  'beforeWorkspaceBuilder',
  'onWindowCreate',
  'afterWindowFinished',
  'beforeScript',
  'reattach',
] as const;

export interface PluginFile {
  file: string;
  text: string;
  place: Place;
}

export type CallPlugins = (hook: (typeof PLUGIN_HOOKS)[number], event: object) => Promise<void>;

/**
 * Finds and reads the modules without running them, so that the trust check can cover their text.
 */
export function findPlugins({ plugins }: Workspace): PluginFile[] {
  return plugins.map(({ module, from, place }) => {
    const file =
      [resolvePath(dirname(from), module)].find(isFile) ?? attempt(() => createRequire(from).resolve(module));
    if (file === undefined || !isFile(file))
      throw badInput(
        `${place ?? from}: there is no plugin "${module}". Give a path from this file, or install the package beside it.`,
      );
    return { file, text: readFileSync(file, 'utf8'), place };
  });
}

/**
 * Turns tmux's `3.3a` into 3.3.1, so that semver ranges work. A build with no number counts as the
 * newest.
 */
function asSemver(tmuxVersion: string): string {
  const [, major = '99', minor = '0', letter = ''] = /(\d+)\.(\d+)([a-z]?)/.exec(tmuxVersion) ?? [];
  return `${major}.${minor}.${letter === '' ? 0 : letter.charCodeAt(0) - 96}`;
}

async function checkVersions(
  plugin: Record<string, unknown>,
  { file, place }: PluginFile,
  tmuxVersion: string,
): Promise<void> {
  // Most workspaces have no plugin, and shouldn't wait for semver to load.
  const { default: satisfies } = await import('semver/functions/satisfies.js');
  const running = { tmux: tmuxVersion, teamux: VERSION };
  for (const [tool, version] of Object.entries(running)) {
    const range = isRecord(plugin.requires) ? plugin.requires[tool] : undefined;
    if (typeof range !== 'string') continue;
    const fits =
      tool === 'tmux'
        ? satisfies(asSemver(version), range.replace(/\d+\.\d+[a-z]/g, asSemver))
        : satisfies(version, range);
    if (!fits)
      throw failureAt(
        place,
        `${file} needs ${tool} ${range}, and this is ${version}. Change one, or remove the plugin.`,
      );
  }
}

/** A hook may also have its tmuxp name, such as `on_window_create`. */
const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);

async function importPlugin({ file, place }: PluginFile): Promise<Record<string, unknown>> {
  try {
    const module = (await importModule(pathToFileURL(file).href)) as Record<string, unknown>;
    const exported = module.default ?? module;
    const plugin: unknown = typeof exported === 'function' ? new (exported as new () => unknown)() : exported;
    if (isRecord(plugin) && PLUGIN_HOOKS.some((hook) => hook in plugin || snakeCase(hook) in plugin))
      return plugin;
    throw new Error(`it has none of the hooks ${PLUGIN_HOOKS.join(', ')}`);
  } catch (error) {
    throw failureAt(place, `the plugin ${file} can't be used: ${messageOf(error)}. Fix or remove it.`);
  }
}

export async function loadPlugins(
  files: readonly PluginFile[],
  tmuxVersion: () => Promise<string>,
): Promise<CallPlugins> {
  const loaded: [PluginFile, Record<string, unknown>][] = [];
  for (const file of files) {
    const plugin = await importPlugin(file);
    await checkVersions(plugin, file, await tmuxVersion());
    loaded.push([file, plugin]);
  }
  return async (hook, event) => {
    for (const [{ file, place }, plugin] of loaded) {
      const method = plugin[hook] ?? plugin[snakeCase(hook)];
      try {
        if (typeof method === 'function') await method.call(plugin, event);
      } catch (error) {
        throw failureAt(place, `the plugin ${file} failed in ${hook}: ${messageOf(error)}`);
      }
    }
  };
}
