import assert from 'node:assert/strict';
import { existsSync, statSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { HASTY, pass, warnAll } from './support/reaping.js';
import { until } from './support/until.js';

test('a rename that changes the owner of a shared session is for its owner', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new shared db', { as: 'alex' });
  const asDan = { as: 'dan' };
  assert.equal((await lab.teamux('rename shared-alex-db shared-dan-db', asDan)).code, 3);
  await lab.ok('rename shared-alex-db replica', asDan);
  await lab.ok('rename shared-alex-replica shared-dan-db --force', asDan);
  assert.match(await lab.ok('log'), /dan +forced +shared-alex-replica/);
});

test("a stranger's restore neither shows nor runs the owner's commands", async (t) => {
  const lab = new Lab(t);
  const asAlex = { as: 'alex' };
  for (const type of ['solo', 'ops']) {
    const name = `${type}-alex-x`;
    await lab.ok(`new ${type} x`, asAlex);
    await lab.ok(['on-restore', name, '--', `touch ${type}-secret`], asAlex);
    await lab.ok(`kill ${name}`, asAlex);
    const { code, all } = await lab.teamux(`restore ${name}`);
    assert.deepEqual([code, /secret/.test(all)], [0, false]);
    await lab.paneShows(`=${name}:`, /\$ touch \w+-secret\n*$/);
    assert.ok(!existsSync(lab.path(`home/${type}-secret`)));
    await lab.ok(`kill ${name}`, asAlex);
    await lab.ok(`restore ${name}`, asAlex);
    await until(() => existsSync(lab.path(`home/${type}-secret`)));
  }
});

test('freeze and show give a person only what they may read', async (t) => {
  const lab = new Lab(t, { rules: [{ match: 'vault', access: 'none' }] });
  await lab.session('ops-alex-deploy', '-e', 'TOKEN=hunter2', 'cat');
  await lab.session('vault', 'cat');
  const watcher = await lab.teamux('freeze ops-alex-deploy --out watcher.yaml');
  assert.match(watcher.stderr, /environment is left out/);
  assert.doesNotMatch(lab.read('home/watcher.yaml'), /hunter2/);
  await lab.ok('freeze ops-alex-deploy --out owner.yaml', { as: 'alex' });
  assert.deepEqual(
    [/hunter2/.test(lab.read('home/owner.yaml')), statSync(lab.path('home/owner.yaml')).mode & 0o777],
    [true, 0o600],
  );
  assert.equal((await lab.json('show vault')).panes[0].directory, null);
  assert.ok(!(await lab.ok('adopt')).includes(lab.home));
});

test('a rule for a group that does not exist is a warning, and doctor fails', async (t) => {
  const lab = new Lab(t, {
    groups: { contractors: ['dan'] },
    rules: [{ match: 'ops-*', who: ['@contractrs', '@root'], access: 'none' }],
  });
  const { code, stderr } = await lab.teamux('ls');
  assert.equal(code, 0);
  assert.match(
    stderr,
    /^teamux: \S+config\.yaml:\d+: rules\[0\]\.who: @contractrs is no group.*Did you mean contractors\?\n$/,
  );
  const doctor = await lab.teamux('doctor');
  assert.deepEqual([doctor.code, /fail +config +a rule names @contractrs/.test(doctor.stdout)], [1, true]);
});

test('a purpose and the opt-outs that a name had pass through every change of name', async (t) => {
  const lab = new Lab(t, { reap: { exempt: ['*-vault'] }, archive: { no_scrollback: ['*-vault'] } });
  lab.write('purposes.txt', '*-vault  the keys\n');
  const changes = {
    'rename ops-mira-vault safe': ['ops-mira-vault', 'ops-mira-safe'],
    'adopt old-vault --type ops --purpose keys': ['old-vault', 'ops-mira-keys'],
  };
  for (const [command, [from, to]] of Object.entries(changes)) {
    await lab.session(from);
    await lab.ok(command);
    const shown = await lab.ok(`show ${to}`);
    assert.match(
      shown,
      /Purpose +the keys[^]*Scrollback +never stored\n +Reaper +never kills it while it is exempt/,
      command,
    );
  }
  await lab.ok('unkeep ops-mira-safe');
  assert.doesNotMatch(await lab.ok('show ops-mira-safe'), /exempt/);
});

test('a new owner, however they came to it, gets the lock and a whole notice of their own', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  for (const name of ['tmp', 'ops-mira-a', 'ops-mira-b', 'ops-mira-c']) await lab.session(name, 'cat');
  await warnAll(lab);
  await lab.ok('lock ops-mira-c --reason x');
  for (const command of [
    'adopt tmp --type solo',
    'rename ops-mira-a ops-dan-a',
    'rename ops-mira-c ops-dan-c',
  ])
    await lab.ok(command);
  await lab.tmux('rename-session', '-t', '=ops-mira-b:', 'ops-dan-b');
  assert.deepEqual(
    Object.values(await pass(lab)).filter(({ action }) => action === 'kill'),
    [],
  );
  assert.equal((await lab.listed('ops-dan-c')).lock.by, 'dan');
});

test('a config that describes no team leaves your plain sessions yours', async (t) => {
  const lab = new Lab(t);
  await lab.session('main');
  const access = async (text) =>
    (await lab.json(`ls --socket ${lab.socket} --config ${lab.write('own.yaml', text)}`)).sessions[0].access;
  assert.deepEqual(
    [await access('projects: { depth: 3 }'), await access('members: [mira]')],
    ['write', 'ask'],
  );
});
