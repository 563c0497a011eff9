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
      /** teamux wrote the quotes in it. */ isQuoted?: boolean;
    }
  | { kind: 'key'; key: string }
  | { kind: 'sleep'; seconds: number }
  | { kind: 'wait-for'; text: string; timeout: number }
  | { kind: 'script'; command: string };

export type Step = Action & { confirm?: string | undefined; place?: Place };

export interface Hook {
  commands: string[];
  parallel: boolean;
  ignoreErrors: boolean;
  place?: Place;
}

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
  /** Set once everything is typed. */
  optionsAfter?: Setting[];
  wasFocused?: boolean | undefined;
  /** It takes no keys, as after `select-pane -d`. */
  isDisabled?: boolean | undefined;
  floating?: Box | undefined;
  /** Text to show above the first prompt. */
  history?: { file: string; lines: number } | undefined;
  place?: Place;
}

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
  /** The session's when absent. */
  size?: Size | undefined;
  /** A running window that stands here, in place of new panes. */
  link?: string | undefined;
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
  /** Set last, since they would act on the build itself. */
  optionsAfter?: Setting[];
  /** What tmux refuses costs a warning, not the session. */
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

export function typed(text: string, place?: Place): Step {
  return { kind: 'type', text, enter: true, hideFromHistory: false, place };
}
