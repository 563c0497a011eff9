import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

test('new makes every type, with partners, a description and a command', async (t) => {
  const lab = new Lab(t);
  for (const type of ['shared', 'PAIR', 'solo', 'ops', 'bot']) await lab.ok(`new ${type} x --detach`);
  assert.deepEqual(await lab.names(), ['bot-x', 'ops-mira-x', 'pair-mira-x', 'shared-mira-x', 'solo-mira-x']);
  await lab.ok([
    'new',
    'pair',
    'open',
    'door',
    '--with',
    'alex',
    '--open',
    '--describe',
    'come in',
    '--',
    'sh',
    '-c',
    'echo "$0"; cat',
    'two words;',
  ]);
  await lab.paneShows('=pair-mira-open-door:', 'two words;');
  assert.equal((await lab.listed('pair-mira-open-door', { as: 'alex' })).access, 'write');
  const { access, purpose } = await lab.listed('pair-mira-open-door', { as: 'dan' });
  assert.deepEqual([access, purpose], ['watch', 'come in']);
  assert.equal((await lab.teamux('new solo x')).code, 1);
  assert.equal((await lab.teamux('kill bot-x', { as: 'dan' })).code, 3);
  await lab.ok('kill bot-x');
  for (const wrong of ['new party x', 'new solo', 'new solo !!!', 'new solo y --open'])
    assert.equal((await lab.teamux(wrong)).code, 2, wrong);
});

test('at a terminal, new attaches', async (t) => {
  const lab = new Lab(t);
  const terminal = await lab.terminal();
  await terminal.enter('teamux new solo here');
  await until(async () => (await lab.clients())[0] === 'solo-mira-here 0');
});

test('odd logins and purposes give valid names, stay text and run nothing', async (t) => {
  const lab = new Lab(t);
  const purposes = ['v1.2', 'a:b', 'fix #12', '#(touch x)', "it's;", '$(touch x) y'];
  for (const purpose of purposes) await lab.ok(['new', 'solo', purpose], { as: 'j.doe' });
  const { sessions } = await lab.json('ls', { as: 'someone-else' });
  assert.deepEqual(sessions.map(({ purpose }) => purpose).sort(), purposes.toSorted());
  assert.deepEqual([...new Set(sessions.map(({ owner }) => owner))], ['j.doe']);
  assert.deepEqual(
    await lab.names(),
    ['a_b', 'fix-12', 'its', 'touch-x', 'touch-x-y', 'v1_2'].map((tail) => `solo-j_doe-${tail}`),
  );
  assert.equal((await lab.json('ls --mine', { as: 'j.doe' })).total, purposes.length);
  assert.deepEqual(readdirSync(lab.home), []);
});

test('a name means exactly that session, or exit 4', async (t) => {
  const lab = new Lab(t);
  await lab.session('pair-10', 'cat');
  for (const command of [['kill', '--force'], ['attach'], ['peek'], ['keep'], ['show']])
    for (const name of ['pair-1', '', 'pair-*', '$0'])
      assert.equal((await lab.teamux([...command, name])).code, 4, `${command} ${name}`);
  assert.match((await lab.teamux('attach pair-1')).stderr, /Did you mean pair-10\?/);

  const odd = ['0', '$0', '@1', '=x', '-x', 'a,b}##', 'd$v'];
  for (const name of odd) await lab.session(name, 'cat');
  let left = (await lab.json('ls')).sessions.map(({ name }) => name);
  assert.equal(left.length, 8);
  for (const name of left.filter((other) => other !== 'pair-10')) {
    await lab.ok(['kill', '--force', '--', name]);
    left = left.filter((other) => other !== name);
    assert.deepEqual(
      (await lab.json('ls')).sessions.map((session) => session.name),
      left,
    );
  }
});

test('rename, describe, keep and unkeep carry the facts along', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new pair billing --with alex', { as: 'mary-jane' });
  const as = { as: 'mary-jane' };
  await lab.ok(['describe', 'pair-mary-jane-billing', 'rounding: 1 -> 2', '--save'], as);
  assert.equal((await lab.teamux('rename pair-mary-jane-billing x', { as: 'dan' })).code, 3);
  await lab.ok('keep pair-mary-jane-billing', { as: 'dan' });
  await lab.ok('keep pair-mary-jane-billing');
  await lab.ok('rename keep-pair-mary-jane-billing invoices', as);
  const { owner, keep, partners, purpose } = await lab.listed('keep-pair-mary-jane-invoices');
  assert.deepEqual(
    { owner, keep, partners, purpose },
    { owner: 'mary-jane', keep: true, partners: ['alex'], purpose: 'rounding: 1 -> 2' },
  );
  assert.equal((await lab.teamux('unkeep keep-pair-mary-jane-invoices', { as: 'dan' })).code, 3);
  await lab.ok('unkeep keep-pair-mary-jane-invoices', as);
  await lab.session('pair-mary-jane-billing', 'cat');
  assert.equal((await lab.listed('pair-mary-jane-billing')).purpose, 'rounding: 1 -> 2');
  assert.equal((await lab.teamux('rename pair-mary-jane-invoices billing', as)).code, 1);
});

test('release undoes adopt and leaves no trace', async (t) => {
  const lab = new Lab(t);
  await lab.session('tmp');
  await lab.tmux('set', '-t', '=tmp:', 'status-left', 'mine #S');
  const traces = async () =>
    [
      await lab.tmux('show', '-t', '$0:'),
      await lab.tmux('show-hooks', '-g'),
      await lab.tmux('show-environment', '-gh'),
    ].join('\n');
  const before = await traces();
  await lab.ok('adopt tmp --type ops --owner alex --purpose logs');
  assert.equal((await lab.listed('ops-alex-logs')).owner, 'alex');
  assert.notEqual(await traces(), before);
  assert.equal((await lab.teamux('release ops-alex-logs')).code, 3);
  await lab.ok('release ops-alex-logs', { as: 'alex' });
  assert.deepEqual(await lab.names(), ['tmp']);
  assert.equal(await traces(), before);
});

test('adopt without a name walks through the unconventional sessions', async (t) => {
  const lab = new Lab(t);
  await lab.session('0', 'tail', '-f', '/dev/null');
  for (const name of ['main', 'pair-1', 'solo-dan-x']) await lab.session(name);
  assert.match(await lab.ok('adopt'), /To adopt it as solo-mira-tail: teamux adopt --type solo/);
  const terminal = await lab.terminal();
  await terminal.enter('teamux adopt');
  await terminal.sees(/0\.0 .* tail [^]*Adopt as solo-mira-tail\?/);
  await terminal.enter('y');
  await terminal.sees('Adopt as shared-mira-main?');
  await terminal.enter('');
  await terminal.sees('Adopt as pair-mira-');
  await terminal.enter('ops db move');
  await terminal.sees('Adopted as ops-mira-db-move');
  assert.deepEqual(await lab.names(), ['main', 'ops-mira-db-move', 'solo-dan-x', 'solo-mira-tail']);
});

test("kill needs --force for others' sessions, and asks when someone is there", async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-dan-x');
  await lab.session('pair-mira-y');
  await lab.session('ops-alex-psql');
  await lab.tmux('set', '-g', 'detach-on-destroy', 'off');
  await lab.attached('alex', 'pair-mira-y');
  assert.equal((await lab.teamux('kill solo-dan-x --yes')).code, 3);
  const unasked = await lab.teamux('kill pair-mira-y');
  assert.deepEqual([unasked.code, /alex is attached.*--yes/.test(unasked.stderr)], [3, true]);
  assert.ok(!existsSync(lab.path('state/archives')));
  await lab.ok('kill solo-dan-x --force');
  await lab.ok('kill pair-mira-y --yes');
  assert.deepEqual(await lab.names(), ['ops-alex-psql']);
  await until(
    async () => (await lab.clients()).length === 0,
    () => 'the client not to land in another session',
  );
});

test('a session can be killed from inside itself', async (t) => {
  const lab = new Lab(t);
  await lab.session('main');
  await lab.session('solo-mira-x');
  const terminal = await lab.attached('mira', 'solo-mira-x');
  await terminal.enter('teamux kill solo-mira-x');
  await until(async () => /killed +solo-mira-x/.test(await lab.ok('log')));
  assert.deepEqual(await lab.names(), ['main']);
});
