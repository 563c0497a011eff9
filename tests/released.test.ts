import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { loadCommands } from '../src/cli/commands/index.js';
import { flagOf, GLOBAL_OPTIONS } from '../src/cli/definition.js';
import { Lab } from './support/lab.js';
import { ROOT } from './support/run.js';

const COMMAND_GROUPS = await loadCommands();
// What scripts may rely on. A release adds to this file, and takes nothing out.
const RELEASED = JSON.parse(readFileSync(`${ROOT}/tests/fixtures/released.json`, 'utf8'));

const lacking = (released, present) => released.split(' ').filter((word) => word && !present.includes(word));

/** `--out=` takes a value; `--to=json` is one of those that it takes. */
const spellings = (options = {}) =>
  Object.entries(options).flatMap(([name, { short, value, complete }]) => [
    ...[flagOf(name), ...(short ? [`-${short}`] : [])].map((flag) => flag + (value ? '=' : '')),
    ...(Array.isArray(complete) ? complete.map((choice) => `${flagOf(name)}=${choice}`) : []),
  ]);

/** `#2` is a second word, `#2=edit` a choice for it, and `#2?` says that it may be left out. */
const wordsOf = ({ arguments: specs = [], takesProgram }) => [
  ...specs.flatMap(({ usage, choices = [] }, index) =>
    [
      '',
      ...(usage.startsWith('[') ? ['?'] : []),
      ...(usage.includes('...') ? ['...'] : []),
      ...choices.map((choice) => `=${choice}`),
    ].map((mark) => `#${index + 1}${mark}`),
  ),
  ...(takesProgram ? ['--'] : []),
];

const fieldsOf = (value, path = '') =>
  Array.isArray(value)
    ? value.flatMap((item) => fieldsOf(item, `${path}[]`))
    : value !== null && typeof value === 'object'
      ? Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`))
      : [`${path}:${value === null ? 'null' : typeof value}`];

test('every released command still takes its words and flags', () => {
  const commands = Object.values(COMMAND_GROUPS).flat();
  for (const [name, released] of Object.entries(RELEASED.commands)) {
    const command = commands.find((one) => one.name === name);
    assert.ok(command, name);
    assert.deepEqual(lacking(released, [...wordsOf(command), ...spellings(command.options)]), [], name);
  }
  assert.deepEqual(lacking(RELEASED.flags, spellings(GLOBAL_OPTIONS)), []);
});

test('every released JSON field, exit code and export is still there', async (t) => {
  const lab = new Lab(t);
  lab.write('workspaces/api.yaml', 'windows: [{}]');
  for (const line of ['new solo old', 'kill solo-mira-old', 'new pair a --with alex -- cat', 'alias here .'])
    await lab.ok(line);
  await lab.attached('mira', 'pair-mira-a');
  await lab.ok('knock pair-mira-a hello', { as: 'dan' });
  await lab.ok('lock pair-mira-a --reason busy');
  await lab.ok('on-restore pair-mira-a -- true');
  for (const [line, released] of Object.entries(RELEASED.json)) {
    const { stdout } = await lab.teamux(`${line} --json`);
    const value = JSON.parse(line === 'log' ? `[${stdout.trim().split('\n')}]` : stdout);
    assert.deepEqual(lacking(released, fieldsOf(value)), [], line);
  }
  for (const [line, code] of Object.entries(RELEASED.exitCodes))
    assert.equal((await lab.teamux(line, { as: 'dan' })).code, code, line);
  const library = await import(`${ROOT}/dist/library.js`);
  assert.deepEqual(lacking(RELEASED.exports, Object.keys(library)), []);
  assert.deepEqual(
    lacking(RELEASED.methods, Object.keys(await library.connect({ config: lab.path('config.yaml') }))),
    [],
  );
});
