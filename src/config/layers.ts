import { readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { attempt, badInput, errnoOf, unlessMissing } from '../base/errors.js';
import { isRecord, unique } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { groupExists, localGroupNames } from '../system/accounts.js';
import {
  accountHome,
  accountStateDir,
  personalConfigDir,
  personalStateDir,
  resolvePath,
} from '../system/directories.js';
import { storeFile } from '../system/store.js';
import { DEFAULT_ARCHIVE, DEFAULT_REAP, type Config } from './config.js';
import { placeOf, type Parser, type SourceDocument } from './document.js';
import { doubtfulDurations } from './doubts.js';
import { ConfigFile } from './schema.js';
import { readTextFile } from './text-file.js';
import { validate } from './validate.js';

export const TEAM_CONFIG = '/etc/teamux/config.yaml';

// Everything that decides who may join, what is killed, or what survives a kill.
const TEAM_KEYS = [
  'rules',
  'reap',
  'groups',
  'members',
  'archive',
  'notify',
  'account',
  'group',
  'own_accounts',
] as const;
const SECTIONS = new Set([
  'reap',
  'archive',
  'notify',
  'groups',
  'rules',
  'members',
  'hosts',
  'onboarding',
  'projects',
  'picker',
]);

interface Layer {
  document: SourceDocument;
  values: ConfigFile;
}

/** A template is a workspace's name, or a path from the config file. */
function withPaths(values: ConfigFile, base: string): ConfigFile {
  const path = (value: string): string => resolvePath(base, value);
  const template = (value: string): string => (/\/|\.(ya?ml|json|toml)$/.test(value) ? path(value) : value);
  const { projects, notify, onboarding } = values;
  for (const key of ['socket', 'purposes', 'state_dir', 'tmux_conf', 'workspaces'] as const)
    values[key] &&= path(values[key]);
  if (onboarding) onboarding.template &&= path(onboarding.template);
  if (Array.isArray(notify?.command))
    notify.command = notify.command.map((word, index) =>
      index === 0 && word.includes('/') ? path(word) : word,
    );
  if (projects) {
    projects.roots &&= projects.roots.map(path);
    projects.include &&= projects.include.map(path);
    projects.template &&= template(projects.template);
    for (const rule of projects.rules ?? [])
      rule.path = rule.path.startsWith('*') ? rule.path : path(rule.path);
    for (const rule of [...(projects.rules ?? []), ...(projects.types ?? [])])
      rule.template = template(rule.template);
  }
  return values;
}

function layerOf(document: SourceDocument): Layer {
  const { file } = document;
  const data = document.data ?? {};
  // A section whose lines are all commented out is an empty section.
  const present = isRecord(data)
    ? Object.fromEntries(Object.entries(data).filter(([key, value]) => value !== null || !SECTIONS.has(key)))
    : data;
  if (Array.isArray(present)) throw badInput(`${file}:1: expected keys and values, found a list.`);
  return { document, values: withPaths(validate(ConfigFile, { ...document, data: present }), dirname(file)) };
}

function isPresent(file: string, whenUnreachable: boolean): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    return errnoOf(error) === 'EACCES' && whenUnreachable;
  }
}

function layered(team: Layer, personal: Layer, warnings: string[]): ConfigFile {
  const isTeamKey = (key: string): boolean => TEAM_KEYS.some((name) => name === key);
  const entries = Object.entries<unknown>(personal.values).filter(([, value]) => value !== undefined);
  for (const [key] of entries.filter(([name]) => isTeamKey(name)))
    warnings.push(`${placeOf(personal.document, [key])} is ignored: only ${team.document.file} can set it.`);
  return {
    ...team.values,
    ...Object.fromEntries(entries.filter(([key]) => !isTeamKey(key))),
    projects: { ...team.values.projects, ...personal.values.projects },
  };
}

function unknownGroups({ document, values: { rules = [], groups = {} } }: Layer): string[] {
  return rules.flatMap(({ who = [] }, index) =>
    who
      .filter((name) => isUnknownGroup(name, groups))
      .map((name) => {
        const hint = didYouMean(name.slice(1), [...Object.keys(groups), ...localGroupNames()]);
        return `${placeOf(document, ['rules', index, 'who'])}: ${name} is no group, so it matches nobody.${hint || ' Add it under groups, or create the Unix group.'}`;
      }),
  );
}

export const isUnknownGroup = (who: string, groups: Config['groups']): boolean =>
  who.startsWith('@') && !Object.hasOwn(groups, who.slice(1)) && !groupExists(who.slice(1));

function personalLayer(parse: Parser, file: string): Layer {
  // A FIFO would hold up the schedule's job and the gate.
  if (!statSync(file).isFile()) throw badInput(`${file} is not a file. Replace it with one.`);
  return layerOf(parse(file, readTextFile(file)));
}

/**
 * Whether this person has chosen `publish: false`. Hooks, cron and a stray shell each have an environment of their own,
 * so every file that has been their config counts, and one that says so is noted for the others to find.
 */
export function staysOut(parse: Parser): boolean {
  const note = join(accountStateDir(), 'stays-out');
  const noted = unlessMissing(() => readFileSync(note, 'utf8'));
  const usual = join(accountHome(), '.config/teamux/config.yaml');
  const file = unique([noted ?? usual, usual, join(personalConfigDir(), 'config.yaml')]).find(
    (one) => isPresent(one, false) && personalLayer(parse, one).values.publish === false,
  );
  if (file !== undefined && file !== usual && file !== noted) attempt(() => storeFile(note, file, {}));
  return file !== undefined;
}

export function readLayers(parse: Parser, flag?: string, teamFile = TEAM_CONFIG): Config {
  const named = flag ?? (process.env.TEAMUX_CONFIG || undefined);
  const personalFile = join(personalConfigDir(), 'config.yaml');
  // An unreadable team file is an error: running without it would drop the team's rules.
  const found = [
    ...(isPresent(teamFile, true) ? [teamFile] : []),
    ...(isPresent(personalFile, false) ? [personalFile] : []),
  ];
  const [first, second] = (named === undefined ? found : [resolve(named)]).map((file) =>
    file === personalFile ? personalLayer(parse, file) : layerOf(parse(file, readTextFile(file))),
  );
  const warnings: string[] = [];
  if (first) warnings.push(...unknownGroups(first), ...doubtfulDurations(first.document));
  const values = first && second ? layered(first, second, warnings) : (first?.values ?? {});
  // A named config stands alone, except that staying off the board is always the person's own choice.
  if (values.own_accounts && staysOut(parse)) values.publish = false;
  return settings(values, first?.document.file, named !== undefined, warnings);
}

export function configOf(document: SourceDocument, named: boolean): Config {
  return settings(layerOf(document).values, document.file, named, []);
}

function settings(values: ConfigFile, file: string | undefined, named: boolean, warnings: string[]): Config {
  const { reap = {}, archive = {}, notify = {}, projects = {} } = values;
  const folder = file === undefined ? personalConfigDir() : dirname(file);
  const lacking =
    values.own_accounts && (['socket', 'account', 'group'] as const).find((key) => !values[key]);
  return {
    file,
    named,
    warnings: lacking
      ? [
          ...warnings,
          `${file ?? ''}: own_accounts is ignored, since there is no ${lacking}. Run sudo teamux setup.`,
        ]
      : warnings,
    socket: values.socket,
    account: values.account,
    group: values.group,
    ownAccounts: values.own_accounts === true && !lacking,
    publish: values.publish ?? true,
    purposes: values.purposes ?? join(folder, 'purposes.txt'),
    purposesNamed: values.purposes !== undefined,
    stateDir: values.state_dir ?? personalStateDir(),
    tmuxConf: values.tmux_conf,
    workspaces: values.workspaces ?? (file === undefined ? undefined : join(folder, 'workspaces')),
    statusLine: values.status_line ?? true,
    members: values.members ?? [],
    groups: values.groups ?? {},
    rules: values.rules ?? [],
    reap: {
      detachAfter: reap.detach_after ?? DEFAULT_REAP.detachAfter,
      warnAfter: reap.warn_after ?? DEFAULT_REAP.warnAfter,
      killAfter: reap.kill_after ?? DEFAULT_REAP.killAfter,
      notice: reap.notice ?? DEFAULT_REAP.notice,
      exempt: reap.exempt ?? DEFAULT_REAP.exempt,
      ignoreOutput: reap.ignore_output ?? DEFAULT_REAP.ignoreOutput,
      schedule: reap.schedule ?? DEFAULT_REAP.schedule,
      digest: reap.digest ?? DEFAULT_REAP.digest,
    },
    archive: {
      keepFor: archive.keep_for ?? DEFAULT_ARCHIVE.keepFor,
      maxBytes: archive.max_size ?? DEFAULT_ARCHIVE.maxBytes,
      rerun: archive.rerun ?? DEFAULT_ARCHIVE.rerun,
      noScrollback: archive.no_scrollback ?? DEFAULT_ARCHIVE.noScrollback,
      restoreAtBoot: archive.restore_at_boot ?? DEFAULT_ARCHIVE.restoreAtBoot,
      schedule: archive.schedule ?? DEFAULT_ARCHIVE.schedule,
    },
    notify: {
      webhook: notify.webhook,
      proxy: notify.proxy,
      command: typeof notify.command === 'string' ? ['/bin/sh', '-c', notify.command] : notify.command,
      on: notify.on ?? [],
    },
    hosts: values.hosts ?? [],
    hostTimeout: values.host_timeout ?? 5,
    remoteCommand: values.remote_command ?? 'teamux',
    onboardingTemplate: values.onboarding?.template,
    projects: {
      roots: projects.roots ?? [],
      depth: projects.depth ?? 2,
      exclude: projects.exclude ?? [],
      include: projects.include ?? [],
      rules: projects.rules ?? [],
      types: projects.types ?? [],
      template: projects.template,
    },
    pickerKeys: values.picker?.keys ?? {},
  };
}
