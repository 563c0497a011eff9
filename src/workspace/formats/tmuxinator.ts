import { parseFlag } from '../../config/validate.js';
import {
  blankPane,
  blankWindow,
  blankWorkspace,
  typingStep,
  type Hook,
  type Pane,
  type Setting,
  type Step,
  type Window,
  type Workspace,
} from '../model.js';
import {
  applyServerKeys,
  applyStartup,
  defaultName,
  directoryFrom,
  lenientHook,
  sentAsKeys,
  windowNodes,
  type ReaderContext,
} from '../read/common.js';
import type { Node } from '../read/node.js';

interface Project {
  root: string;
  beforeEachPane: Step[];
  titleOptions: Setting[];
}

const commandsIn = (node: Node): Step[] =>
  node
    .leaves()
    .flatMap((item) =>
      item.value !== false && item.text() ? sentAsKeys(item.text() ?? '', item.place) : [],
    );

/** A list as one command line. An empty item leaves its separator, as it does in tmuxinator. */
function joined(node: Node, separator: string): Step[] {
  const text = node
    .items()
    .flatMap((item) => (item.isList ? item.leaves() : item))
    .map((item) => (item.value === false ? '' : (item.text() ?? '')))
    .join(separator);
  return text === '' ? [] : sentAsKeys(text, node.place);
}

function readPane(node: Node, directory: string, before: readonly Step[]): Pane {
  const [[title, body] = [undefined, node], ...others] = node.isMap ? node.entries() : [];
  for (const [, other] of others)
    other.warnUnused('a pane has one title, so this is not used. Start it with "- ".');
  return { ...blankPane(directory), title, steps: [...before, ...commandsIn(body)], place: node.place };
}

function focusPane(panes: readonly Pane[], node: Node): void {
  const wanted = node.text();
  const pane =
    panes.find(({ title }) => title !== undefined && title === wanted) ?? panes[Number(wanted ?? 0)];
  if (!pane) node.warn(`no pane is numbered or titled ${wanted ?? ''}, so the first has the focus.`);
  const chosen = pane ?? panes[0];
  if (chosen) chosen.focus = true;
}

function readWindow(node: Node, project: Project): Window {
  if (!node.isMap)
    throw node.error('a window is its name, a colon, then its command, such as "- logs: tail -f app.log".');
  const [[name, body] = ['', node], ...others] = node.entries();
  for (const [, other] of others)
    other.warnUnused(`this is not indented under the window "${name}", so it is not used.`);
  const window = {
    ...blankWindow([]),
    name: name === '' || name === 'null' ? undefined : name,
    options: project.titleOptions,
    place: node.place,
  };
  if (!body.isMap)
    return {
      ...window,
      panes: [
        {
          ...blankPane(project.root),
          steps: [...project.beforeEachPane, ...commandsIn(body)],
          place: node.place,
        },
      ],
    };

  const directory = directoryFrom(project.root, body.at('root').text());
  const before = [...project.beforeEachPane, ...joined(body.at('pre'), ' && ')];
  const written = body.at('panes');
  const listed = written.isMap
    ? written.entries().map(([title, pane]) => ({ ...readPane(pane, directory, before), title }))
    : written.items().map((pane) => readPane(pane, directory, before));
  const panes = listed.length > 0 ? listed : [{ ...blankPane(directory), steps: before }];
  focusPane(panes, body.at('focused_pane'));
  const synchronize = body.at('synchronize');
  const isSynchronized =
    /^(before|after)$/.test(synchronize.text() ?? '') || parseFlag(synchronize.text() ?? '') === true;
  if (!isSynchronized && synchronize.text() && parseFlag(synchronize.text() ?? '') === undefined)
    synchronize.warn('this is not after, before, true or false, so the panes are not synchronized.');
  if (isSynchronized && synchronize.text() !== 'after')
    synchronize.warn('the panes are synchronized after each has had its own commands, not before.');
  const layout = body.at('layout');
  body.warnOfUnread();
  return {
    ...window,
    panes,
    layout: layout.text() || (panes.length > 1 ? 'tiled' : undefined),
    layoutPlace: layout.place,
    optionsAfter: isSynchronized ? [{ name: 'synchronize-panes', value: 'on' }] : [],
  };
}

function beforeEachPane(root: Node): Step[] {
  const [rbenv, rvm, plain] = [root.at('rbenv'), root.at('rvm'), root.at('pre_tab', 'pre_window')];
  if (rbenv.isSet()) return [typingStep(`rbenv shell ${rbenv.text() ?? ''}`, rbenv.place)];
  return rvm.isSet() ? [typingStep(`rvm use ${rvm.text() ?? ''}`, rvm.place)] : joined(plain, '; ');
}

function titleOptions(root: Node): Setting[] {
  const [position, format] = [root.at('pane_title_position'), root.at('pane_title_format')];
  if (root.at('enable_pane_titles').flag() !== true) return [];
  return [
    {
      name: 'pane-border-status',
      value: position.value === false ? 'off' : (position.text() ?? 'top'),
      place: position.place,
    },
    {
      name: 'pane-border-format',
      // eslint-disable-next-line no-restricted-syntax -- This is the default of a key in tmuxinator's files.
      value: format.text() ?? '#{pane_index}: #{pane_title}',
      place: format.place,
    },
  ];
}

export function readTmuxinator(root: Node, context: ReaderContext): Workspace {
  const directory = directoryFrom(context.base, root.at('project_root', 'root').text());
  const project = { root: directory, beforeEachPane: beforeEachPane(root), titleOptions: titleOptions(root) };
  const windows = windowNodes(root, 'tabs', 'windows').map((window) => readWindow(window, project));
  const workspace = blankWorkspace(
    root.at('project_name', 'name').text() || defaultName(context),
    directory,
    windows,
  );
  // A hook's lines share one shell, so that a cd or an export carries on to the next.
  const hook = (...keys: [string, ...string[]]): Hook | undefined => {
    const nodes = keys.map((key) => root.at(key)).filter((node) => node.texts().length > 0);
    return lenientHook(
      nodes.map((node) => node.texts().join('; ')),
      nodes[0] ?? root,
    );
  };
  workspace.hooks = {
    on_start: hook('on_project_start'),
    on_first_start: hook('pre', 'on_project_first_start'),
    on_restart: hook('on_project_restart'),
    post_create: hook('post'),
    on_exit: hook('on_project_exit'),
    on_stop: hook('on_project_stop'),
  };
  for (const node of ['on_project_start', 'on_project_first_start', 'pre'].map((key) => root.at(key)))
    if (node.texts().some((line) => /(^|[;&\n])\s*(export|source|\.|eval) /.test(line)))
      node.warn(
        "variables that this hook sets don't reach the panes, as they do in a server that tmuxinator starts. Set them in pre_window.",
      );
  const detached = root.at('tmux_detached').flag();
  workspace.attach = root.at('attach').flag() ?? detached !== true;
  applyStartup(workspace, root.at('startup_window'), root.at('startup_pane'));
  applyServerKeys(workspace, context.base, {
    options: root.at('cli_args', 'tmux_options'),
    command: root.at('tmux_command'),
    name: root.at('socket_name'),
    path: root.at('socket_path'),
  });
  root.warnOfUnread();
  return workspace;
}
