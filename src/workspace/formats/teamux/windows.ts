import { resolve } from 'node:path';
import { expandHome } from '../../../system/directories.js';
import { isDirectory } from '../../../system/files.js';
import { blankPane, blankWindow, PART_HOOKS, type Pane, type Split, type Window } from '../../model.js';
import { settingsOf } from '../../read/common.js';
import { Node } from '../../read/node.js';
import { expandVariables, type Parameters } from '../../read/parameters.js';
import { shareOf } from '../../read/successive-splits.js';
import { commandNodes, readHooks, readSteps } from './steps.js';

/** What a session hands to its windows, and a window or a split to its panes. */
export interface Scope {
  parameters: Parameters;
  directory: string;
  /**
   * What `./x` is relative to: the nearest `start_directory` further out, or else the file's
   * directory.
   */
  dotDirectory: string;
  before: Node[];
  hideFromHistory: boolean;
  /**
   * The variables in the file's `environment`. Their `${name:-default}` is left to the pane's
   * shell, which has their values.
   */
  declared: ReadonlySet<string>;
  environment: Record<string, string>;
  program: string | undefined;
}

export const expandIn = ({ parameters }: Scope, text: string): string =>
  expandVariables(expandHome(text), parameters);

/**
 * Expands the value of an option or a variable. As in tmuxp, one that starts with a dot is a path
 * from `base`.
 */
export const valueExpander =
  (scope: Scope, base: string) =>
  (text: string): string => {
    const value = expandIn(scope, text);
    return value.startsWith('.') ? resolve(base, value) : value;
  };

/** The shell that runs a script has the environment already, so only parameters are put in. */
export const scriptExpander =
  ({ parameters }: Scope) =>
  (text: string): string =>
    expandVariables(text, parameters, 'all');

export function readEnvironment(node: Node, scope: Scope, base: string): Record<string, string> | undefined {
  const layers = node.layers('environment');
  return layers.length > 0
    ? Object.fromEntries(
        settingsOf(layers, valueExpander(scope, base), String).map(({ name, value }) => [name, value]),
      )
    : undefined;
}

/** tmuxp also takes `shell_command_before` as a map, with the commands under `shell_command`. */
const unwrapped = (node: Node): Node =>
  node.at('shell_command').value === undefined ? node : node.at('shell_command');

function startDirectoryOf(node: Node, scope: Scope, isPane: boolean): string | undefined {
  const written = node.at('start_directory').text();
  if (!written) return undefined;
  const path = expandHome(expandIn(scope, written));
  if (path.startsWith('.')) return resolve(scope.dotDirectory, path);
  // tmuxp leaves a pane's bare path to tmux, which reads it from where the command ran.
  if (isPane && isDirectory(path)) return resolve(path);
  return resolve(scope.directory, path);
}

/**
 * The scope inside a session, window or pane: the outer one, with the keys that all three can have.
 */
export function innerScope(scope: Scope, node: Node, level: 'session' | 'window' | 'pane'): Scope {
  const directory = startDirectoryOf(node, scope, level === 'pane');
  const names = node.layers('environment').flatMap((layer) => layer.entries().map(([name]) => name));
  return {
    ...scope,
    directory: directory ?? scope.directory,
    dotDirectory: directory ?? scope.dotDirectory,
    before: [...scope.before, ...node.layers('shell_command_before').map(unwrapped).flatMap(commandNodes)],
    hideFromHistory: node.at('suppress_history').flag() ?? scope.hideFromHistory,
    declared: new Set([...scope.declared, ...names]),
    // A session's variables are set on the session itself, so its panes needn't repeat them.
    environment: level === 'session' ? {} : (readEnvironment(node, scope, '.') ?? scope.environment),
  };
}

function readPane(node: Node, scope: Scope): Pane {
  const commands = [...scope.before, ...commandNodes(node.isMap ? node.at('shell_command') : node)];
  const expand = (text: string): string =>
    expandVariables(expandHome(text), scope.parameters, scope.declared);
  return {
    ...blankPane(scope.directory),
    program: scope.program,
    environment: scope.environment,
    title: node.at('title').text(),
    focus: node.at('focus').isSet(),
    zoom: node.at('zoom').flag() ?? false,
    onExit: node.at('on_exit').text() as Pane['onExit'],
    steps: readSteps(commands, node, {
      hideFromHistory: scope.hideFromHistory,
      expand,
      expandScript: scriptExpander(scope),
    }),
    hooks: readHooks(node, PART_HOOKS, scriptExpander(scope)),
    place: node.place,
  };
}

/** Reads a list of panes, any of which may hold panes of its own, into `panes`. */
function readSplit(parent: Node, outer: Scope, panes: Pane[], defaultDirection: Split['direction']): Split {
  const direction = (parent.at('split').text() as Split['direction']) ?? defaultDirection;
  const listed = parent.at('panes').items();
  const parts = (listed.length > 0 ? listed : [new Node(parent.source, null)]).map((node): Split => {
    const scope = { ...innerScope(outer, node, 'pane'), program: node.at('shell').text() || outer.program };
    const ratio = node.at('ratio').text();
    if (ratio !== undefined && !(Number(ratio) > 0 && Number(ratio) < Infinity))
      throw node.at('ratio').error(`"${ratio}" is not a ratio. Write a number above 0.`);
    const share = shareOf(node.at('size')) ?? (ratio === undefined ? undefined : { ratio: Number(ratio) });
    const isLeaf = node.at('panes').isEmpty;
    if (isLeaf) panes.push(readPane(node, scope));
    const split = isLeaf
      ? { parts: [] }
      : readSplit(node, scope, panes, direction === 'vertical' ? 'horizontal' : 'vertical');
    node.warnOfUnread();
    return { ...split, share };
  });
  return { direction, parts };
}

export function readWindow(node: Node, session: Scope): Window {
  const scope = {
    ...innerScope(session, node, 'window'),
    program: node.at('window_shell').text() || undefined,
  };
  const panes: Pane[] = [];
  const split = readSplit(node, scope, panes, 'vertical');
  const isArranged =
    !node.at('split').isEmpty ||
    split.parts.some(({ share, parts }) => share !== undefined || parts.length > 0);
  const layout = node.at('layout');
  if (isArranged && !layout.isEmpty)
    throw layout.error("a layout can't be combined with split, size, ratio or nested panes. Remove one.");
  const name = node.at('window_name').text();
  const window = {
    ...blankWindow(panes),
    name: name && expandIn(scope, name),
    index: node.at('window_index').wholeNumber(),
    layout: isArranged ? split : layout.text() || undefined,
    layoutPlace: layout.place,
    options: settingsOf(node.layers('options'), valueExpander(scope, '.')),
    optionsAfter: settingsOf(node.layers('options_after')),
    focus: node.at('focus').isSet(),
    hooks: readHooks(node, PART_HOOKS, scriptExpander(scope)),
    place: node.place,
  };
  node.warnOfUnread();
  return window;
}
