import type { Context } from '../servers/context.js';
import type { Terminal } from './terminal.js';

/** What tab completion offers for a value. */
export type Completion =
  'session' | 'archive' | 'workspace' | 'project' | 'person' | 'file' | readonly string[];

export interface ArgumentSpec {
  /** `<name>`, `[name]` or `[name...]`. */
  usage: string;
  summary: string;
  complete?: Completion;
  /** All that is accepted. */
  choices?: readonly string[];
  /** It may be left out only inside tmux. */
  isNeededOutside?: boolean;
}

export interface OptionSpec {
  summary: string;
  /** The value's placeholder. Without one the option is a switch. */
  value?: string;
  short?: string;
  /** Given more than once, its values are joined by commas. */
  repeats?: boolean;
  /** A list here is also all that is accepted. */
  complete?: Completion;
}

export type OptionSpecs = Record<string, OptionSpec>;

export type OptionValues<Specs extends OptionSpecs> = {
  [Name in keyof Specs]?: Specs[Name] extends { complete: readonly (infer Choice)[] }
    ? Choice
    : Specs[Name] extends { value: string }
      ? string
      : boolean;
};

export const GLOBAL_OPTIONS = {
  socket: { summary: 'use only the tmux server at this socket', value: 'PATH', short: 'S', complete: 'file' },
  socketName: { summary: 'use only the tmux server with this socket name', value: 'NAME', short: 'L' },
  config: { summary: 'read this config file in place of the usual ones', value: 'FILE', complete: 'file' },
  yes: { summary: 'answer yes to every question', short: 'y' },
  verbose: { summary: 'print each tmux call and its time on standard error' },
} as const satisfies OptionSpecs;

export interface Call<Specs extends OptionSpecs = OptionSpecs> {
  args: string[];
  /** The words after `--`, for commands that take a program. */
  program: string[];
  options: OptionValues<Specs> & OptionValues<typeof GLOBAL_OPTIONS>;
  terminal: Terminal;
  /** Reads the config on first use, so that commands which don't need one can't fail on it. */
  readonly context: Context;
}

/** One command. Parsing, help, man pages and completion all come from this record. */
export interface Definition<Specs extends OptionSpecs = OptionSpecs> {
  name: string;
  summary: string;
  details?: string;
  arguments?: readonly ArgumentSpec[];
  options?: Specs;
  takesProgram?: boolean;
  examples: readonly string[];
  /** Left out of the help and the man pages. */
  hidden?: boolean;
  /** It takes or ends something, so a doubt about who typed it is put to those in the pane. `--force` always does. */
  needsActor?: (options: OptionValues<Specs>) => boolean;
  /** Root otherwise becomes the owner of the server it is pointed at. */
  staysRoot?: (options: OptionValues<Specs>) => boolean;
  /** With own accounts, root may run it on a member's own session, with `--force`. */
  takesOver?: boolean;
  /** With own accounts, what root has done meanwhile on every member's server, as that member. */
  memberJob?: (options: OptionValues<Specs>) => 'reap' | 'save' | 'publish' | 'leave' | undefined;
  /** How long to wait for that, if not until it is done. */
  memberWaitSeconds?: (options: OptionValues<Specs>) => number | undefined;
  /** Returns an exit code when it has already reported a failure. */
  run(call: Call<Specs>): Promise<number | undefined> | Promise<void> | undefined;
}

export function defineCommand<const Specs extends OptionSpecs>(definition: Definition<Specs>): Definition {
  return definition as unknown as Definition;
}

export const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

export const synopsisOf = ({ arguments: specs = [], takesProgram }: Definition): string =>
  ['[options]', ...specs.map(({ usage }) => usage), ...(takesProgram ? ['[-- WORD...]'] : [])].join(' ');

export const always = (): boolean => true;
export const unlessDryRun = ({ dryRun }: { dryRun?: boolean }): boolean => dryRun !== true;

// Shared, so that a flag means the same on every command.
export const SESSION_OR_CURRENT = {
  usage: '[name]',
  summary: 'the name or purpose of a session (default: the one you are in)',
  complete: 'session',
} as const;
/** The same, but outside tmux its absence is wrong usage. */
export const SESSION = { ...SESSION_OR_CURRENT, isNeededOutside: true } as const;
export const FORCE = {
  force: { summary: 'override the rules; those attached are told, and it is logged' },
} as const;
export const JSON_OUTPUT = { json: { summary: 'print JSON' } } as const;
export const DRY_RUN = {
  dryRun: { summary: 'show what would happen and change nothing', short: 'n' },
} as const;
export const SCHEDULED = {
  scheduled: { summary: 'print only failures, and record the run for schedule status' },
} as const;
export const ARCHIVE_ID = {
  id: { summary: 'an older copy, as teamux archives NAME lists them', value: 'ID' },
} as const;
export const DETACH = { detach: { summary: "don't attach", short: 'd' } } as const;
export const NEST = {
  nest: { summary: "inside tmux, open another server's session in this pane, not in its place" },
} as const;
export const PANE_OPTION = {
  pane: { summary: 'a window or pane, as show numbers them: 1 or 1.0', value: 'WINDOW.PANE' },
} as const;
