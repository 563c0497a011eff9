import assert from 'node:assert/strict';
import { existsSync, mkdirSync } from 'node:fs';
import { test } from 'node:test';
import stringWidth from 'string-width';
import { Lab, smallTeam } from './support/lab.js';
import { untilIdle } from './support/reaping.js';
import { must, ROOT, TEAMUX, TMUX } from './support/run.js';
import { until } from './support/until.js';

test('the small team, as mira and as a newcomer see it', async (t) => {
  const lab = new Lab(t);
  await smallTeam(lab);
  const table = await must(lab.start(`${ROOT}/bin/tls`, []));
  assert.deepEqual(table.replace(/\b\d+s +/g, 'Ns    ').split('\n'), [
    'NAME               OWNER  TYPE    ATTACHED   IDLE  ACCESS  PURPOSE',
    'shared-team-main   team   shared  alex,mira  Ns    write   main work area',
    'pair-mira-billing  mira   pair    mira       Ns    write   pairing welcome',
    'ops-alex-deploy    alex   ops     alex       Ns    watch   deploy v1.42',
    'solo-dan-scratch   dan    solo    -          Ns    none    do not attach',
    'bot-monitoring     bot    bot     -          Ns    none    metrics scraper',
    '(5 sessions, 3 attachable to you)',
    '',
  ]);
  assert.match(await lab.ok('ls', { as: 'newcomer' }), /\(5 sessions, 2 attachable to you\)/);

  const listing = await lab.json('ls');
  assert.deepEqual([listing.version, listing.viewer, listing.total, listing.attachable], [1, 'mira', 5, 3]);
  const { type, owner, keep, attached, state, running, access, purpose } = listing.sessions[2];
  assert.deepEqual(
    {
      type,
      owner,
      keep,
      state,
      running,
      access,
      purpose,
      users: attached.map(({ user, readOnly }) => [user, readOnly]),
    },
    {
      type: 'ops',
      owner: 'alex',
      keep: false,
      state: 'active',
      running: ['sh'],
      access: 'watch',
      purpose: 'deploy v1.42',
      users: [['alex', false]],
    },
  );

  assert.equal(await lab.ok('ls --short --mine'), 'pair-mira-billing\n');
  assert.equal(await lab.ok('ls --short --type ops,bot'), 'ops-alex-deploy\nbot-monitoring\n');
  assert.equal((await lab.json('ls --attachable')).total, 3);
  assert.match(await lab.ok('ls --wide'), /STATE +ACCESS +RUNNING[^]*solo-dan-scratch.* idle +none +sh /);
  assert.equal((await lab.teamux('ls --type nope')).code, 2);

  const shown = await lab.ok('show ops-alex-deploy');
  assert.match(shown, /Attached +alex \(can type/);
  assert.match(shown, /Your access +watch, because it is alex's ops session/);
  assert.match(shown, new RegExp(`0\\.0 +\\S+ +sh +${lab.home}`));
  assert.match(
    await lab.ok('show solo-dan-scratch'),
    /warns its owner in 7d and archives and kills it in 14d/,
  );
});

test('one tmux process lists any number of sessions', async (t) => {
  const lab = new Lab(t);
  for (let n = 0; n < 12; n += 1) await lab.session(`solo-dan-${n}`, 'cat');
  const counting = lab.write(
    'counting-tmux',
    `#!/bin/sh\necho call >> ${lab.path('calls')}\nexec ${TMUX} "$@"\n`,
    0o755,
  );
  assert.equal((await lab.json('ls', { env: { TEAMUX_TMUX: counting } })).total, 12);
  assert.equal(lab.read('calls'), 'call\n');
});

test('no server, and a server without sessions, are an empty listing that says how to start', async (t) => {
  const lab = new Lab(t);
  assert.match(await lab.ok('ls'), /teamux new solo scratch\n\(0 sessions, 0 attachable to you\)/);
  assert.ok(!existsSync(lab.socket));
  await lab.tmux('start-server', ';', 'set', '-s', 'exit-empty', 'off');
  assert.deepEqual((await lab.json('ls')).sessions, []);
});

test('at a terminal it fits 80 columns, aligns wide characters and honours NO_COLOR; a pipe gets everything', async (t) => {
  const lab = new Lab(t);
  const long = 'a purpose far too long for any terminal of eighty columns, 日本語 included';
  await lab.ok(['new', 'solo', '日本語の作業', '--describe', long]);
  await lab.ok(['new', 'ops', 'a-rather-long-name-for-this', '--describe', long]);
  const terminal = await lab.terminal('mira', { columns: 80 });
  const lines = (await terminal.run('tls')).screen.trimEnd().split('\n');
  assert.equal(lines.length, 4);
  assert.deepEqual(
    lines.filter((line) => stringWidth(line.trimEnd()) > 80),
    [],
  );
  const ownerColumn = lines
    .slice(0, 3)
    .map((line) => stringWidth(line.slice(0, line.search(/ (OWNER|mira) /))));
  assert.equal(new Set(ownerColumn).size, 1);
  assert.match(await terminal.screen('-e'), /\x1b\[31mops/);
  await lab.ok('lock ops-mira-a-rather-long-name-for-this --reason x');
  assert.match((await terminal.run('tls')).screen, /\[locked\]/);
  await terminal.resize(50, 30);
  assert.deepEqual(
    (await terminal.run('tls')).screen.split('\n').filter((line) => stringWidth(line) > 50),
    [],
  );
  await terminal.run('NO_COLOR=1 tls');
  assert.doesNotMatch(await terminal.screen('-e'), /\x1b/);
  const piped = await lab.ok('ls');
  assert.ok(piped.includes(long) && !piped.includes('\x1b'));
});

test('under env -i, café is still café', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new solo café');
  const bare = [
    '-i',
    `PATH=${lab.env.PATH}`,
    `HOME=${lab.home}`,
    `TMUX_TMPDIR=${lab.dir}`,
    'TEAMUX_USER=mira',
    TEAMUX,
    '--config',
    lab.path('config.yaml'),
  ];
  assert.equal(await must(lab.start('env', [...bare, 'ls', '--short'])), 'solo-mira-café\n');
  await must(lab.start('env', [...bare, 'keep', 'solo-mira-café']));
  assert.deepEqual(await lab.names(), ['keep-solo-mira-café']);
});

test('control characters in a path or description make no rows and never reach the terminal', async (t) => {
  const lab = new Lab(t);
  const directory = lab.path('a\nb\t\x1b[31m');
  mkdirSync(directory);
  await lab.ok(['new', 'solo', 'odd', '--describe', 'one\ntwo\t\x1b]0;x\x07\x9b\u202e'], { cwd: directory });
  for (const command of ['ls', 'ls --wide', 'show solo-mira-odd', 'ls --json', 'show solo-mira-odd --json'])
    assert.doesNotMatch(await lab.ok(command), /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]/, command);
  assert.equal((await lab.ok('ls')).trimEnd().split('\n').length, 3);
  assert.equal((await lab.listed('solo-mira-odd')).purpose, 'one\ntwo\t\x1b]0;x\x07\x9b\u202e');
});

test('read-only viewers, control-mode clients and abandoned sessions are named in words', async (t) => {
  const lab = new Lab(t, { reap: { kill_after: '1s' } });
  await lab.session('ops-alex-deploy');
  await lab.session('solo-dan-old');
  await lab.attached('dan', 'ops-alex-deploy', { flags: '-r' });
  lab.start(TMUX, ['-S', lab.socket, '-C', 'attach', '-t', 'ops-alex-deploy'], { as: 'alex', input: null });
  await until(async () => (await lab.clients()).length === 2);
  await untilIdle(lab);
  const table = await lab.ok('ls');
  assert.match(table, /ops-alex-deploy .* alex,dan\(read-only\) /);
  assert.match(table, /solo-dan-old .*\[abandoned\]/);
});

test('rules, groups and members decide access and owners', async (t) => {
  const rules = [
    { match: 'ops-*', who: ['@oncall'], access: 'write' },
    { match: 'shared-*-secret', access: 'none' },
  ];
  const lab = new Lab(t, { members: ['mary-jane'], groups: { oncall: ['dan'] }, rules });
  for (const name of ['keep-ops-mary-jane-db', 'shared-team-secret', 'main']) await lab.session(name, 'cat');
  const view = async (as) =>
    (await lab.json('ls', { as })).sessions.map(({ owner, access }) => `${owner} ${access}`);
  assert.deepEqual(await view('dan'), ['team none', 'mary-jane write', 'null ask']);
  assert.deepEqual(await view('mira'), ['team none', 'mary-jane watch', 'null ask']);
});

test(
  'alone on a laptop, unconventional sessions are yours',
  { skip: existsSync('/etc/teamux/config.yaml') },
  async (t) => {
    const lab = new Lab(t);
    await lab.session('main');
    const [session] = (await lab.json(`--socket ${lab.socket} ls`, { env: { TEAMUX_CONFIG: undefined } }))
      .sessions;
    assert.deepEqual([session.type, session.access], ['unknown', 'write']);
  },
);

test('peek shows history with colour at a terminal, by the rules, and moves no clock', async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-deploy');
  await lab.session('solo-dan-scratch');
  await lab.enter('=ops-alex-deploy:', "seq 1 300; printf '\\033[32mgreen\\033[0m\\n'");
  await lab.paneShows('=ops-alex-deploy:', /^green/m);
  await untilIdle(lab);
  const clocks = () =>
    lab.format('ops-alex-deploy', '#{session_activity} #{window_activity} #{pane_in_mode}');
  const before = await clocks();
  assert.match(await lab.ok('peek ops-alex-deploy'), /^1\n2\n[^]*^300\ngreen\n\$\n$/m);
  assert.doesNotMatch(await lab.ok('peek ops-alex-deploy --lines 5'), /^200$/m);
  const terminal = await lab.terminal();
  await terminal.enter('teamux peek ops-alex-deploy');
  await terminal.sees(/^green/m);
  assert.match(await terminal.screen('-e'), /\x1b\[32mgreen/);
  await terminal.keys('g');
  await terminal.sees(/^1\n2\n/m);
  await terminal.keys('q');
  assert.equal(await clocks(), before);
  assert.equal((await lab.teamux('peek solo-dan-scratch')).code, 3);
});

test('tls | head -1 is quiet', async (t) => {
  const lab = new Lab(t);
  await lab.ok(['new', 'solo', 'big', '--describe', 'x'.repeat(100_000)]);
  const { stdout, stderr } = await lab.start('sh', ['-c', '{ tls; echo "exit $?" >&2; } | head -1']);
  assert.match(stdout, /^NAME .*\n$/);
  assert.equal(stderr, 'exit 0\n');
});
