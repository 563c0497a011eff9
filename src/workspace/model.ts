// The one form that every workspace format is read into, and that the builder builds from.
import type { SessionType } from '../naming/names.js';
import type { Size } from '../tmux/create.js';
import type { Box } from '../tmux/layouts.js';

/** `file:line`, for errors. */
export type Place = string | undefined;

export type Action =
  | {
      kind: 'type';
      text: string;
      enter: boolean;
      hideFromHistory: boolean;
      /** teamux quoted the text itself, as for a POSIX shell. */
      isQuoted?: boolean;
    }
  | { kind: 'key'; key: string }
  | { kind: 'sleep'; seconds: number }
  // eslint-disable-next-line no-restricted-syntax -- This is a kind of step, not tmux's wait-for.
  | { kind: 'wait-for'; text: string; timeout: number }
  | { kind: 'script'; command: string };

/** One thing to do in a pane. `confirm` is a question to ask before the build starts. */
export type Step = Action & { confirm?: string | undefined; place?: Place };

export interface Hook {
  commands: string[];
  parallel: boolean;
  ignoreErrors: boolean;
  place?: Place;
}

/** The hooks of a window or a pane. */
export const PART_HOOKS = ['on_create', 'post_create'] as const;
export const SESSION_HOOKS = [
  'on_start',
  'on_first_start',
  'on_restart',
  'post_create',
  'on_exit',
  'on_stop',
] as const;

export type PartHooks = Partial<Record<(typeof PART_HOOKS)[number], Hook | undefined>>;
export type SessionHooks = Partial<Record<(typeof SESSION_HOOKS)[number], Hook | undefined>>;

/** A tmux option. */
export interface Setting {
  name: string;
  value: string;
  place?: Place;
}

export interface Pane {
  directory: string;
  /** A command line that runs in place of the shell. */
  program?: string | undefined;
  environment: Record<string, string>;
  title?: string | undefined;
  focus: boolean;
  zoom: boolean;
  onExit?: 'close' | 'shell' | 'remain' | undefined;
  steps: Step[];
  hooks: PartHooks;
  options: Setting[];
  /** Options that are set once everything is typed. */
  optionsAfter?: Setting[];
  /** It was the active pane before the current one: tmux's last pane. */
  wasFocused?: boolean | undefined;
  /** It takes no keys, as after `select-pane -d`. */
  isDisabled?: boolean | undefined;
  floating?: Box | undefined;
  /** Text to show above the first prompt. */
  history?: { file: string; lines: number } | undefined;
  place?: Place;
}

/** How much of its split a part gets. A ratio is a weight in what the other two kinds leave. */
export type Share = { cells: number } | { percent: number } | { ratio: number };

/** Nested splits. The leaves, in order, are the window's panes. */
export interface Split {
  share?: Share | undefined;
  /** `horizontal` puts the parts side by side, as in tmux. A leaf has no parts. */
  direction?: 'horizontal' | 'vertical' | undefined;
  parts: Split[];
}

export interface Window {
  name?: string | undefined;
  index?: number | undefined;
  /** A tmux layout's name or string, or nested splits. */
  layout?: string | Split | undefined;
  layoutPlace?: Place;
  /** When this is absent, the window gets the session's size. */
  size?: Size | undefined;
  /** The id of a running window to link in here. The window then has no panes to make. */
  link?: string | undefined;
  /** It was the current window before this one: tmux's last window. */
  wasFocused?: boolean | undefined;
  options: Setting[];
  optionsAfter: Setting[];
  focus: boolean;
  panes: Pane[];
  hooks: PartHooks;
  place?: Place;
}

/** A session to build, whichever format it came from. Paths are absolute. */
export interface Workspace {
  name: string;
  root: string;
  type?: SessionType | undefined;
  owner?: string | undefined;
  purpose?: string | undefined;
  color?: string | undefined;
  beforeScript?: { words: string[]; place?: Place } | undefined;
  options: Setting[];
  /** Options that are set last, since they would affect the build itself. */
  optionsAfter?: Setting[];
  /** When tmux refuses a command, the build warns and goes on. A restore sets this. */
  isForgiving?: boolean;
  globalOptions: Setting[];
  environment: Record<string, string>;
  windows: Window[];
  hooks: SessionHooks;
  plugins: { module: string; from: string; place?: Place }[];
  /** tmux's own numbers for the window and pane to open on. */
  startupWindow?: number | undefined;
  startupPane?: number | undefined;
  /** Whether to wait for each shell's prompt before typing. */
  waitForShells: boolean;
  attach: boolean;
  /** A server that the file asks for. */
  socket?: { path: string } | { name: string } | undefined;
  tmuxConf?: string | undefined;
}

export function blankPane(directory: string): Pane {
  return { directory, environment: {}, focus: false, zoom: false, steps: [], hooks: {}, options: [] };
}

export function blankWindow(panes: Pane[]): Window {
  return { options: [], optionsAfter: [], focus: false, panes, hooks: {} };
}

export function blankWorkspace(name: string, root: string, windows: Window[]): Workspace {
  return {
    name,
    root,
    options: [],
    globalOptions: [],
    environment: {},
    windows,
    hooks: {},
    plugins: [],
    waitForShells: true,
    attach: true,
  };
}

export function typingStep(text: string, place?: Place): Step {
  return { kind: 'type', text, enter: true, hideFromHistory: false, place };
}
