import { blankPane, blankWindow, blankWorkspace, type Window, type Workspace } from '../model.js';
import {
  defaultName,
  directoryFrom,
  sentAsKeys,
  settingsOf,
  windowNodes,
  type ReaderContext,
} from '../read/common.js';
import type { Node } from '../read/node.js';
import { nestSplits, type SplitPane } from '../read/successive-splits.js';

/**
 * What a window gives each of its panes: a directory, and commands to run before and after the
 * pane's own.
 */
interface PaneDefaults {
  directory: string;
  before: string[];
  after: string[];
}

function readPane(node: Node, position: number, { directory, before, after }: PaneDefaults): SplitPane {
  const own = node.isMap ? node.at('commands', 'cmd').texts() : node.texts();
  const line = [...before, ...own, ...after].join('; ');
  const pane = {
    ...blankPane(directory),
    steps: line === '' ? [] : sentAsKeys(line, node.place),
    focus: node.at('focus').isSet(),
    place: node.place,
  };
  const [width, height] = [node.at('width').wholeNumber(), node.at('height').wholeNumber()];
  const percent = width ?? height;
  const from = Math.min(node.at('target').wholeNumber() ?? Infinity, position - 1);
  node.warnOfUnread();
  return {
    pane,
    from,
    direction: width === undefined ? 'vertical' : 'horizontal',
    share: percent === undefined ? undefined : { percent },
  };
}

function readWindow(node: Node, sessionRoot: string): Window {
  if (!node.isMap) throw node.error('a window has keys, such as name and panes.');
  const filters = node.at('filters');
  const defaults = {
    directory: directoryFrom(sessionRoot, node.at('root').text()),
    before: [...filters.at('before').texts(), ...(node.at('clear').flag() ? ['clear'] : [])],
    after: filters.at('after').texts(),
  };
  filters.warnOfUnread();
  const splits = node
    .at('panes', 'splits')
    .items()
    .map((pane, position) => readPane(pane, position, defaults));
  const panes = splits.length > 0 ? splits.map(({ pane }) => pane) : [blankPane(defaults.directory)];
  if (panes[0] && !panes.some(({ focus }) => focus)) panes[0].focus = true;
  const layout = node.at('layout');
  const window = {
    ...blankWindow(panes),
    name: node.at('name').text(),
    focus: node.at('focus').isSet(),
    options: settingsOf([node.at('options')]),
    layout: layout.text(),
    layoutPlace: layout.place,
    place: node.place,
  };
  node.warnOfUnread();
  return window.layout === undefined && splits.some(({ share }) => share)
    ? { ...window, ...nestSplits(splits) }
    : window;
}

export function readTeamocil(file: Node, context: ReaderContext): Workspace {
  // teamocil's old format has everything under a `session` key.
  const wrapped = file.at('session');
  const session = wrapped.isMap ? wrapped : file;
  const root = directoryFrom(context.base, session.at('root').text());
  const windows = windowNodes(session, 'windows').map((window) => readWindow(window, root));
  const workspace = blankWorkspace(session.at('name').text() || defaultName(context), root, windows);
  for (const node of new Set([file, session])) node.warnOfUnread();
  return workspace;
}
