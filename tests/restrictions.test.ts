import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { test } from 'node:test';
import { serverDir } from '../src/servers/stored-files.js';
import { Lab } from './support/lab.js';
import { ROOT } from './support/run.js';
import { until } from './support/until.js';

test('a lock covers the copies that were stored before it, until it is lifted', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops keys');
  await lab.session('other');
  await lab.enter('=ops-mira-keys:', 'echo TOKEN-$((1+1))');
  await lab.paneShows('=ops-mira-keys:', 'TOKEN-2');
  await lab.ok('save');
  const [{ id }] = (await lab.json('archives ops-mira-keys')).archives;
  const asDan = (line) => lab.teamux(`${line} ops-mira-keys --id ${id}`, { as: 'dan' });
  await lab.ok('rename ops-mira-keys vault');
  await lab.ok('lock ops-mira-vault --reason secret');
  for (const line of ['archives --read', 'restore --as solo-dan-copy'])
    assert.equal((await asDan(line)).code, 3, line);
  await lab.ok('unlock ops-mira-vault');
  assert.match((await asDan('archives --read')).stdout, /TOKEN-2/);

  await lab.ok('lock ops-mira-vault --reason secret');
  await lab.ok('rename ops-mira-vault safe');
  await lab.tmux('kill-session', '-t', '=ops-mira-safe');
  await lab.session('ops-mira-vault');
  assert.equal((await lab.teamux('peek ops-mira-vault', { as: 'dan' })).code, 3);
  assert.equal((await asDan('restore')).code, 0);
  assert.equal((await lab.teamux('peek ops-mira-keys', { as: 'dan' })).code, 3);
});

test("on the team's server, deny shuts a person out of an ops session until allow", async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops deploy');
  const dan = await lab.joined('dan', 'ops-mira-deploy', { flags: '' });
  assert.match(await lab.ok('deny ops-mira-deploy dan'), /may not watch or type/);
  await dan.sees('mira has denied you');
  await lab.clientsAre();
  assert.equal((await lab.teamux('peek ops-mira-deploy', { as: 'dan' })).code, 3);
  assert.equal((await lab.teamux('peek ops-mira-deploy', { as: 'alex' })).code, 0);
  await lab.ok('allow ops-mira-deploy dan');
  assert.equal((await lab.listed('ops-mira-deploy', { as: 'dan' })).access, 'write');
});

test('version 1 of a restriction: a name that plain tmux brings back is locked until it is unlocked', async (t) => {
  const lab = new Lab(t);
  const folder = serverDir({ stateDir: lab.state, tmux: { address: { socket: lab.socket } } });
  cpSync(`${ROOT}/tests/fixtures/restrictions-v1`, `${folder}/restrictions`, { recursive: true });
  await lab.session('ops-mira-keys');
  assert.deepEqual((await lab.listed('ops-mira-keys', { as: 'dan' })).lock, { by: 'mira', reason: 'secret' });
  await lab.ok('unlock ops-mira-keys');
  await lab.reconciled();
  await until(async () => (await lab.listed('ops-mira-keys', { as: 'dan' })).access === 'watch');
  assert.equal((await lab.listed('ops-mira-keys', { as: 'eve' })).access, 'none');
});
