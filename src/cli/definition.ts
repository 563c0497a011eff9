// The record that defines a command, and the arguments and flags that commands share.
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
  /** If given, no other value is accepted. */
  choices?: readonly string[];
  /** The argument may be left out only inside tmux, where it means the current session. */
  isNeededOutsideTmux?: boolean;
}

export interface OptionSpec {
  summary: string;
  /** The value's placeholder. Without one the option is a switch. */
  value?: string;
  short?: string;
  /** The flag may be given more than once, and its values are then joined by commas. */
  repeats?: boolean;
  /** If this is a list, no other value is accepted. */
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

/** One run of a command: its parsed command line, and what it needs to do its work. */
export interface Invocation<Specs extends OptionSpecs = OptionSpecs> {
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
  /**
   * The command grants, takes or ends something, so it matters who ran it. In a pane that several
   * people type in, teamux then asks which of them did. It also asks whenever `--force` is given.
   */
  asksWhoTyped?: (options: OptionValues<Specs>) => boolean;
  /**
   * The command keeps root's rights. Otherwise root first becomes the account that owns the server.
   */
  staysRoot?: (options: OptionValues<Specs>) => boolean;
  /** With own accounts, root may run the command on a member's own session, with `--force`. */
  takesOver?: boolean;
  /**
   * With own accounts, when root runs the command, this job also runs on every member's server, as
   * that member and at the same time.
   */
  memberJob?: (options: OptionValues<Specs>) => 'reap' | 'save' | 'publish' | 'leave' | undefined;
  /** How long to wait for those jobs. By default the command waits until they are done. */
  memberWaitSeconds?: (options: OptionValues<Specs>) => number | undefined;
  /** Returns an exit code when it has already reported a failure. */
  run(invocation: Invocation<Specs>): Promise<number | undefined> | Promise<void> | undefined;
}

export function defineCommand<const Specs extends OptionSpecs>(definition: Definition<Specs>): Definition {
  return definition as unknown as Definition;
}

/** `dryRun` becomes `--dry-run`. */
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
/** The same, but leaving it out is a usage error outside tmux. */
export const SESSION_ARGUMENT = { ...SESSION_OR_CURRENT, isNeededOutsideTmux: true } as const;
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
  id: { summary: 'choose an older copy; teamux archives NAME lists the ids', value: 'ID' },
} as const;
export const DETACH = { detach: { summary: "don't attach", short: 'd' } } as const;
export const NEST = {
  nest: {
    summary: "inside tmux, open another server's session in this pane, instead of moving your terminal there",
  },
} as const;
export const PANE_OPTION = {
  pane: { summary: 'a window or a pane, such as 1 or 1.0; teamux show lists them', value: 'WINDOW.PANE' },
} as const;
