import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { HASTY, pass, warnAll } from './support/reaping.js';
import { until } from './support/until.js';

test("what was reaped is named at login and in tls, and one's own archive comes before the team's session", async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  const names = Array.from({ length: 7 }, (_, n) => `ops-mira-s${n}`);
  for (const name of ['solo-mira-main', ...names]) await lab.session(name, 'cat');
  await lab.ok('new bot scraper -- cat', { as: 'dan' });
  await warnAll(lab);
  await until(async () => (await pass(lab), (await lab.names()).length === 0));
  await lab.session('shared-team-main', 'cat');
  for (const told of [await lab.ok('ls'), await lab.ok('login')])
    assert.deepEqual(told.match(/\b(ops|solo|bot)-[\w-]+/g).sort(), [...names, 'solo-mira-main']);
  assert.match(
    await lab.ok('login', { as: 'dan' }),
    /^teamux: The reaper .*teamux restore bot-scraper\n.*--dismiss\n$/,
  );
  assert.equal(await lab.ok('login', { env: { TMUX: `${lab.socket},1,0` } }), '');

  for (const line of [
    'attach -w main --yes',
    'peek main',
    'kill main --yes',
    'show solo-mira-main',
    'describe main x',
  ]) {
    const { code, stderr } = await lab.teamux(line);
    assert.deepEqual([code, /teamux restore solo-mira-main/.test(stderr)], [4, true], line);
  }
  await lab.ok('restore main --dismiss');
  assert.equal((await lab.json('show main')).name, 'shared-team-main');
  await lab.ok('restore s0');
  await lab.ok('restore s1 --as solo-mira-copy');
  assert.doesNotMatch(await lab.ok('login'), /main|s0|s1/);
  await lab.ok('restore --all --dismiss');
  assert.equal(await lab.ok('login'), '');
  assert.match(await lab.ok('login', { as: 'dan' }), /bot-scraper/);
});

test('a lost session is offered before up or open makes its namesake, and a script is only warned', async (t) => {
  const lab = new Lab(t);
  const file = lab.write('api.yaml', 'name: api\nwindows: [{}]');
  lab.write('home/web/file', '');
  for (const line of [`up ${file}`, 'open ./web', 'new ops x', 'save']) await lab.ok(line);
  await lab.killServer();
  const mira = await lab.terminal();
  for (const line of [`up -d ${file}`, 'open -d ./web']) {
    await mira.enter(`clear; teamux ${line}; echo "end=$?"`);
    await mira.sees('instead of making a new one?');
    await mira.enter('y');
    await mira.sees(/Restored[^]*end=0/);
  }
  assert.match(
    (await lab.teamux('new ops x --yes')).all,
    /ops-mira-x was lost .*restore --as NAME ops-mira-x[^]*/,
  );
  assert.deepEqual(await lab.names(), ['ops-mira-x', 'solo-mira-api', 'solo-mira-web']);
});

test("the reaper's detach says why, and how to return", async (t) => {
  const lab = new Lab(t, { reap: { detach_after: '1s' } });
  await lab.session('ops-mira-logs');
  const mira = await lab.attached('mira', 'ops-mira-logs');
  await until(async () => (await pass(lab), (await lab.clients()).length === 0));
  await mira.sees(
    /reaper detached you, since nobody had pressed a key.* To return: teamux attach --write ops-mira-logs/,
  );
});
