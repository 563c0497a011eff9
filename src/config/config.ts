import type { Rule } from '../access/rules.js';

/** Durations are in seconds. */
export interface ReapSettings {
  detachAfter: number;
  warnAfter: number;
  killAfter: number;
  notice: number;
  exempt: string[];
  /** Programs whose output doesn't count as activity, such as top. */
  ignoreOutput: string[];
  schedule: string;
  digest: string;
}

export interface ArchiveSettings {
  keepFor: number;
  maxBytes: number;
  /** Programs that a restore may start again. */
  rerun: string[];
  noScrollback: string[];
  restoreAtBoot: boolean;
  schedule: string;
}

export interface NotifySettings {
  webhook: string | undefined;
  /** The webhook's proxy. It overrides the one in the environment. */
  proxy: string | undefined;
  /** A program and its arguments. */
  command: string[] | undefined;
  on: ('exit' | 'bell')[];
}

export interface ProjectSettings {
  roots: string[];
  depth: number;
  exclude: string[];
  include: string[];
  rules: { path: string; template: string }[];
  types: { markers: string[]; template: string }[];
  template: string | undefined;
}

/** The settings in force, with defaults filled in and paths absolute. */
export interface Config {
  /** The team's file, or the only file. Absent when there is none. */
  file: string | undefined;
  /** Whether `--config` or TEAMUX_CONFIG named the file. If so, child processes must be told. */
  named: boolean;
  socket: string | undefined;
  /** The only Unix user who may start the team's server. */
  account: string | undefined;
  /** The Unix group whose members may use it. */
  group: string | undefined;
  /** Whether people's sessions run as themselves, on their own servers. */
  ownAccounts: boolean;
  /** With own accounts, whether this person's sessions are listed to the team. */
  publish: boolean;
  purposes: string;
  /** Whether the config sets `purposes`. Only then does a missing file get a warning. */
  purposesNamed: boolean;
  stateDir: string;
  tmuxConf: string | undefined;
  workspaces: string | undefined;
  statusLine: boolean;
  members: string[];
  groups: Record<string, string[]>;
  rules: Rule[];
  reap: ReapSettings;
  archive: ArchiveSettings;
  notify: NotifySettings;
  hosts: string[];
  hostTimeout: number;
  remoteCommand: string;
  onboardingTemplate: string | undefined;
  projects: ProjectSettings;
  pickerKeys: Record<string, string | undefined>;
  warnings: string[];
}

const DAY = 86_400;

export const DEFAULT_REAP: ReapSettings = {
  detachAfter: 3600,
  warnAfter: 7 * DAY,
  killAfter: 14 * DAY,
  notice: 3 * DAY,
  exempt: [],
  ignoreOutput: [],
  schedule: '*/10 * * * *',
  digest: '0 15 * * 5',
};

export const DEFAULT_ARCHIVE: ArchiveSettings = {
  keepFor: 90 * DAY,
  maxBytes: 2 * 1024 ** 3,
  rerun: ['less', 'more', 'man', 'vi', 'vim', 'nvim', 'view', 'nano', 'emacs', 'tail', 'top', 'htop'],
  noScrollback: [],
  restoreAtBoot: false,
  schedule: '*/15 * * * *',
};
