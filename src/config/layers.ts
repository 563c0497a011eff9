// Finds the team's config file and the person's own, and combines them.
import { readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { attempt, badInput, errnoOf, unlessMissing } from '../base/errors.js';
import { isRecord, unique } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { groupExists, localGroupNames } from '../system/accounts.js';
import { accountHome, accountStateDir, personalConfigDir, resolvePath } from '../system/directories.js';
import { storeFile } from '../system/store.js';
import { ambiguousDurationWarnings } from './ambiguous-durations.js';
import type { Config } from './config.js';
import { withDefaults } from './defaults.js';
import { placeOf, type Parser, type SourceDocument } from './document.js';
import { ConfigFile } from './schema.js';
import { readTextFile } from './text-file.js';
import { validate } from './validate.js';

export const TEAM_CONFIG = '/etc/teamux/config.yaml';

// The keys that a personal file can't override, since they decide who may join, what is killed, or
// what survives a kill.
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
// The keys that hold a map or a list.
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

/** Makes every path absolute, in place. `base` is the config file's folder. */
function withAbsolutePaths(values: ConfigFile, base: string): ConfigFile {
  const path = (value: string): string => resolvePath(base, value);
  // A template is a path if it has a slash or a file's extension. Otherwise it names a workspace.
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
  // YAML reads a section whose lines are all commented out as null. Treat it as absent.
  const present = isRecord(data)
    ? Object.fromEntries(Object.entries(data).filter(([key, value]) => value !== null || !SECTIONS.has(key)))
    : data;
  if (Array.isArray(present)) throw badInput(`${file}:1: expected keys and values, found a list.`);
  return {
    document,
    values: withAbsolutePaths(validate(ConfigFile, { ...document, data: present }), dirname(file)),
  };
}

/** `whenUnreachable` is the answer for a file in a folder that this account may not enter. */
function isPresent(file: string, whenUnreachable: boolean): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    return errnoOf(error) === 'EACCES' && whenUnreachable;
  }
}

function combineLayers(team: Layer, personal: Layer, warnings: string[]): ConfigFile {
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

function unknownGroupWarnings({ document, values: { rules = [], groups = {} } }: Layer): string[] {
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
  // Reading a FIFO would block for ever, and scheduled jobs and the gate read this file too.
  if (!statSync(file).isFile()) throw badInput(`${file} is not a file. Replace it with one.`);
  return layerOf(parse(file, readTextFile(file)));
}

/**
 * Whether this person has set `publish: false`. Hooks, cron and shells may each have a different
 * XDG_CONFIG_HOME, and must all agree. So when a file in an unusual place sets it, that file's path
 * is recorded in the account's state folder, where every process can find it.
 */
export function hasOptedOut(parse: Parser): boolean {
  const note = join(accountStateDir(), 'stays-out');
  const noted = unlessMissing(() => readFileSync(note, 'utf8'));
  const usual = join(accountHome(), '.config/teamux/config.yaml');
  const file = unique([noted ?? usual, usual, join(personalConfigDir(), 'config.yaml')]).find(
    (one) => isPresent(one, false) && personalLayer(parse, one).values.publish === false,
  );
  if (file !== undefined && file !== usual && file !== noted) attempt(() => storeFile(note, file, {}));
  return file !== undefined;
}

/** `flag` is the value of `--config`. */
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
  if (first) warnings.push(...unknownGroupWarnings(first), ...ambiguousDurationWarnings(first.document));
  const values = first && second ? combineLayers(first, second, warnings) : (first?.values ?? {});
  // A named config replaces both files, but a person's own `publish: false` always applies.
  if (values.own_accounts && hasOptedOut(parse)) values.publish = false;
  return withDefaults(values, first?.document.file, named !== undefined, warnings);
}

/** The config from one document, with no other file over it. */
export function configOf(document: SourceDocument, named: boolean): Config {
  return withDefaults(layerOf(document).values, document.file, named, []);
}
