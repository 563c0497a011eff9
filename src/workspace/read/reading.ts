import { basename, dirname, extname } from 'node:path';
import { resolvePath } from '../../system/directories.js';
import { typed, type Hook, type Place, type Setting, type Step, type Workspace } from '../model.js';
import type { Node } from './node.js';
import { VARIABLE_MARK, type Parameters } from './parameters.js';

/** What every format's reader is given, besides the file's content. */
export interface Reading {
  file: string;
  /** Where the session starts when the file doesn't say. */
  base: string;
  /** Where a session's `./x` starts. */
  dotDirectory: string;
  parameters: Parameters;
  /** Opens the file that an `extends` names. */
  include: (reference: Node) => Node;
}

export function defaultName({ file, base }: Reading): string {
  return basename(file).startsWith('.')
    ? basename(dirname(file)) || basename(base)
    : basename(file, extname(file));
}

export function directoryFrom(parent: string, written: string | undefined): string {
  if (!written) return parent;
  // A kept variable may turn out to be an absolute path.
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

/** For tools that use send-keys, to which a whole command such as `C-l` is that key. */
export const sentAsKeys = (text: string, place: Place): Step[] =>
  KEY_NAME.test(text) ? [text, 'Enter'].map((key) => ({ kind: 'key', key, place })) : [typed(text, place)];

/** For tools that carry on when a hook fails. */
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

/** A window named by its name is known now; one named by its number only once tmux has numbered them. */
export function applyStartup(workspace: Workspace, window: Node, pane: Node): void {
  const wanted = window.text() || undefined;
  const named = workspace.windows.find(({ name }) => name === wanted && wanted !== undefined);
  if (named) named.focus = true;
  else if (wanted !== undefined && !/^\d+$/.test(wanted)) window.warn(`no window is named ${wanted}.`);
  else workspace.startupWindow = window.wholeNumber();
  if (/^\d*$/.test(pane.text() ?? '')) workspace.startupPane = pane.wholeNumber();
  else pane.warn(`"${pane.text() ?? ''}" is not a pane's number, so it is not used.`);
}

/** tmuxinator's and airmux's ways of choosing a server. */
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
  workspace.socket = path ? { path: resolvePath(base, path) } : name ? { name } : undefined;
  workspace.tmuxConf = flags.has('f') ? resolvePath(base, flags.get('f') ?? '') : undefined;
}
