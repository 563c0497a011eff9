import { homedir } from 'node:os';
import {
  blankPane,
  blankWindow,
  blankWorkspace,
  typingStep,
  type Hook,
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
  type ReaderContext,
} from '../read/common.js';
import type { Node } from '../read/node.js';
import { nestSplits, shareOf, type SplitPane } from '../read/successive-splits.js';

/** What a project hands to its windows, and a window to its panes. */
interface Inherited {
  directory: string;
  commands: Step[];
  clear: boolean;
  onCreate: Node[];
  postCreate: Node[];
  /** The number of a window's first pane: `pane_base_index`. */
  firstPane: number;
}

/** airmux's placeholders in hooks, as the variables that teamux gives a hook. */
const PLACEHOLDERS: Record<string, string> = {
  __TMUX__: '"${TEAMUX_TMUX:-tmux}" -S "$TMUX_SOCKET"',
  __SESSION__: '"$SESSION_NAME"',
  __WINDOW__: '"$WINDOW_ID"',
  __PANE__: '"$PANE_ID"',
};

const WINDOW_KEYS =
  /^(name|title|working_dir|root|layout|(on|post)_(pane_)?create|pane_commands?|pre|clear_panes|panes?)$/;
const PANE_KEYS =
  /^(name|title|working_dir|root|split(_from|_size)?|clear|(on|post)_create|commands?|send_keys)$/;

function hookOf(...nodes: Node[]): Hook | undefined {
  const commands = nodes
    .flatMap((node) => node.texts())
    .map((text) => text.replace(/__[A-Z]+__/g, (word) => PLACEHOLDERS[word] ?? word));
  const first = nodes.find((node) => !node.isEmpty);
  return first && lenientHook(commands, first);
}

const commandsIn = (node: Node): Step[] =>
  node.items().flatMap((item) => (item.isEmpty ? [] : [typingStep(item.text() ?? '', item.place)]));

function directoryOf(node: Node, parent: string): string {
  const written = node.at('working_dir', 'root');
  return written.value === null ? homedir() : directoryFrom(parent, written.text());
}

function inherit(node: Node, from: Inherited, commandsAlias: string): Inherited {
  return {
    ...from,
    directory: directoryOf(node, from.directory),
    commands: [...from.commands, ...commandsIn(node.at('pane_commands', commandsAlias, 'pane_command'))],
    clear: node.at('clear_panes').flag() ?? from.clear,
    onCreate: [...from.onCreate, node.at('on_pane_create')],
    postCreate: [...from.postCreate, node.at('post_pane_create')],
  };
}

/**
 * airmux has four ways to write a window or a pane: its settings (`{name: a, panes: …}`), its
 * content alone (`vim`), its name above either (`{a: vim}`), or its name beside the settings
 * (`{a: vim, root: …}`). `body` holds the settings.
 */
function unwrap(
  node: Node,
  keys: RegExp,
): { name: string | undefined; body: Node; content: Node | undefined } {
  const [[first, value] = []] = node.isMap ? node.entries() : [];
  if (first === undefined || value === undefined)
    return { name: undefined, body: node, content: node.isMap ? undefined : node };
  if (keys.test(first)) return { name: node.at('name', 'title').text(), body: node, content: undefined };
  node.markFirstKeyRead();
  const body = value.isMap ? value : node;
  if (value.isMap) node.warnOfUnread();
  return {
    name: body.at('name', 'title').text() ?? (first === '' || first === 'null' ? undefined : first),
    body,
    content: value.isMap || value.isEmpty ? undefined : value,
  };
}

function readPane(node: Node, position: number, from: Inherited, hasLayout: boolean): SplitPane {
  const { name, body, content } = unwrap(node, PANE_KEYS);
  const steps = [...from.commands, ...commandsIn(content ?? body.at('commands', 'command'))];
  if (body.at('clear').flag() ?? from.clear) steps.push({ kind: 'key', key: 'C-l' });
  for (const text of body.at('send_keys').texts())
    steps.push({ kind: 'type', text, enter: false, hideFromHistory: false });
  const hooks = {
    on_create: hookOf(...from.onCreate, body.at('on_create')),
    post_create: hookOf(body.at('post_create'), ...from.postCreate),
  };
  const pane = {
    ...blankPane(directoryOf(body, from.directory)),
    title: name,
    steps,
    hooks,
    focus: position === 0,
    place: node.place,
  };

  const [split, size, source] = [body.at('split'), body.at('split_size'), body.at('split_from')];
  if (hasLayout && !(split.isEmpty && size.isEmpty))
    throw (split.isEmpty ? size : split).error(
      "this can't be combined with the window's layout. Remove one.",
    );
  if (!/^(h|v|horizontal|vertical)$/i.test(split.text() ?? 'h')) throw split.error('write h or v.');
  const splitFrom = (source.wholeNumber() ?? position - 1 + from.firstPane) - from.firstPane;
  if (!source.isEmpty && position > 0 && (splitFrom < 0 || splitFrom >= position))
    throw source.error(`name an earlier pane; they are numbered from ${from.firstPane}.`);
  body.warnOfUnread();
  return {
    pane,
    from: splitFrom,
    direction: /^v/i.test(split.text() ?? '') ? 'vertical' : 'horizontal',
    share: shareOf(size),
  };
}

function readWindow(node: Node, project: Inherited): Window {
  const { name, body, content } = unwrap(node, WINDOW_KEYS);
  const inherited = inherit(body, project, 'pre');
  const layout = body.at('layout');
  const panes = content ?? body.at('panes', 'pane');
  const splits = (panes.items().length > 0 ? panes.items() : [body.at('pane')]).map((pane, position) =>
    readPane(pane, position, inherited, !layout.isEmpty),
  );
  const arranged =
    layout.isEmpty && splits.length > 1
      ? nestSplits(splits)
      : { layout: layout.text(), panes: splits.map(({ pane }) => pane) };
  const hooks = { on_create: hookOf(body.at('on_create')), post_create: hookOf(body.at('post_create')) };
  body.warnOfUnread();
  const options = [{ name: 'pane-base-index', value: String(project.firstPane) }];
  return {
    ...blankWindow([]),
    ...arranged,
    name,
    hooks,
    options,
    layoutPlace: layout.place,
    place: node.place,
  };
}

export function readAirmux(root: Node, context: ReaderContext): Workspace {
  const firstPane = root.at('pane_base_index').wholeNumber() ?? 1;
  const project = inherit(
    root,
    { directory: context.base, commands: [], clear: false, onCreate: [], postCreate: [], firstPane },
    'pre_window',
  );
  const listed = root.at('windows', 'window');
  const windows = (listed.items().length > 0 ? listed.items() : [root.at('window')]).map((window) =>
    readWindow(window, project),
  );
  const workspace = blankWorkspace(
    root.at('session_name', 'name').text() || defaultName(context),
    project.directory,
    windows,
  );
  const hook = (event: string, ...aliases: string[]): Hook | undefined =>
    hookOf(root.at(`on_${event}`, `on_project_${event}`, ...aliases));
  workspace.hooks = {
    on_start: hook('start'),
    on_first_start: hook('first_start', 'on_create'),
    on_restart: hook('restart'),
    on_exit: hook('exit'),
    on_stop: hook('stop'),
    post_create: hookOf(root.at('post_create')),
  };
  workspace.options = [
    { name: 'base-index', value: String(root.at('window_base_index').wholeNumber() ?? 1) },
  ];
  const detached = root.at('detached', 'tmux_detached').flag();
  workspace.attach = root.at('attach', 'tmux_attached').flag() ?? detached !== true;
  applyStartup(workspace, root.at('startup_window'), root.at('startup_pane'));
  applyServerKeys(workspace, context.base, {
    options: root.at('tmux_options'),
    command: root.at('tmux_command'),
    name: root.at('tmux_socket', 'socket_name'),
  });
  root.warnOfUnread();
  return workspace;
}
