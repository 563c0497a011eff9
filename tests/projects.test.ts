import assert from 'node:assert/strict';
import { mkdirSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { must } from './support/run.js';
import { built, recordingLab } from './support/workspaces.js';

const makeAll = (lab, ...directories) =>
  directories.forEach((directory) => mkdirSync(lab.path('home', directory), { recursive: true }));

test('open makes one session per git root, and tells namesakes apart', async (t) => {
  const lab = recordingLab(t);
  makeAll(lab, '.git', 'work/api/.git', 'work/api/src', 'play/api');
  for (const directory of ['work/api/src', 'play/api', 'work/api', 'play/api'])
    await lab.ok(`open ${directory}`);
  assert.deepEqual(await lab.names(), ['solo-mira-api', 'solo-mira-api-play']);
  await lab.ok('rename solo-mira-api backend');
  await lab.ok(['open', 'work/api', '--', 'make', 'two words']);
  assert.deepEqual(await built(lab, 'solo-mira-backend', '#{pane_current_path}'), [
    '~/work/api | ',
    "~/work/api | make 'two words'⏎",
  ]);
  await lab.ok('open work/api', { as: 'dan' });
  assert.ok((await lab.names()).includes('solo-dan-api'));
  assert.equal((await lab.teamux('open api')).code, 2);
});

test('projects come from roots, includes, memory, aliases and zoxide', async (t) => {
  const lab = recordingLab(t, {
    projects: { roots: ['~/code'], exclude: ['old-*'], include: ['~/code/old-kept'] },
  });
  makeAll(
    lab,
    'code/org/billing-service/.git',
    'code/old-junk',
    'code/old-kept',
    'elsewhere/visited',
    'elsewhere/short',
    'elsewhere/zoxided',
  );
  await must(lab.start('zoxide', ['add', lab.path('home/elsewhere/zoxided')]));
  await lab.ok('alias s elsewhere/short');
  await lab.ok('open elsewhere/visited');
  await lab.ok('kill solo-mira-visited');
  for (const query of ['bilserv', 'old-kept', 's', 'visited', 'zoxi']) await lab.ok(`open ${query}`);
  assert.deepEqual(
    await lab.names(),
    ['billing-service', 'old-kept', 'short', 'visited', 'zoxided'].map((name) => `solo-mira-${name}`),
  );
  assert.equal((await lab.teamux('open junk')).code, 4);
  rmSync(lab.path('home/elsewhere/visited'), { recursive: true });
  await lab.ok('open s');
  assert.doesNotMatch(lab.read('home/.local/state/teamux/projects.json'), /visited/);
  await lab.ok('alias s --remove');
  assert.deepEqual((await lab.json('alias')).aliases, []);
});

test("the layout is the first of: --template, the directory's file, a path rule, its type, the default", async (t) => {
  const lab = recordingLab(t, {
    projects: {
      rules: [{ path: '~/ruled/*', template: 'rule' }],
      types: [{ markers: ['Makefile'], template: 'make' }],
      template: 'fallback',
    },
  });
  for (const name of ['asked', 'rule', 'make', 'rust', 'fallback'])
    lab.write(`workspaces/${name}.yaml`, `windows: [{ window_name: ${name}, start_directory: ./ }]`);
  for (const file of [
    'ruled/a/Makefile',
    'ruled/b/Makefile',
    'ruled/c/Makefile',
    'd/Makefile',
    'e/Cargo.toml',
    'f/README',
  ])
    lab.write(`home/${file}`, '');
  for (const directory of ['a', 'b'])
    lab.write(`home/ruled/${directory}/.teamux.yaml`, 'windows: [{ window_name: own }]');
  const expected = {
    'ruled/a --template asked': 'asked',
    'ruled/b': 'own',
    'ruled/c': 'rule',
    d: 'make',
    e: 'rust',
    f: 'fallback',
  };
  for (const [words, layout] of Object.entries(expected)) {
    await lab.ok(`open ${words}`);
    const [directory] = words.split(' ');
    assert.deepEqual(
      await built(lab, `solo-mira-${directory.at(-1)}`, '#{window_name} #{pane_current_path}'),
      [`${layout} ~/${directory} | `],
    );
  }
  assert.match(await lab.ok('up ruled/b'), /solo-mira-b is already running/);
});
