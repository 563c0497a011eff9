// A workspace that a program passes as an object. It is read as the text of a JSON file in the
// current directory would be, so that it gets the reader, the checks and the builder of any file.
import { basename, resolve } from 'node:path';
import { badInput, TeamuxError } from '../base/errors.js';
import { toJson } from '../base/text.js';
import { MAX_NESTING } from '../config/document.js';
import type { Context } from '../servers/context.js';
import { loadWorkspace, type LoadedWorkspace } from '../workspace/load.js';
import type { Parameters } from '../workspace/read/parameters.js';
import { isAbsent, isPlainObject, wrongArgument } from './arguments.js';

/** The name of that imaginary file. No such file is opened. */
const FILE_NAME = '<workspace object>';
/** What messages call it. */
const LABEL = 'workspace object';
/** The same as for a file. */
const MAX_BYTES = 1024 * 1024;

/**
 * JSON.stringify would silently drop a function or empty a Map, and throw a TypeError for a cycle.
 */
function requireData(value: unknown, path: string, depth: number): void {
  if (isAbsent(value) || typeof value === 'string' || typeof value === 'boolean') return;
  if (Number.isFinite(value)) return;
  if (depth > MAX_NESTING)
    throw badInput(`${LABEL}: it contains itself, or is nested more than ${MAX_NESTING} levels deep.`);
  if (Array.isArray(value)) value.forEach((item, index) => requireData(item, `${path}[${index}]`, depth + 1));
  else if (isPlainObject(value))
    for (const [key, item] of Object.entries(value))
      requireData(item, path ? `${path}.${key}` : key, depth + 1);
  else throw wrongArgument(`${LABEL}: ${path}`, 'a string, number, boolean, array or plain object', value);
}

interface ObjectOptions {
  name: string | undefined;
  parameters: Parameters;
}

function load(
  { config }: Context,
  file: string,
  data: object,
  { name, parameters }: ObjectOptions,
): LoadedWorkspace {
  requireData(data, '', 0);
  const text = toJson(data);
  if (Buffer.byteLength(text) > MAX_BYTES) throw badInput(`${LABEL}: it is over the limit of 1 MiB.`);
  // The caller wrote it, so it is trusted as a file named by its path is.
  const located = { file, source: 'path', base: process.cwd() } as const;
  const loaded = loadWorkspace(config, located, { parameters, rendered: { from: text, text } });
  // Without a session_name, the reader names the session after its file.
  const sessionName = loaded.workspace.name === basename(file) ? name : loaded.workspace.name;
  if (sessionName === undefined)
    throw badInput(`${LABEL}: it has no session_name. Add one, or pass the option "name".`);
  // A session records its file, and `up` takes one with the same file to be running already. So
  // objects with different names must not share a file name.
  const source = { ...located, text, file: `(${LABEL} ${sessionName})` };
  return {
    ...loaded,
    workspace: { ...loaded.workspace, name: sessionName },
    sources: [source, ...loaded.sources.slice(1)],
  };
}

/**
 * Reads the object and hands it to `use`. Errors and warnings from both lose the imaginary path.
 */
export async function withWorkspaceObject<T>(
  base: Context,
  data: object,
  options: ObjectOptions,
  use: (context: Context, loaded: LoadedWorkspace) => Promise<T>,
): Promise<T> {
  const file = resolve(FILE_NAME);
  // The JSON is all on line 1.
  const reword = (text: string): string => text.replaceAll(`${file}:1`, LABEL).replaceAll(file, LABEL);
  const context = { ...base, ui: { ...base.ui, warn: (text: string) => base.ui.warn(reword(text)) } };
  try {
    return await use(context, load(context, file, data, options));
  } catch (error) {
    throw error instanceof TeamuxError ? new TeamuxError(error.kind, reword(error.message)) : error;
  }
}
