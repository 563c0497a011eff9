import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

async function pairing(t) {
  const lab = new Lab(t);
  await lab.ok('new pair billing --with dan');
  await lab.tmux('new-window', '-d', '-t', '=pair-mira-billing:');
  const mira = await lab.joined('mira', 'pair-mira-billing');
  const dan = await lab.joined('dan', 'pair-mira-billing', { flags: '--write --yes --own-view' });
  return { lab, mira, dan };
}

const onlySession = (lab, ...names) => until(async () => String(await lab.names()) === String(names));

test('a partner types in another window, in a view that is no session and goes when they leave', async (t) => {
  const { lab, mira, dan } = await pairing(t);
  await dan.keys('C-b', '1');
  await dan.enter('echo dan-$((1 + 1))');
  await lab.paneShows('=pair-mira-billing:1', 'dan-2');
  assert.equal(await lab.format('pair-mira-billing', '#{window_index}'), '0');
  for (const terminal of [mira, dan]) await terminal.sees(/pair +dan mira/);

  const { sessions } = await lab.json('ls');
  assert.deepEqual(
    sessions.map(({ name, attached }) => `${name} ${attached.map(({ user }) => user)}`),
    ['pair-mira-billing mira,dan'],
  );
  assert.equal((await lab.json('save')).sessions, 1);
  assert.deepEqual(
    (await lab.json('reap')).decisions.map(({ session }) => session),
    ['pair-mira-billing'],
  );
  assert.match(
    (await dan.run('teamux show | head -1; tls --json | grep viewer')).screen,
    /^pair-mira-billing\n.*"dan"/,
  );

  await dan.keys('C-b', 'd');
  await onlySession(lab, 'pair-mira-billing');
  assert.equal((await lab.panes('pair-mira-billing', '#{pane_dead}')).join(), '0,0');
});

test('the rules reach into a view, and it needs the right to type', async (t) => {
  const { lab } = await pairing(t);
  await lab.ok('deny pair-mira-billing dan');
  assert.deepEqual(
    (await lab.listed('pair-mira-billing')).attached.map(({ readOnly }) => readOnly),
    [false, true],
  );
  assert.equal((await lab.teamux('attach --write --own-view pair-mira-billing', { as: 'dan' })).code, 3);
  assert.equal((await lab.teamux('attach --own-view pair-mira-billing')).code, 2);
});

test('someone already inside steps into a view and back', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new shared main');
  const mira = await lab.joined('mira', 'shared-mira-main');
  await mira.enter('teamux attach --write --own-view shared-mira-main');
  await until(async () => /^_teamux-view\S+ 0$/.test((await lab.clients())[0]));
  await mira.enter('teamux attach --write shared-mira-main');
  await onlySession(lab, 'shared-mira-main');
  await lab.clientsAre('shared-mira-main 0');
});

test('after tar from a view, prefix L leads back to its session', async (t) => {
  const { lab, dan } = await pairing(t);
  await lab.session('ops-alex-x');
  await dan.sees('own view of pair-mira-billing');
  await dan.enter('teamux attach ops-alex-x');
  await onlySession(lab, 'ops-alex-x', 'pair-mira-billing');
  await dan.keys('C-b', 'L');
  await lab.clientsAre('pair-mira-billing 0', 'pair-mira-billing 0');
});

for (const [how, end] of Object.entries({
  teamux: (lab) => lab.ok('kill pair-mira-billing --yes'),
  'plain tmux': (lab) => lab.tmux('kill-session', '-t', '=pair-mira-billing'),
}))
  test(`a view ends with its session, killed by ${how}`, async (t) => {
    const { lab, dan } = await pairing(t);
    await lab.session('solo-alex-x');
    await dan.keys('C-b', '"', 'C-b', 'z');
    await until(async () => (await lab.format('pair-mira-billing', '#{window_zoomed_flag}')) === '1');
    await end(lab);
    await onlySession(lab, 'solo-alex-x');
    await lab.clientsAre();
  });
