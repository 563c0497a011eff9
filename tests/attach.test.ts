import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

const isAttached = (lab, client) =>
  until(
    async () => (await lab.clients()).includes(client),
    async () => `${client} in ${await lab.clients()}`,
  );

test("a viewer sees that they are read-only, and changes nothing of the owner's", async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-deploy');
  await lab.tmux('new-window', '-t', '=ops-alex-deploy:');
  const alex = await lab.attached('alex', 'ops-alex-deploy', {
    columns: 200,
    rows: 50,
    env: { SSH_AUTH_SOCK: '/alex' },
  });
  const owners = async () => [
    await lab.format('ops-alex-deploy', '#{window_width}x#{window_height} #{window_index}'),
    await lab.tmux('showenv', '-t', '=ops-alex-deploy', 'SSH_AUTH_SOCK'),
  ];
  await until(async () => (await owners())[0] === '200x49 1');

  const mira = await lab.terminal('mira', { columns: 80, rows: 24, env: { SSH_AUTH_SOCK: '/mira' } });
  await mira.enter('teamux attach ops-alex-deploy; echo "left with $?"');
  await mira.sees('READ-ONLY: C-b d leaves');
  await mira.enter('touch typed');
  await mira.keys('C-c', 'C-b', 'n', 'C-b', 'x', 'y');
  assert.deepEqual(await owners(), ['200x49 1', 'SSH_AUTH_SOCK=/alex']);
  await alex.sees('(watching: mira)');
  assert.doesNotMatch(await alex.screen(), /READ-ONLY/);
  await mira.keys('C-b', 'd');
  await mira.sees('left with 0');
  assert.equal((await lab.paneText('=ops-alex-deploy:')).trim(), '$');
  assert.ok(!existsSync(lab.path('home/typed')));
});

test('the rules refuse with a reason and whom to ask; --force overrides, tells and logs', async (t) => {
  const lab = new Lab(t);
  for (const name of ['ops-alex-x', 'solo-dan-x', 'pair-dan-x', 'bot-x', 'main']) await lab.session(name);
  const refusals = {
    'attach --write ops-alex-x': /only watch\. Watch it with tar ops-alex-x/,
    'attach solo-dan-x': /dan's solo session\. Ask dan/,
    'attach pair-dan-x': /teamux knock pair-dan-x/,
    'attach bot-x': /unattended/,
    'attach main': /Nobody has claimed main/,
    'attach --write --yes main': /teamux adopt main/,
  };
  for (const [command, reason] of Object.entries(refusals)) {
    const { code, stderr } = await lab.teamux(command);
    assert.equal(code, 3, command);
    assert.match(stderr, reason);
  }
  assert.match((await lab.teamux('attach ops-alex-x')).stderr, /needs a terminal/);

  const dan = await lab.attached('dan', 'solo-dan-x');
  const mira = await lab.terminal();
  await mira.enter('teamux attach --force solo-dan-x');
  await dan.sees(/mira used --force|mira joined/);
  await isAttached(lab, 'solo-dan-x 1');
  assert.match(await lab.ok('log'), /mira +forced +solo-dan-x[^]*mira +attached +solo-dan-x +\(read-only\)/);
});

test('an unclaimed session is watched after a yes, and is left as it was found', async (t) => {
  const lab = new Lab(t);
  await lab.session('main');
  const mira = await lab.terminal();
  await mira.enter('teamux attach main');
  await mira.sees('Nobody has claimed main');
  await mira.enter('y');
  await mira.sees('READ-ONLY');
  await mira.keys('C-b', 'd');
  await until(async () => (await lab.tmux('show', '-t', '=main:')) === '');
});

test('a write attach asks first when someone else is active', async (t) => {
  const lab = new Lab(t);
  await lab.session('shared-team-main', 'cat', '-');
  await lab.attached('alex', 'shared-team-main', { env: { SSH_AUTH_SOCK: '/alex' } });
  const mira = await lab.terminal('mira', { env: { SSH_AUTH_SOCK: '/mira' } });
  await mira.enter('teamux attach --write shared-team-main; echo "exit $?"');
  await mira.sees('alex is active in shared-team-main, running cat');
  await mira.enter('');
  await mira.sees('exit 3');
  await mira.enter('clear; teamux attach --write shared-team-main');
  await mira.sees(/^alex is active/);
  await mira.enter('y');
  await until(async () => (await lab.clients()).length === 2);
  await mira.enter('hello');
  await lab.paneShows('=shared-team-main:', 'hello');
  assert.equal(await lab.tmux('showenv', '-t', '=shared-team-main', 'SSH_AUTH_SOCK'), 'SSH_AUTH_SOCK=/alex');
});

test('from inside tmux a viewer is switched read-only, and can type again back home', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-home');
  await lab.session('ops-alex-deploy');
  const mira = await lab.attached('mira', 'solo-mira-home');
  await mira.enter('teamux attach ops-alex-deploy');
  await mira.sees('READ-ONLY: C-b L goes back');
  assert.deepEqual(await lab.clients(), ['ops-alex-deploy 1']);
  await mira.enter('touch typed');
  await mira.keys('C-b', 'L');
  await isAttached(lab, 'solo-mira-home 0');
  await mira.enter('echo back-$((1 + 1))');
  await lab.paneShows('=solo-mira-home:', 'back-2');
  assert.equal((await lab.paneText('=ops-alex-deploy:')).trim(), '$');

  await lab.session('shared-team-main');
  await mira.enter('teamux attach --write shared-team-main');
  await isAttached(lab, 'shared-team-main 0');
});

test('inside a shared pane the viewer is whoever typed, and only their client moves', async (t) => {
  const lab = new Lab(t);
  await lab.session('shared-team-main');
  await lab.session('ops-dan-x');
  const people = {
    alex: await lab.attached('alex', 'shared-team-main'),
    mira: await lab.attached('mira', 'shared-team-main'),
  };
  for (const [name, terminal] of Object.entries(people)) {
    await terminal.enter('clear; tls --json | grep viewer');
    await terminal.sees(`"viewer": "${name}"`);
  }
  await people.alex.enter('teamux attach ops-dan-x');
  await isAttached(lab, 'ops-dan-x 1');
  assert.deepEqual(
    (await lab.listed('ops-dan-x')).attached.map(({ user }) => user),
    ['alex'],
  );
  assert.ok((await lab.clients()).includes('shared-team-main 0'));
});

test('without a status line a viewer is still told, and a terminated teamux takes its client along', async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-x');
  await lab.tmux('set', '-g', 'status', 'off');
  const mira = await lab.terminal();
  await mira.enter("sh -c 'echo $$ > pid; exec teamux attach ops-alex-x'");
  await mira.sees('READ-ONLY: C-b d leaves');
  process.kill(Number(lab.read('home/pid')), 'SIGTERM');
  await until(async () => (await lab.clients()).length === 0);
});

test("the way out is shown in the team's own keys", async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', 'set -g prefix C-a\nunbind d\nbind q detach-client\n');
  await lab.session('ops-alex-x');
  const mira = await lab.terminal();
  await mira.enter('teamux attach ops-alex-x');
  await mira.sees('READ-ONLY: C-a q leaves');
});
