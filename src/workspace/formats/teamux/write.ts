// Writes a workspace in teamux's format, for `freeze` and `convert`.
import { homedir } from 'node:os';
import { isAbsolute, relative } from 'node:path';
import { stringify as toToml } from 'smol-toml';
import { stringify as toYaml } from 'yaml';
import { shellWord } from '../../../base/shell.js';
import { toJson } from '../../../base/text.js';
import type { Hook, Pane, Setting, Share, Split, Step, Window, Workspace } from '../../model.js';
import { VARIABLE_MARK } from '../../read/parameters.js';

export const SYNTAXES = ['yaml', 'json', 'toml'] as const;
export type Syntax = (typeof SYNTAXES)[number];

type Data = Record<string, unknown>;

/** Gives the variables that `convert` kept their `$` back. */
const withVariables = (text: string): string => text.replaceAll(VARIABLE_MARK, '$');

/**
 * Writes the `$` of anything that looks like a variable as `${$}`, so that reading the file doesn't
 * expand it.
 */
const escaped = (text: string): string => withVariables(text.replace(/\$(?=[\w{])/g, '${$$}'));

/** In a script only parameters are expanded, so the shell's own variables can stay as they are. */
const escapedScript = (text: string): string => withVariables(text.replace(/\$(?=\{?\d)/g, '${$$}'));

function withoutEmpty(data: Data): Data {
  const isEmpty = (value: unknown): boolean =>
    value === undefined || (typeof value === 'object' && value !== null && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(data).filter(([, value]) => !isEmpty(value)));
}

/**
 * A directory as `./x` below its parent's or `~/x` below home, and nothing if it is the parent's
 * own.
 */
function directoryText(directory: string, parent: string | undefined): string | undefined {
  if (directory === parent) return undefined;
  const inside = (base: string): string | undefined =>
    isAbsolute(directory) && base !== '/' && `${directory}/`.startsWith(`${base}/`)
      ? relative(base, directory)
      : undefined;
  const belowParent = parent === undefined ? undefined : inside(parent);
  if (belowParent !== undefined) return escaped(`./${belowParent}`);
  const belowHome = inside(homedir());
  return escaped(belowHome === undefined ? directory : `~/${belowHome}`);
}

const settingsData = (settings: readonly Setting[]): Data =>
  Object.fromEntries(settings.map(({ name, value }) => [name, withVariables(value)]));

function hooksData(hooks: Record<string, Hook | undefined>): Data {
  const data = ({ commands, parallel, ignoreErrors }: Hook): Data =>
    withoutEmpty({
      run: commands.map(escapedScript),
      parallel: parallel || undefined,
      ignore_errors: ignoreErrors || undefined,
    });
  return withoutEmpty(
    Object.fromEntries(Object.entries(hooks).map(([name, hook]) => [name, hook && data(hook)])),
  );
}

function stepsData(steps: readonly Step[]): unknown[] {
  let enter = true;
  return steps.map((step) => {
    if (step.kind === 'key') return { key: step.key };
    if (step.kind !== 'type') throw new Error(`No other format has a ${step.kind} step`);
    // A command needs the long form where `enter` changes, or where tmuxp would take it for "no
    // command".
    const isPlain = step.enter === enter && !/^(blank|pane)$/.test(step.text);
    enter = step.enter;
    return isPlain ? escaped(step.text) : { cmd: escaped(step.text), enter };
  });
}

function paneData(pane: Pane | undefined, parent: string | undefined): Data {
  if (!pane) return {};
  return withoutEmpty({
    title: pane.title && withVariables(pane.title),
    start_directory: directoryText(pane.directory, parent),
    shell_command: stepsData(pane.steps),
    focus: pane.focus || undefined,
    zoom: pane.zoom || undefined,
    hooks: hooksData(pane.hooks),
  });
}

function shareData(share: Share | undefined): Data {
  if (!share) return {};
  if ('ratio' in share) return share;
  return { size: 'cells' in share ? share.cells : `${share.percent}%` };
}

/** Takes each leaf's pane from the front of `panes`. */
function splitData({ direction, parts, share }: Split, panes: Pane[], directory: string | undefined): Data {
  const size = shareData(share);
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
  return withoutEmpty({
    window_name: window.name && escaped(window.name),
    window_index: window.index,
    start_directory: written,
    focus: window.focus || undefined,
    options: settingsData(window.options),
    options_after: settingsData(window.optionsAfter),
    hooks: hooksData(window.hooks),
    ...panes,
  });
}

/**
 * A frozen session, or another tool's file, in teamux's format. A root equal to `defaultRoot` is
 * left out.
 */
export function workspaceData(workspace: Workspace, defaultRoot?: string): Data {
  const { socket, tmuxConf, root } = workspace;
  return withoutEmpty({
    version: 1,
    session_name: escaped(workspace.name),
    type: workspace.type,
    purpose: workspace.purpose && escaped(workspace.purpose),
    color: workspace.color,
    start_directory: root === defaultRoot ? undefined : directoryText(root, undefined),
    suppress_history: false,
    attach: workspace.attach ? undefined : false,
    socket_name: socket && 'name' in socket ? socket.name : undefined,
    socket_path: socket && 'path' in socket ? socket.path : undefined,
    tmux_options: tmuxConf && `-f ${shellWord(tmuxConf)}`,
    startup_window: workspace.startupWindow,
    startup_pane: workspace.startupPane,
    environment: Object.fromEntries(
      Object.entries(workspace.environment).map(([name, value]) => [name, escaped(value)]),
    ),
    options: settingsData(workspace.options),
    hooks: hooksData(workspace.hooks),
    windows: workspace.windows.map((window) => windowData(window, root, root !== defaultRoot)),
  });
}

/**
 * TOML has no null. A null window or pane becomes an empty table, which reads the same, and other
 * nulls are dropped.
 */
function withoutNulls(value: unknown, key = ''): unknown {
  if (Array.isArray(value))
    return value.flatMap((item: unknown) => {
      if (item !== null) return [withoutNulls(item)];
      return key === 'panes' || key === 'windows' ? [{}] : [];
    });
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
