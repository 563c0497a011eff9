import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

test('knock, allow and deny between two terminals', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new pair billing -- cat -');
  const mira = await lab.attached('mira', 'pair-mira-billing');
  const dan = await lab.terminal('dan');
  await dan.enter(`teamux knock pair-mira-billing 'may I? #(touch ${lab.path('ran')})'`);
  await mira.sees('dan knocks (teamux allow or deny): may I?');
  await mira.enter('still typing');
  assert.equal(
    (await lab.paneShows('=pair-mira-billing:', /typing\nstill typing/)).trim(),
    'still typing\nstill typing',
  );
  assert.match(
    await lab.ok('ls'),
    /\[knock: dan\][^]*dan knocks on pair-mira-billing \("may I\? #\(touch.*teamux allow pair-mira-billing dan/,
  );

  assert.equal((await lab.teamux('allow pair-mira-billing dan', { as: 'dan' })).code, 3);
  await lab.ok('allow pair-mira-billing');
  await lab.clientsAre('pair-mira-billing 0', 'pair-mira-billing 0');
  await mira.sees('dan joined');
  await dan.enter('from dan');
  await lab.paneShows('=pair-mira-billing:', 'from dan');

  await lab.ok('deny pair-mira-billing dan');
  await lab.clientsAre('pair-mira-billing 0', 'pair-mira-billing 1');
  await dan.enter('ignored');
  await dan.keys('C-b', 'd');
  await mira.sees('dan left');
  assert.doesNotMatch(await lab.paneText('=pair-mira-billing:'), /ignored/);
  assert.equal((await lab.teamux('attach --write pair-mira-billing', { as: 'dan' })).code, 3);
  assert.ok(!existsSync(lab.path('ran')));
});

test('someone who is watching and has knocked gains the keyboard in place', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops deploy');
  const [dan, alex] = [await lab.terminal('dan'), await lab.terminal('alex')];
  for (const terminal of [dan, alex]) await terminal.enter('teamux attach ops-mira-deploy');
  await lab.clientsAre('ops-mira-deploy 1', 'ops-mira-deploy 1');
  await lab.ok('knock ops-mira-deploy', { as: 'dan' });
  for (let times = 0; times < 2; times += 1) await lab.ok('allow ops-mira-deploy dan');
  await lab.clientsAre('ops-mira-deploy 0', 'ops-mira-deploy 1');
  assert.deepEqual(
    (await lab.listed('ops-mira-deploy')).attached.map(({ user, readOnly }) => `${user} ${readOnly}`).sort(),
    ['alex true', 'dan false'],
  );
  await dan.enter('echo mine-$((1 + 1))');
  await lab.paneShows('=ops-mira-deploy:', 'mine-2');
});

test('a denied knocker hears so, Ctrl-C withdraws a knock, and knocks at once are all kept', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new solo x');
  const knocks = async () => (await lab.listed('solo-mira-x')).knocks.map(({ user }) => user).sort();
  const dan = await lab.terminal('dan');
  await dan.enter('teamux knock solo-mira-x; echo "exit $?"');
  await dan.sees('Waiting for mira');
  await lab.ok('deny solo-mira-x dan');
  await dan.sees(/was denied\.\nexit 3/);
  await dan.enter('clear; teamux knock solo-mira-x');
  await dan.sees(/^Knocked/);
  await dan.keys('C-c');
  await until(async () => (await knocks()).length === 0);
  await Promise.all(['a', 'b', 'c', 'd'].map((as) => lab.ok('knock solo-mira-x', { as })));
  assert.deepEqual(await knocks(), ['a', 'b', 'c', 'd']);
});

test('a lock turns others away with its reason, and takes their keyboards until they go home', async (t) => {
  const lab = new Lab(t);
  for (const name of ['shared-team-main', 'solo-dan-home']) await lab.session(name);
  await lab.attached('mira', 'shared-team-main');
  const dan = await lab.attached('dan', 'solo-dan-home');
  await dan.enter('teamux attach --write --yes shared-team-main');
  await lab.clientsAre('shared-team-main 0', 'shared-team-main 0');
  assert.equal((await lab.teamux('lock shared-team-main')).code, 2);
  assert.match(await lab.ok('lock shared-team-main --reason failover'), /dan can now only watch/);
  await lab.clientsAre('shared-team-main 0', 'shared-team-main 1');
  const { code, stderr } = await lab.teamux('attach shared-team-main', { as: 'alex' });
  assert.deepEqual([code, /mira locked it: failover/.test(stderr)], [3, true]);
  assert.equal((await lab.teamux('unlock shared-team-main', { as: 'alex' })).code, 3);
  await dan.keys('C-b', 'L');
  await lab.clientsAre('shared-team-main 0', 'solo-dan-home 0');
  await lab.ok('unlock shared-team-main');
  assert.equal((await lab.listed('shared-team-main', { as: 'alex' })).access, 'write');
});

test('handoff renames, keeps the purpose and leaves a note', async (t) => {
  const lab = new Lab(t);
  lab.write('purposes.txt', 'ops-mira-deploy  v1.42');
  await lab.ok('new ops deploy');
  assert.equal((await lab.teamux('handoff ops-mira-deploy dan', { as: 'dan' })).code, 3);
  lab.configure({ members: ['mary-jane'] });
  assert.match((await lab.teamux('handoff ops-mira-deploy mary-jnae')).stderr, /Did you mean mary-jane\?/);
  assert.equal((await lab.teamux(['handoff', 'ops-mira-deploy', 'a b'])).code, 2);
  await lab.ok(['handoff', 'ops-mira-deploy', 'mary-jane', 'canary at 50%']);
  assert.match(
    await lab.ok('ls', { as: 'mary-jane' }),
    /ops-mary-jane-deploy +mary-jane .* write +v1\.42\n[^]*mira handed you ops-mary-jane-deploy: canary at 50%/,
  );
  assert.equal((await lab.listed('ops-mary-jane-deploy')).access, 'watch');
});

test("the status line shows type and people beside the team's theme, per session, and can be turned off", async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', 'set -g status-left "THEME "\nset-hook -g client-detached "set -g @theirs ran"\n');
  await lab.ok('new ops deploy');
  await lab.session('plain');
  const alex = await lab.attached('alex', 'ops-mira-deploy');
  await alex.sees(/!! OPS !! +alex THEME/);
  assert.match(await alex.screen('-e'), /\x1b\[41m/);
  assert.deepEqual(
    [await lab.tmux('show', '-gv', 'status-left'), await lab.tmux('show', '-t', '=plain:')],
    ['THEME ', ''],
  );
  assert.match(await lab.tmux('show-hooks', '-g'), /@theirs/);

  assert.equal((await lab.teamux(['color', 'ops-mira-deploy', '#(touch x)'])).code, 2);
  await lab.ok('color ops-mira-deploy #F80');
  assert.match(await lab.format('ops-mira-deploy', '#{@teamux-badge}'), /bg=#ff8800/);
  await lab.ok('color ops-mira-deploy off');
  await alex.sees(/^THEME/m);
  lab.configure({ status_line: false });
  await lab.ok('new solo quiet');
  assert.equal(await lab.format('solo-mira-quiet', '#{status-left}'), 'THEME ');
});

test("a pane's exit and bell reach an absent owner", async (t) => {
  const lab = new Lab(t);
  lab.configure({ notify: { command: `cat >> ${lab.path('events')}`, on: ['exit', 'bell'] } });
  await lab.session('main');
  await lab.ok('new solo build');
  await lab.tmux('split-window', '-t', '=solo-mira-build:');
  await lab.paneShows('=solo-mira-build:', '$');
  const heard = (count) => until(() => lab.read('events').trim().split('\n').length === count);
  await lab.enter('=solo-mira-build:', "printf '\\a'");
  await heard(1);
  await lab.enter('=solo-mira-build:', 'exit');
  await heard(2);
  await lab.enter('=solo-mira-build:', 'exit');
  await heard(3);
  const events = lab
    .read('events')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual(
    events.map(({ event, owner, sessions }) => `${event} ${owner} ${sessions[0].name}`),
    ['bell mira solo-mira-build', 'exit mira solo-mira-build', 'exit mira solo-mira-build'],
  );
});

test('an exit notice names the window, the command and its status, and the pane closes as it would have', async (t) => {
  const lab = new Lab(t);
  lab.configure({ notify: { command: `cat >> ${lab.path('events')}`, on: ['exit'] } });
  await lab.session('main');
  const job = lab.write('deploy.sh', '#!/bin/sh\nread line; exit $line\n', 0o755);
  await lab.ok(['new', 'ops', 'x', '--', job, '--token', 'SECRET']);
  await lab.tmux('rename-window', '-t', '=ops-mira-x:', 'rollout');
  await lab.tmux('new-window', '-d', '-n', 'kept', '-t', '=ops-mira-x:', `sh ${job}`);
  await lab.tmux('set', '-p', '-t', '=ops-mira-x:kept', 'remain-on-exit', 'on');
  const heard = (pattern) =>
    until(
      () => pattern.test(lab.read('events')),
      () => lab.read('events'),
    );
  await lab.enter('=ops-mira-x:kept', '0');
  await heard(/deploy\.sh exited with status 0 in window kept/);
  await lab.ok('save');
  await lab.enter('=ops-mira-x:rollout', '3');
  await heard(/ops-mira-x .*deploy\.sh exited with status 3 in window rollout/);
  assert.deepEqual(await lab.panes('ops-mira-x', '#{window_name} #{pane_dead}'), ['kept 1']);
  await lab.ok(['new', 'bot', 'y', '--', 'sh', '-c', 'exit 4']);
  await heard(/bot-y .*status 4 .*its last pane/);
  assert.deepEqual(
    [await lab.names(), lab.read('events').includes('SECRET')],
    [['main', 'ops-mira-x'], false],
  );
  await lab.ok('restore ops-mira-x --as copy');
  assert.deepEqual(await lab.panes('copy', '#{remain-on-exit}#{@teamux-held}'), ['off', 'on']);
});

test("your private server is listed beside the team's, and its unnamed sessions are yours", async (t) => {
  const lab = new Lab(t);
  await lab.ok('new solo x');
  await lab.ok('new solo x --private');
  await lab.start('tmux', ['new-session', '-d', '-s', 'scratch']);
  assert.deepEqual(await lab.names(), ['solo-mira-x']);
  assert.deepEqual(
    (await lab.json('ls')).sessions.map((session) => `${session.name} ${session.private} ${session.access}`),
    ['solo-mira-x false write', 'solo-mira-x true write', 'scratch true write'],
  );
  assert.equal((await lab.json(`ls --socket ${lab.socket}`)).total, 1);
  await lab.ok('kill private:solo-mira-x');
  assert.deepEqual(
    [
      await lab.names(),
      existsSync(lab.path('home/.local/state/teamux/archives')),
      existsSync(lab.path('state/archives')),
    ],
    [['solo-mira-x'], true, false],
  );
});

test('a knock finds its owner in another session', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new pair billing --detach');
  await lab.ok('new solo notes --detach');
  const mira = await lab.joined('mira', 'solo-mira-notes');
  await lab.ok('knock pair-mira-billing', { as: 'dan' });
  await mira.sees('dan knocks on pair-mira-billing');
});
