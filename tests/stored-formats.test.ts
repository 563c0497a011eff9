import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { test } from 'node:test';
import { adoptServerLocation } from '../src/board/server-location.js';
import { parseFacts } from '../src/inventory/fact-options.js';
import { parseStatus } from '../src/notices/server-status.js';
import { serverDir } from '../src/servers/stored-files.js';
import { Lab } from './support/lab.js';
import { ROOT } from './support/run.js';

// What version 1 of each format looks like on disk. These files never change; a new version gets new ones.
const V1 = `${ROOT}/tests/fixtures/v1`;

function withVersion1(t) {
  const lab = new Lab(t);
  for (const name of ['config.yaml', 'purposes.txt', 'workspaces', 'state'])
    cpSync(`${V1}/${name}`, lab.path(name), { recursive: true });
  cpSync(`${V1}/server`, serverDir({ stateDir: lab.state, tmux: { address: { socket: lab.socket } } }), {
    recursive: true,
  });
  cpSync(`${V1}/personal`, lab.path('home/.local/state/teamux'), { recursive: true });
  return lab;
}

test('version 1: config, purposes and session options', async (t) => {
  const lab = withVersion1(t);
  await lab.session('pair-mary-jane-billing', 'cat');
  await lab.session('ops-alex-deploy', 'cat');
  for (const line of readFileSync(`${V1}/session-options.txt`, 'utf8').trim().split('\n'))
    await lab.tmux(
      'set',
      '-t',
      '=pair-mary-jane-billing:',
      line.slice(0, line.indexOf(' ')),
      line.slice(line.indexOf(' ') + 1),
    );
  const [pair, ops] = (await lab.json('ls', { as: 'dan' })).sessions;
  assert.deepEqual([ops.purpose, ops.access], ['production work', 'write']);
  assert.deepEqual(
    [pair.owner, pair.partners, pair.open, pair.purpose, pair.lock, pair.knocks],
    [
      'mary-jane',
      ['alex'],
      true,
      'café $5',
      { by: 'alex', reason: 'incident' },
      [{ user: 'dan', message: 'hi' }],
    ],
  );
  assert.match(
    await lab.ok('show pair-mary-jane-billing'),
    /Handed off +by mira .*: all yours[^]*Workspace +\/srv\/billing\.yaml\n +Scrollback +never stored/,
  );
  await lab.ok('unlock pair-mary-jane-billing', { as: 'alex' });
  assert.notEqual((await lab.listed('pair-mary-jane-billing')).killInSeconds, null);
  assert.match(await lab.format('pair-mary-jane-billing', '#{@teamux-badge}'), /bg=#ff8800/);
  assert.match(await lab.ok('release pair-mary-jane-billing', { as: 'mary-jane' }), /as tmp/);
});

test('version 1: an archive, a save, the log, the schedule, aliases and a workspace', async (t) => {
  const lab = withVersion1(t);
  assert.match(await lab.ok('log'), /reaper +killed +solo-dan-old/);
  assert.match(await lab.ok('schedule status'), /reap +\*\/10 \* \* \* \* +2026-/);
  assert.deepEqual((await lab.json('alias')).aliases, [{ name: 'root', directory: '/' }]);
  for (const command of ['restore --all', 'restore solo-dan-old', 'up main']) await lab.ok(command);
  assert.deepEqual(await lab.names(), ['ops-alex-saved', 'shared-team-main', 'solo-dan-old']);
  assert.deepEqual(await lab.panes('solo-dan-old', '#{window_name} #{pane_width}'), ['work 40', 'work 39']);
  await lab.paneShows('=solo-dan-old:.0', /^archived text\n\$ sleep 500/m);
  await lab.paneShows('=ops-alex-saved:', 'saved text');
});

test('an archive from a newer teamux is left alone and named', async (t) => {
  const lab = new Lab(t);
  lab.write('state/archives/20260101T000000000Z-abcd/manifest.json', '{"version":2}');
  assert.match((await lab.teamux('archives')).stderr, /written by a newer teamux/);
});

test('version 1 of what own accounts store: grants, watchers and the server location', async (t) => {
  const lab = new Lab(t);
  const fixtures = `${ROOT}/tests/fixtures/own-accounts-v1`;
  const lines = readFileSync(`${fixtures}/session-options.txt`, 'utf8').trim().split('\n');
  assert.deepEqual(parseFacts(Object.fromEntries(lines.map((line) => line.split(' ')))), {
    owner: 'alex',
    visibility: 'listed',
    guests: [{ user: 'mira', access: 'watch', until: 1857628049 }],
    watchers: [{ user: 'mira', pid: 20170, started: '609400' }],
  });
  cpSync(fixtures, lab.path('var/lib/teamux-board', userInfo().username), { recursive: true });
  adoptServerLocation({ file: lab.path('etc/teamux/config.yaml'), ownAccounts: true });
  assert.equal(process.env.TMUX_TMPDIR, '/home/alex/.tmux-sockets');
});

test('version 1 of outcomes, and of what a save holds beyond the layout', async (t) => {
  const lab = new Lab(t);
  cpSync(
    `${ROOT}/tests/fixtures/recovery-v1`,
    serverDir({ stateDir: lab.state, tmux: { address: { socket: lab.socket } } }),
    { recursive: true },
  );
  await lab.ok('restore --all');
  assert.deepEqual(await lab.names(), ['solo-mira-lost', 'solo-mira-restored', 'twin']);
  assert.equal(
    await lab.format('solo-mira-lost', '#{@note} #{STAGE} #{mode-keys} #{session_group_size}'),
    'a b prod vi 2',
  );
  assert.match(await lab.ok('show solo-mira-restored'), /Created +2026-12-20/);
});

test('version 1 of an undelivered notice', async (t) => {
  const lab = new Lab(t, { notify: { command: 'cat >> events' } });
  const folder = serverDir({ stateDir: lab.state, tmux: { address: { socket: lab.socket } } });
  cpSync(`${ROOT}/tests/fixtures/outbox-v1`, `${folder}/outbox`, { recursive: true });
  await lab.session('main');
  assert.match((await lab.teamux('doctor')).stdout, /1 notice couldn't be delivered/);
  await lab.ok('reap');
  assert.match((await lab.teamux('doctor')).stdout, /notices +all delivered/);
  assert.equal(JSON.parse(readFileSync(lab.path('home/events'), 'utf8')).sessions[0].name, 'solo-dan-old');
});

test("version 1 of the team's status on the board", () => {
  const { lost, lostOnceEnded, runs } = parseStatus(
    readFileSync(`${ROOT}/tests/fixtures/status-v1/status.json`, 'utf8'),
  );
  assert.deepEqual(
    [lost, lostOnceEnded, runs.schedule.by, runs.last.reap.at],
    [1, 3, 'setup', 1797837000000],
  );
});

test('version 1 of the note that a session was reaped, which lasts as long as its archive', async (t) => {
  const lab = new Lab(t);
  const folder = serverDir({ stateDir: lab.state, tmux: { address: { socket: lab.socket } } });
  cpSync(`${ROOT}/tests/fixtures/missed-v1`, `${folder}/missed`, { recursive: true });
  lab.write('state/archives/20261221T071000000Z-abcd/manifest.json', '');
  assert.match(await lab.ok('ls', { as: 'dan' }), /The reaper .*teamux restore solo-dan-old/);
  await lab.start('rm', ['-r', lab.path('state/archives')]);
  assert.doesNotMatch(await lab.ok('ls', { as: 'dan' }), /restore/);
});
