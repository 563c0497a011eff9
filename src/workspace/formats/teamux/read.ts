import { dirname, resolve } from 'node:path';
import { parseArgsStringToArgv } from 'string-argv';
import { COLOR_HINT, parseColor } from '../../../base/color-names.js';
import { validate } from '../../../config/validate.js';
import { sessionTypeOf } from '../../../naming/names.js';
import { blankWorkspace, SESSION_HOOKS, type Workspace } from '../../model.js';
import type { Node } from '../../read/node.js';
import { applyServerKeys, applyStartup, defaultName, settingsOf, type Reading } from '../../read/reading.js';
import { WindowFile, WorkspaceFile } from './schema.js';
import { readHooks } from './steps.js';
import {
  environmentOf,
  expandIn,
  narrow,
  pathAware,
  readWindow,
  scriptExpander,
  type Scope,
} from './windows.js';

const MAX_EXTENDS_DEPTH = 10;
const MAX_TEMPLATES = 2000;

type Resolve = (reference: Node) => Node;

/** Layers a node over everything that it extends. */
function templating(): (node: Node, open: Resolve) => Node {
  let opened = 0;
  const extended = (node: Node, open: Resolve, depth: number): Node =>
    node.extend(
      node
        .at('extends')
        .items()
        .map((reference) => {
          if (depth >= MAX_EXTENDS_DEPTH || (opened += 1) > MAX_TEMPLATES)
            throw reference.error(
              `templates go more than ${MAX_EXTENDS_DEPTH} deep, or in a circle. Remove one extends.`,
            );
          return extended(open(reference), open, depth + 1);
        }),
    );
  return (node, open) => extended(node, open, 0);
}

/** A template's windows come first; a window of the same name builds on the template's. */
function windowsOf(root: Node, withTemplates: (window: Node) => Node): Node[] {
  const windows: Node[] = [];
  for (const layer of root.layers('windows')) {
    const inherited = windows.length;
    for (const window of layer.items().map(withTemplates)) {
      const name = window.at('window_name').text();
      const at = windows.findIndex(
        (other, index) => index < inherited && name !== undefined && other.at('window_name').text() === name,
      );
      if (at === -1) windows.push(window);
      else windows[at] = window.extend(windows.slice(at, at + 1));
    }
  }
  if (windows.length === 0)
    throw root
      .at('windows')
      .error('a workspace needs at least one window. Add one, or name its format with --format.');
  return windows;
}

function pluginsOf(root: Node): Workspace['plugins'] {
  return root
    .layers('plugins')
    .flatMap((layer) => layer.items())
    .flatMap((node) => {
      const module = node.text() ?? '';
      if (!/^\w+(\.\w+)*\.[A-Z]\w*$/.test(module))
        return [{ module, from: node.source.document.file, place: node.place }];
      node.warn(
        `${module} is a Python plugin, which teamux can't run, so the session is built without it. teamux's plugins are ES modules with the same five hooks.`,
      );
      return [];
    });
}

function beforeScriptOf(node: Node, scope: Scope, folder: string): Workspace['beforeScript'] {
  const [program, ...args] = parseArgsStringToArgv(expandIn(scope, node.text() ?? ''));
  return program === undefined
    ? undefined
    : { words: [program.startsWith('.') ? resolve(folder, program) : program, ...args], place: node.place };
}

function colorOf(node: Node): string | undefined {
  const color = parseColor(node.text() ?? '');
  if (node.value === null) node.warn('this is empty. Put quotes around a colour that starts with #.');
  if (color === undefined && !node.isEmpty)
    throw node.error(`"${node.text() ?? ''}" is not a colour. ${COLOR_HINT}.`);
  return color;
}

/** tmuxp's format, which with a few more keys is teamux's own. */
export function readTeamux(file: Node, reading: Reading): Workspace {
  const checked = (node: Node, schema: typeof WorkspaceFile): Node => (
    validate(schema, node.source.document),
    node
  );
  const withTemplates = templating();
  const root = withTemplates(checked(file, WorkspaceFile), (reference) =>
    checked(reading.include(reference), WorkspaceFile),
  );
  const openWindow: Resolve = (reference) =>
    root
      .layers('templates')
      .flatMap((layer) => layer.entries())
      .findLast(([name]) => name === reference.text())?.[1] ??
    checked(reading.include(reference), WindowFile);

  const folder = dirname(reading.file);
  const top = {
    parameters: reading.parameters,
    directory: reading.base,
    dotDirectory: reading.dotDirectory,
    before: [],
    hideFromHistory: true,
    declared: new Set<string>(),
    environment: {},
    program: undefined,
  };
  const scope = narrow(top, root, 'session');
  const text = (key: string): string | undefined => expandIn(scope, root.at(key).text() ?? '') || undefined;
  const windows = windowsOf(root, (window) => withTemplates(window, openWindow)).map((window) =>
    readWindow(window, scope),
  );
  const builder = root.at('workspace_builder_options');
  const workspace: Workspace = {
    ...blankWorkspace(text('session_name') ?? defaultName(reading), scope.directory, windows),
    type: sessionTypeOf(text('type') ?? ''),
    owner: text('owner'),
    purpose: text('purpose'),
    color: colorOf(root.at('color')),
    beforeScript: beforeScriptOf(root.at('before_script'), scope, folder),
    options: settingsOf(root.layers('options'), pathAware(scope, folder)),
    globalOptions: settingsOf(root.layers('global_options'), pathAware(scope, folder)),
    environment: environmentOf(root, scope, folder) ?? {},
    hooks: readHooks(root, SESSION_HOOKS, scriptExpander(scope)),
    plugins: pluginsOf(root),
    waitForShells: !/^(never|false|off|no|0)$/i.test(builder.at('pane_readiness').text() ?? ''),
    attach: root.at('attach').flag() ?? true,
  };
  applyStartup(workspace, root.at('startup_window'), root.at('startup_pane'));
  applyServerKeys(workspace, folder, {
    options: root.at('tmux_options'),
    command: root.at('tmux_command'),
    name: root.at('socket_name'),
    path: root.at('socket_path'),
  });
  for (const key of ['workspace_builder', 'workspace_builder_paths'])
    if (!root.at(key).isEmpty) root.at(key).warn("teamux can't run a Python builder, and uses its own.");
  for (const key of ['$schema', 'version', 'templates']) root.at(key);
  for (const node of [builder, root]) node.warnOfUnread();
  return workspace;
}
