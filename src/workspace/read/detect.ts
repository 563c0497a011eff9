// Tells which of the supported formats a file is in. foreign.ts catches the files that are in none.
import { basename } from 'node:path';
import { isRecord } from '../../base/lists.js';
import { FORMATS, type Format } from '../locations.js';

const TMUXP_KEYS = [
  'extends',
  'start_directory',
  'shell_command_before',
  'before_script',
  'global_options',
  'window_name',
  'shell_command',
  'hooks',
  'templates',
];
const TEAMUX_SESSION_KEYS = [
  'version',
  'type',
  'owner',
  'purpose',
  'color',
  'plugins',
  'environment',
  'options',
];
const TMUXP_WINDOW_KEYS = [
  'window_name',
  'window_index',
  'window_shell',
  'options',
  'options_after',
  'environment',
  'start_directory',
  'shell_command_before',
  'focus',
];
const TMUXINATOR_KEYS = [
  'project_name',
  'project_root',
  'tabs',
  'cli_args',
  'pre_tab',
  'rbenv',
  'rvm',
  'socket_path',
  'enable_pane_titles',
];
const AIRMUX_KEYS = [
  ...[
    'working_dir',
    'tmux_socket',
    'window_base_index',
    'pane_base_index',
    'pane_commands',
    'pane_command',
    'clear_panes',
    'detached',
    'window',
    'pane',
  ],
  ...[
    'on_start',
    'on_first_start',
    'on_create',
    'on_restart',
    'on_stop',
    'post_create',
    'on_pane_create',
    'post_pane_create',
    'split_from',
    'split_size',
    'send_keys',
  ],
];

export const mapsIn = (value: unknown): Record<string, unknown>[] =>
  Array.isArray(value) ? value.filter(isRecord) : [];
export const anyHas = (maps: readonly Record<string, unknown>[], keys: readonly string[]): boolean =>
  maps.some((map) => keys.some((key) => key in map));

/** A file such as `.tmuxinator.yml` says what it is. */
export function formatByName(file: string): Format | undefined {
  return FORMATS.find((format) => basename(file).startsWith(`.${format}.`));
}

/**
 * Whether a window's keys are settings, as in `{name: logs, panes: […]}`. In `- logs: {panes: […]}`
 * the one key is its name, and may be any word.
 */
function hasSettingsAsKeys(window: Record<string, unknown>, data: Record<string, unknown>): boolean {
  return (
    Object.keys(window).length !== 1 ||
    (!('name' in data) && anyHas([window], TMUXP_WINDOW_KEYS)) ||
    'window_name' in window ||
    typeof window.name === 'string' ||
    Array.isArray(window.panes)
  );
}

/** Looks first for keys that only one format has, and then at the shape of the windows. */
export function formatByContent(data: Record<string, unknown>): Format {
  const windows = mapsIn(data.windows);
  const keyed = windows.filter((window) => hasSettingsAsKeys(window, data));
  const named = windows.filter((window) => !keyed.includes(window));
  // The maps that hold the windows' settings, in either style.
  const bodies = [...keyed, ...named.flatMap((window) => Object.values(window).filter(isRecord))];
  const panes = bodies.flatMap((window) => mapsIn(window.panes));
  if (isRecord(data.session)) return 'teamocil';
  // A tmuxinator file may keep its YAML anchors under any key, even one of tmuxp's.
  const hasTmuxinatorShape = 'name' in data && windows.length > 0 && keyed.length === 0;
  if (
    !hasTmuxinatorShape &&
    anyHas([data, ...keyed, ...keyed.flatMap((window) => mapsIn(window.panes))], TMUXP_KEYS)
  )
    return 'tmuxp';
  if (!('name' in data) && anyHas([data], TEAMUX_SESSION_KEYS)) return 'tmuxp';
  if (anyHas([data], TMUXINATOR_KEYS)) return 'tmuxinator';
  if (
    anyHas([data, ...bodies, ...panes.filter((pane) => Object.keys(pane).length > 1)], AIRMUX_KEYS) ||
    'on_exit' in data
  )
    return 'airmux';
  if ('session_name' in data)
    return named.length > 0 || anyHas(keyed, ['name', 'title']) ? 'airmux' : 'tmuxp';
  // Only airmux takes a command, or a list of them, as a whole window.
  if (Array.isArray(data.windows) && data.windows.some((window) => window !== null && !isRecord(window)))
    return 'airmux';
  if (keyed.length === 0) return 'tmuxinator';
  if (anyHas(panes, ['split', 'command'])) return 'airmux';
  if (anyHas(keyed, ['name', 'splits'])) return 'teamocil';
  if (!('name' in data)) return 'tmuxp';
  // A tmuxinator window with several keys is wrongly indented, and still starts with its name.
  const isNameless = (window: object): boolean =>
    Object.keys(window).length > 1 && /^(panes|layout|root)$/.test(Object.keys(window)[0] ?? '');
  return windows.every(isNameless) ? 'teamocil' : 'tmuxinator';
}
