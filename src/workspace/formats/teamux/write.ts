import { homedir } from 'node:os';
import { isAbsolute, relative } from 'node:path';
import { stringify as toToml } from 'smol-toml';
import { stringify as toYaml } from 'yaml';
import { shellWord } from '../../../base/shell.js';
import { toJson } from '../../../base/text.js';
import type { Hook, Pane, Setting, Split, Step, Window, Workspace } from '../../model.js';
import { VARIABLE_MARK } from '../../read/parameters.js';

export const SYNTAXES = ['yaml', 'json', 'toml'] as const;
export type Syntax = (typeof SYNTAXES)[number];

type Data = Record<string, unknown>;

const withVariables = (text: string): string => text.replaceAll(VARIABLE_MARK, '$');

/** Text that reads back as itself, although the reader expands variables. */
const protect = (text: string): string => withVariables(text.replace(/\$(?=[\w{])/g, '${$$}'));

/** In a script only parameters are expanded, so the shell's own variables can stay as they are. */
const protectScript = (text: string): string => withVariables(text.replace(/\$(?=\{?\d)/g, '${$$}'));

function present(data: Data): Data {
  const isEmpty = (value: unknown): boolean =>
    value === undefined || (typeof value === 'object' && value !== null && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(data).filter(([, value]) => !isEmpty(value)));
}

function directoryText(directory: string, parent: string | undefined): string | undefined {
  if (directory === parent) return undefined;
  const inside = (base: string): string | undefined =>
    isAbsolute(directory) && base !== '/' && `${directory}/`.startsWith(`${base}/`)
      ? relative(base, directory)
      : undefined;
  const [belowParent, belowHome] = [parent === undefined ? undefined : inside(parent), inside(homedir())];
  return protect(
    belowParent !== undefined ? `./${belowParent}` : belowHome === undefined ? directory : `~/${belowHome}`,
  );
}

const settingsData = (settings: readonly Setting[]): Data =>
  Object.fromEntries(settings.map(({ name, value }) => [name, withVariables(value)]));

function hooksData(hooks: Record<string, Hook | undefined>): Data {
  const data = ({ commands, parallel, ignoreErrors }: Hook): Data =>
    present({
      run: commands.map(protectScript),
      parallel: parallel || undefined,
      ignore_errors: ignoreErrors || undefined,
    });
  return present(Object.fromEntries(Object.entries(hooks).map(([name, hook]) => [name, hook && data(hook)])));
}

function stepsData(steps: readonly Step[]): unknown[] {
  let enter = true;
  return steps.map((step) => {
    if (step.kind === 'key') return { key: step.key };
    if (step.kind !== 'type') throw new Error(`No other format has a ${step.kind} step`);
    const isPlain = step.enter === enter && !/^(blank|pane)$/.test(step.text);
    enter = step.enter;
    return isPlain ? protect(step.text) : { cmd: protect(step.text), enter };
  });
}

function paneData(pane: Pane | undefined, parent: string | undefined): Data {
  if (!pane) return {};
  return present({
    title: pane.title && withVariables(pane.title),
    start_directory: directoryText(pane.directory, parent),
    shell_command: stepsData(pane.steps),
    focus: pane.focus || undefined,
    zoom: pane.zoom || undefined,
    hooks: hooksData(pane.hooks),
  });
}

function splitData({ direction, parts, share }: Split, panes: Pane[], directory: string | undefined): Data {
  const size = !share
    ? {}
    : 'ratio' in share
      ? share
      : { size: 'cells' in share ? share.cells : `${share.percent}%` };
  return parts.length === 0
    ? { ...paneData(panes.shift(), directory), ...size }
    : { split: direction, ...size, panes: parts.map((part) => splitData(part, panes, directory)) };
}

function windowData(window: Window, root: string, isRootWritten: boolean): Data {
  const directory = window.panes[0]?.directory ?? root;
  const written = directory === root ? undefined : directoryText(directory, isRootWritten ? root : undefined);
  const { layout } = window;
  const panes =
    typeof layout === 'object'
      ? splitData(layout, [...window.panes], directory)
      : {
          layout: layout && withVariables(layout),
          panes: window.panes.map((pane) => paneData(pane, directory)),
        };
  return present({
    window_name: window.name && protect(window.name),
    window_index: window.index,
    start_directory: written,
    focus: window.focus || undefined,
    options: settingsData(window.options),
    options_after: settingsData(window.optionsAfter),
    hooks: hooksData(window.hooks),
    ...panes,
  });
}

/** A frozen session, or another tool's file, in teamux's format. A root equal to `unsaid` is left out. */
export function workspaceData(workspace: Workspace, unsaid?: string): Data {
  const { socket, tmuxConf, root } = workspace;
  return present({
    version: 1,
    session_name: protect(workspace.name),
    type: workspace.type,
    purpose: workspace.purpose && protect(workspace.purpose),
    color: workspace.color,
    start_directory: root === unsaid ? undefined : directoryText(root, undefined),
    suppress_history: false,
    attach: workspace.attach ? undefined : false,
    socket_name: socket && 'name' in socket ? socket.name : undefined,
    socket_path: socket && 'path' in socket ? socket.path : undefined,
    tmux_options: tmuxConf && `-f ${shellWord(tmuxConf)}`,
    startup_window: workspace.startupWindow,
    startup_pane: workspace.startupPane,
    environment: Object.fromEntries(
      Object.entries(workspace.environment).map(([name, value]) => [name, protect(value)]),
    ),
    options: settingsData(workspace.options),
    hooks: hooksData(workspace.hooks),
    windows: workspace.windows.map((window) => windowData(window, root, root !== unsaid)),
  });
}

/** TOML has no null, and an empty table means the same to the reader. */
function withoutNulls(value: unknown, key = ''): unknown {
  if (Array.isArray(value))
    return value.flatMap((item: unknown) =>
      item !== null ? [withoutNulls(item)] : key === 'panes' || key === 'windows' ? [{}] : [],
    );
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, item]) =>
      item === null ? [] : [[name, withoutNulls(item, name)]],
    ),
  );
}

export function serialize(data: unknown, syntax: Syntax): string {
  if (syntax === 'json') return `${toJson(data, 2)}\n`;
  // YAML 1.1 quotes `on` and `no`, which tmuxp would otherwise read as booleans.
  return syntax === 'toml'
    ? toToml(withoutNulls(data))
    : toYaml(data, { lineWidth: 0, aliasDuplicateObjects: false, version: '1.1' });
}
