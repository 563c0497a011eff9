import assert from 'node:assert/strict';
import { appendFileSync, readdirSync, statSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';

const entries = async (lab, flags) =>
  (await lab.ok(`log --json ${flags}`.trim()))
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .map(({ user, event }) => `${user} ${event}`);

test('the log is filtered by session, person and time', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops a');
  await lab.ok('new solo b', { as: 'dan' });
  for (const command of [
    'lock ops-mira-a --reason x',
    'rename ops-mira-a c',
    'kill solo-dan-b --force',
    'restore solo-dan-b',
  ])
    await lab.ok(command);
  assert.deepEqual(await entries(lab, 'ops-mira-a'), ['mira created', 'mira locked', 'mira renamed']);
  assert.deepEqual(await entries(lab, '--session solo-* --user mira'), [
    'mira forced',
    'mira killed',
    'mira restored',
  ]);
  assert.equal((await entries(lab, '--since 1h')).length, 7);
  assert.deepEqual(await entries(lab, '--until 2020-01-01'), []);
  assert.equal((await lab.teamux('log --since yesterday')).code, 2);
});

test('the log stays bounded, and a damaged line costs only itself', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new solo a');
  const line = lab.read('state/log.jsonl');
  for (let round = 0; round < 6; round += 1) {
    appendFileSync(lab.path('state/log.jsonl'), line.repeat(2 ** 21 / line.length + 1));
    await lab.ok(`new solo n${round}`);
  }
  const files = readdirSync(lab.state).filter((name) => name.endsWith('.jsonl'));
  assert.equal(files.length, 4);
  assert.ok(files.every((name) => statSync(lab.path('state', name)).size < 2 ** 21 + 1000));
  appendFileSync(lab.path('state/log.jsonl'), '{"half\n');
  const { stdout, stderr } = await lab.teamux('log solo-mira-n5');
  assert.deepEqual(
    [/created/.test(stdout), /log\.jsonl:2: this entry is damaged/.test(stderr)],
    [true, true],
  );
});
