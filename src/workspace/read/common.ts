// What the readers of the different formats have in common.
import { basename, dirname, extname } from 'node:path';
import { resolvePath } from '../../system/directories.js';
import { typingStep, type Hook, type Place, type Setting, type Step, type Workspace } from '../model.js';
import type { Node } from './node.js';
import { VARIABLE_MARK, type Parameters } from './parameters.js';

/** What every format's reader is given, besides the file's content. */
export interface ReaderContext {
  file: string;
  /** Where the session starts when the file doesn't say. */
  base: string;
  /** The directory that a session's `./x` is relative to. */
  dotDirectory: string;
  parameters: Parameters;
  /** Opens the file that an `extends` names. */
  include: (reference: Node) => Node;
}

/** A file such as `.teamux.yaml` gives the name of its directory, and any other file its own. */
export function defaultName({ file, base }: ReaderContext): string {
  return basename(file).startsWith('.')
    ? basename(dirname(file)) || basename(base)
    : basename(file, extname(file));
}

export function directoryFrom(parent: string, written: string | undefined): string {
  if (!written) return parent;
  // A variable that `convert` keeps may turn out to be an absolute path, so it can't be resolved
  // now.
  if (written.startsWith(VARIABLE_MARK)) return written;
  return parent.startsWith(VARIABLE_MARK) && !/^[~/]/.test(written)
    ? `${parent}/${written}`
    : resolvePath(parent, written);
}

export function settingsOf(
  maps: readonly Node[],
  expand: (text: string) => string = (text) => text,
  spell = (flag: boolean): string => (flag ? 'on' : 'off'),
): Setting[] {
  const entries = new Map(maps.flatMap((map) => map.entries()));
  return [...entries].map(([name, node]) => ({
    name,
    value: typeof node.value === 'boolean' ? spell(node.value) : expand(node.text() ?? ''),
    place: node.place,
  }));
}

const KEY_NAME =
  /^([CMS]-)+\S$|^\^[A-Z]$|^([CMS]-)*(F\d\d?|Enter|Escape|B?Tab|B?Space|Up|Down|Left|Right|Home|End|[NP]Page|Page(Up|Down))$/;

/**
 * tmuxinator and teamocil type with send-keys, so a whole command such as `C-l` presses that key.
 */
export const sentAsKeys = (text: string, place: Place): Step[] =>
  KEY_NAME.test(text)
    ? [text, 'Enter'].map((key) => ({ kind: 'key', key, place }))
    : [typingStep(text, place)];

/** A hook whose failure is only a warning, as in tmuxinator and airmux. */
export function lenientHook(commands: readonly string[], node: Node): Hook | undefined {
  return commands.length > 0
    ? { commands: [...commands], parallel: false, ignoreErrors: true, place: node.place }
    : undefined;
}

export function windowNodes(root: Node, ...keys: [string, ...string[]]): Node[] {
  const windows = root.at(...keys);
  if (windows.items().length === 0)
    throw (windows.value === undefined ? root : windows).error(
      'a workspace needs at least one window. Add one, or name its format with --format.',
    );
  return windows.items();
}

/**
 * Applies `startup_window` and `startup_pane`. A name is resolved now, but a number only once tmux
 * has numbered the windows.
 */
export function applyStartup(workspace: Workspace, window: Node, pane: Node): void {
  const wanted = window.text() || undefined;
  const named = workspace.windows.find(({ name }) => name === wanted && wanted !== undefined);
  if (named) named.focus = true;
  else if (wanted !== undefined && !/^\d+$/.test(wanted)) window.warn(`no window is named ${wanted}.`);
  else workspace.startupWindow = window.wholeNumber();
  if (/^\d*$/.test(pane.text() ?? '')) workspace.startupPane = pane.wholeNumber();
  else pane.warn(`"${pane.text() ?? ''}" is not a pane's number, so it is not used.`);
}

/**
 * Applies the keys that choose a server and its config: a socket's name or path, or tmux's own
 * flags.
 */
export function applyServerKeys(
  workspace: Workspace,
  base: string,
  keys: { options: Node; command: Node; name: Node; path?: Node },
): void {
  const flags = new Map<string, string>();
  const rest = (keys.options.text() ?? '').replace(
    /(?:^|\s)-([LSf])\s*("[^"]*"|'[^']*'|\S+)/g,
    (_flag, letter: string, value: string) => {
      flags.set(letter, value.replace(/^["']|["']$/g, '').replace(/^\$(HOME\b|\{HOME\})/, '~'));
      return '';
    },
  );
  if (rest.trim() !== '')
    keys.options.warn(`teamux uses only -L, -S and -f from here, not "${rest.trim()}".`);
  if ((keys.command.text() ?? 'tmux') !== 'tmux')
    keys.command.warn('teamux runs the tmux that TEAMUX_TMUX names, not this.');
  const path = keys.path?.text() ?? flags.get('S');
  const name = keys.name.text() ?? flags.get('L');
  if (path) workspace.socket = { path: resolvePath(base, path) };
  else workspace.socket = name ? { name } : undefined;
  workspace.tmuxConf = flags.has('f') ? resolvePath(base, flags.get('f') ?? '') : undefined;
}
