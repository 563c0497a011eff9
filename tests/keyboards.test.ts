import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { tmuxWithInterlude } from './support/reaping.js';
import { until } from './support/until.js';

/** Keys that tmux reads together with a switching key come before any hook, so the switch is awaited. */
async function isIn(lab, terminal, name) {
  const tty = await terminal.format('#{pane_tty}');
  await until(async () => (await lab.clients('#{client_tty} #{session_name}')).includes(`${tty} ${name}`));
}

/** Types, then detaches: once the client has gone, the server has dealt with every key. */
async function typeAndLeave(lab, terminal, name) {
  const count = (await lab.clients()).length;
  await terminal.enter('slipped');
  await terminal.keys('C-b', 'd');
  await until(async () => (await lab.clients()).length < count);
  await lab.enter(`=${name}:`, 'last');
  assert.doesNotMatch(await lab.paneShows(`=${name}:`, 'last'), /slipped/);
}

async function takeUp(terminal) {
  await terminal.sees('C-b T');
  await terminal.keys('C-b', 'T');
}

async function watchingFromHome(t) {
  const lab = new Lab(t);
  await lab.session('solo-mira-home');
  await lab.session('ops-alex-deploy', 'cat', '-');
  const mira = await lab.attached('mira', 'solo-mira-home');
  await mira.enter('teamux attach ops-alex-deploy');
  await lab.clientsAre('ops-alex-deploy 1');
  return { lab, mira };
}

test('prefix L twice leads back to watching, not typing', async (t) => {
  const { lab, mira } = await watchingFromHome(t);
  await mira.keys('C-b', 'L');
  await lab.clientsAre('solo-mira-home 0');
  await mira.keys('C-b', 'L');
  await isIn(lab, mira, 'ops-alex-deploy');
  await typeAndLeave(lab, mira, 'ops-alex-deploy');
});

test("tmux's own keys leave the owner's size and ssh agent as they were", async (t) => {
  const lab = new Lab(t);
  for (const name of ['ops-alex-deploy', 'shared-team-main', 'solo-dan-notes']) await lab.session(name);
  await lab.attached('alex', 'ops-alex-deploy', { columns: 200, rows: 50, env: { SSH_AUTH_SOCK: '/alex' } });
  const mira = await lab.joined('mira', 'shared-team-main', { columns: 80, env: { SSH_AUTH_SOCK: '/mira' } });
  await mira.keys('C-b', ')');
  await mira.sees('You may not watch');
  await mira.keys('C-b', '(');
  await mira.sees('READ-ONLY');
  await lab.reconciled();
  assert.equal(await lab.format('ops-alex-deploy', '#{window_width} #{SSH_AUTH_SOCK}'), '200 /alex');
  assert.equal(await lab.format('solo-dan-notes', '#{SSH_AUTH_SOCK}'), '');
});

test('asking only to watch is remembered, until ta', async (t) => {
  const lab = new Lab(t);
  for (const name of ['solo-mira-home', 'shared-team-main']) await lab.session(name);
  const mira = await lab.joined('mira', 'solo-mira-home');
  await mira.enter('teamux attach shared-team-main');
  for (const place of ['shared-team-main 1', 'solo-mira-home 0', 'shared-team-main 1']) {
    await lab.reconciled();
    await lab.clientsAre(place);
    await mira.keys('C-b', 'L');
  }
  await lab.clientsAre('solo-mira-home 0');
  await mira.enter('teamux attach --write shared-team-main');
  await lab.clientsAre('shared-team-main 0');
});

test("prefix s previews no session that is closed, and leads to another's ops session read-only and logged", async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-deploy', 'cat', '-');
  await lab.session('solo-dan-notes', 'echo SECRET; cat');
  await lab.session('solo-mira-home');
  const keys = () => lab.tmux('list-keys', '-T', 'prefix', ';', 'list-keys', '-N', '-T', 'prefix');
  const before = await keys();
  const mira = await lab.joined('mira', 'solo-mira-home');
  await mira.record(lab.write('drawn', ''));
  await mira.keys('C-b', 's');
  await mira.sees('solo-dan-notes');
  for (const key of ['Up', 'Up', 'Enter']) await mira.keys(key);
  await lab.clientsAre('ops-alex-deploy 1');
  await mira.sees('READ-ONLY');
  assert.match(await lab.ok('log'), /mira +attached +ops-alex-deploy +\(read-only\)/);
  await typeAndLeave(lab, mira, 'ops-alex-deploy');
  assert.doesNotMatch(lab.read('drawn'), /SECRET/);
  await until(async () => (await keys()) === before);
});

for (const [situation, prepare] of Object.entries({
  'as it is': () => [],
  "behind the team's own slow hook": () => [
    'set-hook',
    '-g',
    'client-session-changed',
    'run-shell "sleep 0.2"',
  ],
  'with a hook of its own': () => [
    'set-hook',
    '-t',
    '=solo-dan-notes:',
    'client-session-changed',
    'set -g @x 1',
  ],
  'with no status line': () => ['set', '-g', 'status', 'off'],
}))
  test(`prefix ) never draws a solo session, ${situation}`, async (t) => {
    const lab = new Lab(t);
    await lab.session('ops-alex-deploy');
    await lab.session('solo-dan-notes', 'echo SECRET; cat');
    const mira = await lab.joined('mira', 'ops-alex-deploy', { flags: '' });
    if (prepare().length > 0) await lab.tmux(...prepare());
    await lab.reconciled();
    await mira.record(lab.write('drawn', ''));
    await mira.keys('C-b', ')');
    await mira.sees("You may not watch solo-dan-notes: it is dan's solo session");
    await lab.clientsAre('ops-alex-deploy 1');
    assert.doesNotMatch(lab.read('drawn'), /SECRET/);
    assert.match(await lab.ok('log'), /mira +refused +solo-dan-notes/);
  });

test('a client whose session ends is not carried into a closed one', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-dan-notes', 'echo SECRET; cat');
  await lab.session('solo-mira-home');
  await lab.tmux('set', '-g', 'detach-on-destroy', 'off');
  const mira = await lab.joined('mira', 'solo-mira-home');
  await mira.record(lab.write('drawn', ''));
  await mira.enter('exit');
  await lab.clientsAre();
  assert.deepEqual([await lab.names(), /SECRET/.test(lab.read('drawn'))], [['solo-dan-notes'], false]);
});

test('a session too new to have an answer is entered once it has one', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-home');
  const mira = await lab.joined('mira', 'solo-mira-home');
  await mira.enter('tmux new -d -s shared-team-new \\; switch-client -t shared-team-new');
  await lab.clientsAre('shared-team-new 0');
  await mira.enter('tmux new -d -s solo-dan-new \\; switch-client -t solo-dan-new');
  await mira.sees('You may not watch solo-dan-new');
  await lab.clientsAre('shared-team-new 0');
});

test('whoever is at work in a session that nobody has claimed goes on typing there', async (t) => {
  const lab = new Lab(t);
  await lab.session('main');
  await lab.session('ops-alex-deploy');
  await lab.tmux('bind', 'N', 'new-session', '-s', 'scratch');
  const mira = await lab.attached('mira', 'main');
  await mira.enter('teamux attach ops-alex-deploy');
  await lab.clientsAre('ops-alex-deploy 1');
  await mira.keys('C-b', 'L');
  await lab.clientsAre('main 0');
  await mira.keys('C-b', 'N');
  await lab.clientsAre('scratch 0');
  await lab.reconciled();
  await lab.clientsAre('scratch 0');
});

test('a grouped session is locked with its original, for typing, peeking and its stored copy', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new shared db', { as: 'alex' });
  await lab.tmux('new-session', '-d', '-s', 'shared-mira-grouped', '-t', '=shared-alex-db');
  const mira = await lab.joined('mira', 'shared-mira-grouped');
  await lab.ok('lock shared-alex-db --reason failover', { as: 'alex' });
  assert.deepEqual(await lab.clients(), ['shared-mira-grouped 1']);
  assert.deepEqual((await lab.listed('shared-mira-grouped')).lock, { by: 'alex', reason: 'failover' });
  await typeAndLeave(lab, mira, 'shared-alex-db');
  for (const command of ['peek', 'attach --write', 'freeze --stdout', 'unlock'])
    assert.equal((await lab.teamux(`${command} shared-mira-grouped`)).code, 3, command);
  await lab.ok('kill shared-mira-grouped');
  assert.match((await lab.teamux('archives shared-mira-grouped --read')).stderr, /alex locked it/);
  await lab.ok('archives shared-mira-grouped --read', { as: 'alex' });
});

test("a linked window brings its session's rules along", async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-deploy', 'cat', '-');
  await lab.session('shared-team-main');
  const mira = await lab.joined('mira', 'shared-team-main');
  await lab.tmux('link-window', '-s', '=ops-alex-deploy:', '-t', '=shared-team-main:');
  await lab.clientsAre('shared-team-main 1');
  await typeAndLeave(lab, mira, 'ops-alex-deploy');
  assert.deepEqual(
    [
      (await lab.listed('shared-team-main')).access,
      (await lab.listed('shared-team-main', { as: 'alex' })).access,
    ],
    ['watch', 'write'],
  );
});

test('a handoff, a rename and a lock take keyboards, and only offer them', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops deploy', { as: 'alex' });
  const alex = await lab.joined('alex', 'ops-alex-deploy');
  const mira = await lab.joined('mira', 'ops-alex-deploy', { flags: '' });
  const keyboards = async () =>
    (await lab.json('ls')).sessions[0].attached
      .map(({ user, readOnly }) => `${user} ${readOnly ? 'watches' : 'types'}`)
      .join(', ');
  await lab.ok('handoff ops-alex-deploy mira', { as: 'alex' });
  await mira.sees('alex handed this session to mira');
  assert.equal(await keyboards(), 'alex watches, mira watches');
  await takeUp(mira);
  await until(async () => (await keyboards()) === 'alex watches, mira types');
  await lab.ok('rename ops-mira-deploy shared-mira-deploy');
  await takeUp(alex);
  await until(async () => (await keyboards()) === 'alex types, mira types');
  await lab.reconciled();
  await lab.ok('lock shared-mira-deploy --reason x');
  assert.equal(await keyboards(), 'alex watches, mira types');
  await lab.ok('unlock shared-mira-deploy');
  assert.equal(await keyboards(), 'alex watches, mira types');
  await takeUp(alex);
  await until(async () => (await keyboards()) === 'alex types, mira types');
  await until(async () => !(await lab.tmux('list-keys')).includes('teamux-offer'));
});

test('a rename to solo with plain tmux shows the others out', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new shared x -- cat -', { as: 'alex' });
  const mira = await lab.joined('mira', 'shared-alex-x');
  await lab.tmux('rename-session', '-t', '=shared-alex-x:', 'solo-alex-x');
  await mira.sees("teamux: You may not watch solo-alex-x: it is alex's solo session");
  await lab.clientsAre();
});

test('an edit to the rules reaches those attached', async (t) => {
  const lab = new Lab(t);
  await lab.session('shared-team-main');
  await lab.joined('mira', 'shared-team-main');
  lab.configure({ rules: [{ match: 'shared-*', access: 'watch' }] });
  await lab.clientsAre('shared-team-main 1');
});

test('a lock that lands between the check and the attach turns the newcomer away', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new shared db', { as: 'alex' });
  const lock = 'TEAMUX_USER=alex teamux lock shared-alex-db --reason failover';
  const mira = await lab.terminal('mira', { env: tmuxWithInterlude(lab, lock, 'attach-session') });
  const { code, screen } = await mira.run('teamux attach --write shared-alex-db');
  assert.deepEqual([code, /alex locked it/.test(screen), await lab.clients()], [3, true, []]);
  assert.doesNotMatch(await lab.ok('log'), /mira +attached/);
});

test('--force holds until a lock comes', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops deploy', { as: 'alex' });
  await lab.joined('mira', 'ops-alex-deploy', { flags: '--write --force' });
  await lab.ok('rename ops-alex-deploy rollout', { as: 'alex' });
  assert.deepEqual(await lab.clients(), ['ops-alex-rollout 0']);
  await lab.ok('lock ops-alex-rollout --reason x', { as: 'alex' });
  assert.deepEqual(await lab.clients(), ['ops-alex-rollout 1']);
});

test('a config reload that replaces the hooks is repaired, and its own hooks still run', async (t) => {
  const { lab, mira } = await watchingFromHome(t);
  const conf =
    'set-hook -g client-session-changed \'run-shell "echo x >> $HOME/ran" ; set -ag @ran x\'\nset-hook -gu client-detached\n';
  await lab.tmux('source-file', lab.write('reload.conf', conf));
  await mira.keys('C-b', 'L');
  await lab.clientsAre('solo-mira-home 0');
  await until(async () => (await lab.tmux('show', '-gv', '@ran')) === 'x');
  await mira.keys('C-b', 'L');
  await isIn(lab, mira, 'ops-alex-deploy');
  await typeAndLeave(lab, mira, 'ops-alex-deploy');
  await until(() => lab.read('home/ran') === 'x\nx\n');
});

test("a client of plain tmux is its user's business, apart from locks", async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops deploy -- cat -', { as: 'alex' });
  await lab.ok('new solo notes', { as: 'dan' });
  const mira = await lab.attached('mira', 'ops-alex-deploy');
  await lab.attached('dan', 'ops-alex-deploy', { flags: '-r' });
  const are = async (...clients) => (await lab.reconciled(), await lab.clientsAre(...clients));
  await mira.keys('C-b', ')');
  await are('ops-alex-deploy 1', 'solo-dan-notes 0');
  await lab.ok('lock ops-alex-deploy --reason x', { as: 'alex' });
  await mira.keys('C-b', 'L');
  await isIn(lab, mira, 'ops-alex-deploy');
  await mira.enter('slipped');
  await are('ops-alex-deploy 1', 'ops-alex-deploy 1');
  const eve = await lab.attached('eve', 'ops-alex-deploy');
  await are('ops-alex-deploy 1', 'ops-alex-deploy 1', 'ops-alex-deploy 1');
  await typeAndLeave(lab, eve, 'ops-alex-deploy');
  await lab.attached('alex', 'ops-alex-deploy');
  await are('ops-alex-deploy 0', 'ops-alex-deploy 1', 'ops-alex-deploy 1');
  await lab.ok('unlock ops-alex-deploy', { as: 'alex' });
  await takeUp(mira);
  await are('ops-alex-deploy 0', 'ops-alex-deploy 0', 'ops-alex-deploy 1');
});

test('what was kept for a client or a pane goes with it', async (t) => {
  const lab = new Lab(t, { notify: { command: 'true', on: ['exit'] } });
  await lab.ok('new solo home');
  await lab.ok('new ops deploy', { as: 'alex' });
  const kept = async () =>
    [
      await lab.tmux('show', '-s', ';', 'show', '-gw', ';', 'show-hooks', '-g'),
      (await lab.tmux('show-environment', '-gh')).match(/^\w*_(\/dev|client-)\S*/gm),
    ].join('\n');
  await lab.reconciled();
  const before = await kept();
  const mira = await lab.joined('mira', 'solo-mira-home');
  for (const command of ['split-window', 'kill-pane', 'new-window', 'kill-window', 'split-window true'])
    await lab.tmux(...command.replace(/ |$/, ' -t =solo-mira-home: ').trim().split(' '));
  await mira.enter('teamux attach ops-alex-deploy');
  await lab.clientsAre('ops-alex-deploy 1');
  assert.notEqual(await kept(), before);
  await mira.keys('C-b', 'd');
  await until(async () => (await kept()) === before, kept);
});

test("the first release's viewer and status line are taken over", async (t) => {
  const lab = new Lab(t);
  for (const name of ['solo-mira-home', 'ops-alex-deploy']) await lab.session(name);
  const mira = await lab.attached('mira', 'solo-mira-home');
  const [tty, pid] = (await lab.clients('#{client_tty} #{client_pid}'))[0].split(' ');
  await lab.tmux('switch-client', '-r', '-c', tty, '-t', '=ops-alex-deploy');
  await lab.tmux(
    'set-hook',
    '-g',
    `client-session-changed[${pid}]`,
    'if -F 0 \'run "tmux list-clients -F \\"switch-client -E -r\\""\'',
  );
  const set = (option, value) => lab.tmux('set', '-t', '=ops-alex-deploy:', option, value);
  await set('@teamux-theme', '1:{"status-left":"OWN ","status-left-length":null}');
  await set('status-left', '#{T:@teamux-badge}#{T:@teamux-notice}OWN ');
  await set('status-left-length', '170');
  await lab.ok('hook presence');
  assert.equal(
    await lab.format('ops-alex-deploy', '#{status-left}|#{status-left-length}|#{@teamux-theme}'),
    'OWN |10|',
  );
  await mira.sees(/^ READ-ONLY.*OPS.*\(watching: mira\) OWN/m);
  await mira.keys('C-b', 'L');
  await lab.clientsAre('solo-mira-home 0');
  await until(async () => !(await lab.tmux('show-hooks', '-g')).includes(`[${pid}]`));
});
