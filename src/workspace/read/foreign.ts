// Format detection always picks one of the supported formats, so another session manager's file
// would be read as one of them, and lose its commands. This refuses such a file instead.
import { extname } from 'node:path';
import { badInput, TeamuxError } from '../../base/errors.js';
import { isRecord } from '../../base/lists.js';
import { listOf } from '../../base/text.js';
import { FORMATS, type Format } from '../locations.js';
import type { Workspace } from '../model.js';
import { anyHas, mapsIn } from './detect.js';
import { isBlank, Node, type Source } from './node.js';

type Data = Record<string, unknown>;

interface FileShape {
  data: Data;
  isToml: boolean;
  /**
   * The windows that have several keys. A lone key may be a window's name, which can be any word.
   */
  windows: Data[];
  panes: Data[];
}

/** How to recognise each tool's files. The first that fits names the tool in the error. */
const OTHER_TOOLS: Record<string, (file: FileShape) => boolean> = {
  smug: ({ data }) =>
    typeof data.session === 'string' && !anyHas([data], ['name', 'session_name', 'project_name']),
  sesh: ({ data }) =>
    (Array.isArray(data.session) && !('windows' in data)) ||
    'default_session' in data ||
    anyHas(mapsIn(data.window), ['startup_script']),
  dmux: ({ data }) =>
    anyHas([data], ['number_of_panes', 'commands']) && !anyHas([data], ['windows', 'window', 'tabs']),
  laio: ({ data, windows, panes }) =>
    anyHas([...windows, ...panes], ['flex', 'flex_direction']) ||
    panes.some(({ commands }) => anyHas(mapsIn(commands), ['command'])) ||
    ('path' in data && anyHas([data], ['startup', 'startup_script', 'shutdown', 'shutdown_script'])),
  sessionizer: ({ data, isToml, windows }) =>
    isToml &&
    (anyHas([data], ['search_paths', 'run']) || anyHas(windows, ['cmd', 'dir', 'path', 'remain', 'on-exit'])),
  smux: ({ data, isToml, windows, panes }) =>
    isToml &&
    (anyHas([data], ['match', 'match_dependencies', 'template']) ||
      anyHas([...windows, ...panes], ['cwd', 'synchronize']) ||
      (anyHas([data], ['path', 'startup_window']) && anyHas(windows, ['name']))),
  'smux or sessionizer': ({ isToml, windows }) => isToml && anyHas(windows, ['command']),
};

const ONLY_TMUXP = ['window_name', 'start_directory', 'shell_command', 'shell_command_before'];

function hasTmuxpKeys(data: Data): boolean {
  const windows = mapsIn(data.windows);
  return anyHas([data, ...windows, ...windows.flatMap(({ panes }) => mapsIn(panes))], ONLY_TMUXP);
}

const SUPPORTED = listOf(FORMATS, 'or');

const otherToolError = (file: string, tool: string): Error =>
  badInput(
    `${file} looks like a file for ${tool}, which teamux can't read. Start the session with ${tool} and save it with teamux freeze, or rewrite the file with window_name and panes. If it is really a ${SUPPORTED} file, say which with teamux up --format.`,
  );

/** tmuxifier's layouts are shell scripts, so they are known by their names, before any parsing. */
export function refuseTmuxifier(file: string): void {
  if (/\.(session|window)\.sh$/.test(file)) throw otherToolError(file, 'tmuxifier');
}

function otherToolOf(file: string, data: Data): string | undefined {
  if (hasTmuxpKeys(data)) return undefined;
  const windows = mapsIn(data.windows).filter((window) => Object.keys(window).length > 1);
  const shape = {
    data,
    isToml: extname(file).toLowerCase() === '.toml',
    windows,
    panes: windows.flatMap((window) => mapsIn(window.panes)),
  };
  return Object.keys(OTHER_TOOLS).find((tool) => OTHER_TOOLS[tool]?.(shape));
}

/** Whole words, so that `description` isn't taken for `script`. The second kind must end the key. */
const COMMAND_KEY =
  /(^|_)((cmd|command|exec|execute|launch|program|script)s?(_|$)|(run|start|startup|shell|keys|panes|splits)$)/;

const inSnakeCase = (key: string): string => key.replace(/(?<=[a-z])(?=[A-Z])|-/g, '_').toLowerCase();

/** Whether a key, or one inside it, has a value and a name that suggests commands. */
function holdsCommands(key: unknown, value: unknown): boolean {
  if (value === null || typeof value === 'boolean' || isBlank(value)) return false;
  if (COMMAND_KEY.test(inSnakeCase(String(key)))) return true;
  return typeof value === 'object' && Object.entries(value).some((entry) => holdsCommands(...entry));
}

const isCommandKey = ({ path, value }: Node): boolean => holdsCommands(path.at(-1), value);

const hasCommands = ({ windows }: Workspace): boolean =>
  windows.some(({ panes }) => panes.some(({ steps, program }) => steps.length > 0 || program));

/**
 * For a file of no known tool: the unused key which shows that the session would lack its commands.
 */
function lostCommands(
  data: Data,
  format: Format,
  unused: readonly Node[],
  workspace: Workspace,
): Node | undefined {
  const written: unknown[] = Array.isArray(data.windows) ? data.windows : [];
  const unusedByWindow = written.map((_, index) =>
    unused.filter(({ path }) => path.length === 3 && path[0] === 'windows' && path[1] === index),
  );

  // teamux knows none of the windows' keys.
  const isAllUnknown = unusedByWindow.every(
    (keys, index) => keys.length === Object.keys(written[index] ?? {}).length,
  );
  const [firstUnknown] = unusedByWindow.flat();
  if (firstUnknown && isAllUnknown && !hasCommands(workspace))
    return unused.find(isCommandKey) ?? firstUnknown;

  // The rest of this file is tmuxp's, and tmuxp too ignores a key that it doesn't know.
  const isTmuxp = format === 'tmuxp' || format === 'teamux';
  if (isTmuxp && hasTmuxpKeys(data)) return undefined;
  if (isTmuxp && 'session_name' in data && !unusedByWindow.flat().some(isCommandKey)) return undefined;

  // Either nothing would run, or every window has its commands elsewhere than in `panes`.
  const isLostInEveryWindow =
    written.length > 0 &&
    !anyHas(mapsIn(written), ['panes']) &&
    unusedByWindow.every((keys) => keys.some(isCommandKey));
  return !hasCommands(workspace) || isLostInEveryWindow ? unused.find(isCommandKey) : undefined;
}

/**
 * Runs a format's reader, and refuses the file if it turns out to be in some other format. A file
 * whose keys were all used is never refused.
 */
export function readUnlessForeign(
  source: Source,
  format: Format,
  read: (root: Node) => Workspace,
): Workspace {
  const { file } = source.document;
  const data = isRecord(source.document.data) ? source.document.data : {};
  const tool = otherToolOf(file, data);
  const unused: Node[] = [];
  let workspace: Workspace;
  try {
    workspace = read(Node.root({ ...source, onUnusedKey: (node) => unused.push(node) }));
  } catch (error) {
    // The reader's own error would be about a format that the file isn't in.
    throw tool !== undefined && error instanceof TeamuxError ? otherToolError(file, tool) : error;
  }
  if (unused.length === 0) return workspace;
  // A stray key that loses no command is only a warning, whichever tool it comes from.
  if (tool !== undefined && (!hasCommands(workspace) || unused.some(isCommandKey)))
    throw otherToolError(file, tool);
  const lost = lostCommands(data, format, unused, workspace);
  if (!lost) return workspace;
  throw lost.error(
    `teamux doesn't know this key, so the session would be built without its commands. The file may not be a ${SUPPORTED} file. Give each window a window_name and a list of panes, or build it as it is with teamux up --format ${format}.`,
  );
}
