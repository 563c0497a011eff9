// The keys of the config file. docs/configuration.md describes each, and becomes teamux(5).
import * as v from 'valibot';
import { ACCESS_LEVELS } from '../access/levels.js';
import { parseCron } from '../base/cron.js';
import { parseSize } from '../base/durations.js';
import { Duration, Flag, mapOf, oneOrMany, quantity, section, Text, Version } from './validate.js';

const Word = v.pipe(Text, v.trim(), v.nonEmpty('this is empty. Give a value or remove the key'));
const Words = oneOrMany(Word);

// Also splits at commas: YAML reads `members: alex, mira` as one string, but a list was meant.
function commaList<Out>(item: v.GenericSchema<string, Out>): v.GenericSchema<unknown, Out[]> {
  return v.pipe(
    Words,
    v.transform((entries) => entries.flatMap((entry) => entry.split(/\s*,\s*/)).filter(Boolean)),
    v.array(item),
  );
}

const Names = commaList(v.string());

// A comma can be part of a path or a glob. So paths are split only at a comma that has a space
// after it and is outside {braces}, and only if the value isn't a YAML list already.
const Paths = v.pipe(
  v.unknown(),
  v.transform((value) => (typeof value === 'string' ? value.split(/,\s+(?![^{]*\})/) : value)),
  Words,
);

const Cron = v.pipe(
  Word,
  v.check(
    (text) => parseCron(text) !== undefined,
    (issue) => `${issue.received} is not a cron expression. Write five fields, such as "*/10 * * * *"`,
  ),
);

const Bytes = quantity(parseSize);

const Proxy = v.pipe(
  Text,
  v.transform((text) => (text.includes('://') ? text : `http://${text}`)),
  v.check(
    (text) => /^https?:/i.test(text) && URL.canParse(text),
    "write a proxy's host and port, such as http://proxy:3128",
  ),
);

const Webhook = v.pipe(
  Word,
  // The address is a secret, so the message doesn't repeat it.
  v.check(
    (text) => /^https?:\/\//.test(text) && URL.canParse(text),
    'this is not an http:// or https:// address',
  ),
);

const Host = v.pipe(
  v.string(),
  v.regex(/^[^-\s]\S*$/, (issue) => `${issue.received} is not an ssh destination. Write host or user@host`),
);

export const PICKER_ACTIONS = [
  'write',
  'knock',
  'rename',
  'keep',
  'kill',
  'restore',
  'narrow',
  'sessions',
  'workspaces',
  'projects',
  'archives',
] as const;

// Terminals send ctrl-h, -i, -j and -m as backspace, tab and enter; ctrl-c always quits.
const Key = v.pipe(
  Word,
  v.toLowerCase(),
  v.regex(
    /^(ctrl-[abd-gkln-z]|alt-[a-z0-9]|f([1-9]|1[0-2])|tab)$/,
    (issue) => `${issue.received} is not a key the picker can bind. Write ctrl-w, alt-w, f2 or tab`,
  ),
);

const optional = v.optional;

export const ConfigFile = section({
  version: optional(Version),
  socket: optional(Word),
  account: optional(Word),
  group: optional(Word),
  own_accounts: optional(Flag),
  publish: optional(Flag),
  purposes: optional(Word),
  state_dir: optional(Word),
  tmux_conf: optional(Word),
  workspaces: optional(Word),
  status_line: optional(Flag),
  members: optional(Names),
  groups: optional(mapOf(Names)),
  rules: optional(
    v.array(
      section({
        match: Word,
        who: optional(Names),
        access: v.pipe(Word, v.toLowerCase(), v.picklist(ACCESS_LEVELS)),
      }),
    ),
  ),
  reap: optional(
    section({
      detach_after: optional(Duration),
      warn_after: optional(Duration),
      kill_after: optional(Duration),
      notice: optional(Duration),
      exempt: optional(Words),
      ignore_output: optional(Names),
      schedule: optional(Cron),
      digest: optional(Cron),
    }),
  ),
  archive: optional(
    section({
      keep_for: optional(Duration),
      max_size: optional(Bytes),
      rerun: optional(Names),
      no_scrollback: optional(Words),
      restore_at_boot: optional(Flag),
      schedule: optional(Cron),
    }),
  ),
  notify: optional(
    section({
      webhook: optional(Webhook),
      proxy: optional(Proxy),
      command: optional(
        v.union([Word, v.pipe(v.array(Text), v.nonEmpty('name a program, or remove the key'))]),
      ),
      on: optional(commaList(v.pipe(v.string(), v.toLowerCase(), v.picklist(['exit', 'bell'])))),
    }),
  ),
  hosts: optional(commaList(Host)),
  host_timeout: optional(Duration),
  remote_command: optional(Word),
  onboarding: optional(section({ template: optional(Word) })),
  projects: optional(
    section({
      roots: optional(Paths),
      depth: optional(
        v.pipe(
          v.number(),
          v.integer('write a whole number'),
          v.minValue(1, 'the least is 1'),
          v.maxValue(8, 'the most is 8'),
        ),
      ),
      exclude: optional(Paths),
      include: optional(Paths),
      rules: optional(v.array(section({ path: Word, template: Word }))),
      types: optional(v.array(section({ markers: Paths, template: Word }))),
      template: optional(Word),
    }),
  ),
  picker: optional(
    section({
      keys: optional(section(Object.fromEntries(PICKER_ACTIONS.map((action) => [action, optional(Key)])))),
    }),
  ),
});

export type ConfigFile = v.InferOutput<typeof ConfigFile>;
