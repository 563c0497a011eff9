import { dirname, resolve } from 'node:path';
import { parseArgsStringToArgv } from 'string-argv';
import { COLOR_HINT, parseColor } from '../../../base/color-names.js';
import { validate } from '../../../config/validate.js';
import { sessionTypeOf } from '../../../naming/names.js';
import { blankWorkspace, SESSION_HOOKS, type Workspace } from '../../model.js';
import {
  applyServerKeys,
  applyStartup,
  defaultName,
  settingsOf,
  type ReaderContext,
} from '../../read/common.js';
import type { Node } from '../../read/node.js';
import { WindowSchema, WorkspaceSchema } from './schema.js';
import { readHooks } from './steps.js';
import {
  expandIn,
  innerScope,
  readEnvironment,
  readWindow,
  scriptExpander,
  valueExpander,
  type Scope,
} from './windows.js';

const MAX_EXTENDS_DEPTH = 10;
const MAX_TEMPLATES = 2000;

type OpenTemplate = (reference: Node) => Node;

/**
 * Returns a function that puts a node on top of all the templates that it extends. Its calls share
 * one limit on the templates opened.
 */
function templateApplier(): (node: Node, open: OpenTemplate) => Node {
  let opened = 0;
  const extended = (node: Node, open: OpenTemplate, depth: number): Node =>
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
      // tmuxp names a Python plugin as `package.module.Class`.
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
export function readTeamux(file: Node, context: ReaderContext): Workspace {
  const checked = (node: Node, schema: typeof WorkspaceSchema): Node => {
    validate(schema, node.source.document);
    return node;
  };
  const withTemplates = templateApplier();
  const root = withTemplates(checked(file, WorkspaceSchema), (reference) =>
    checked(context.include(reference), WorkspaceSchema),
  );
  // A window's `extends` names a key of `templates`, or else a file.
  const openWindow: OpenTemplate = (reference) =>
    root
      .layers('templates')
      .flatMap((layer) => layer.entries())
      .findLast(([name]) => name === reference.text())?.[1] ??
    checked(context.include(reference), WindowSchema);

  const folder = dirname(context.file);
  const outermost = {
    parameters: context.parameters,
    directory: context.base,
    dotDirectory: context.dotDirectory,
    before: [],
    hideFromHistory: true,
    declared: new Set<string>(),
    environment: {},
    program: undefined,
  };
  const scope = innerScope(outermost, root, 'session');
  const text = (key: string): string | undefined => expandIn(scope, root.at(key).text() ?? '') || undefined;
  const windows = windowsOf(root, (window) => withTemplates(window, openWindow)).map((window) =>
    readWindow(window, scope),
  );
  const builder = root.at('workspace_builder_options');
  const workspace: Workspace = {
    ...blankWorkspace(text('session_name') ?? defaultName(context), scope.directory, windows),
    type: sessionTypeOf(text('type') ?? ''),
    owner: text('owner'),
    purpose: text('purpose'),
    color: colorOf(root.at('color')),
    beforeScript: beforeScriptOf(root.at('before_script'), scope, folder),
    options: settingsOf(root.layers('options'), valueExpander(scope, folder)),
    globalOptions: settingsOf(root.layers('global_options'), valueExpander(scope, folder)),
    environment: readEnvironment(root, scope, folder) ?? {},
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
  // Asking for these keys marks them as known, so that they get no warning.
  for (const key of ['$schema', 'version', 'templates']) root.at(key);
  for (const node of [builder, root]) node.warnOfUnread();
  return workspace;
}
