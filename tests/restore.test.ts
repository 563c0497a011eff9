import assert from 'node:assert/strict';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { HASTY, pass, warnAll } from './support/reaping.js';
import { must, TEAMUX } from './support/run.js';
import { until } from './support/until.js';

const SHAPE =
  '#{window_index} #{?automatic-rename,,#{window_name}} #{window_active}#{pane_active}#{window_zoomed_flag} #{pane_left},#{pane_top} #{pane_width}x#{pane_height} #{pane_current_path}';
const running = (lab, name, command) =>
  until(async () => (await lab.panes(name, '#{pane_current_command}')).includes(command));

test('a reaped three-window session comes back with its layout, directories, facts and 2,000 lines of history', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  const name = 'pair-mira-billing';
  const [api, odd] = [lab.path('api'), lab.path('a#S b')];
  for (const directory of [api, odd]) mkdirSync(directory);
  await lab.tmux(
    'start',
    ';',
    'set',
    '-s',
    'exit-empty',
    'off',
    ';',
    'set',
    '-g',
    'history-limit',
    '5000',
    ';',
    'set',
    '-g',
    'status',
    'off',
  );
  lab.write('tmux.conf', 'set -g status off\n');
  await lab.ok(['new', 'pair', 'billing', '--with', 'alex', '--describe', 'rounding']);
  await lab.tmux(
    'rename-window',
    '-t',
    `=${name}:0`,
    'logs ##1',
    ';',
    'new-window',
    '-t',
    `=${name}:3`,
    '-n',
    'code',
    '-c',
    api,
  );
  await lab.tmux(
    'split-window',
    '-h',
    '-l',
    '25',
    '-t',
    `=${name}:3`,
    '-c',
    odd.replace('#', '##'),
    ';',
    'split-window',
    '-t',
    `=${name}:3`,
    '-c',
    api,
    ';',
    'select-pane',
    '-t',
    `=${name}:3.1`,
  );
  await lab.tmux(
    'new-window',
    '-d',
    '-t',
    `=${name}:4`,
    ';',
    'split-window',
    '-t',
    `=${name}:4`,
    ';',
    'resize-pane',
    '-Z',
    '-t',
    `=${name}:4.1`,
  );
  await lab.paneShows(`=${name}:0`, '$');
  await lab.enter(`=${name}:0`, "seq -f 'line %g' 2000; printf '\\033[31mred\\033[0m\\n'");
  await lab.paneShows(`=${name}:0`, /^red/m);
  await warnAll(lab);
  const before = await lab.panes(name, SHAPE);
  assert.equal((await pass(lab))[name].action, 'kill');
  await lab.killServer();

  await lab.ok(`restore ${name}`);
  assert.deepEqual(await lab.panes(name, SHAPE), before);
  const history = await lab.paneText(`=${name}:0`);
  assert.equal(history.match(/^line \d+$/gm).length, 2000);
  assert.match(history, /red\n\$\n\$ *\n*$/);
  assert.match(await lab.tmux('capture-pane', '-ep', '-t', `=${name}:0`), /\x1b\[31mred/);
  const { partners, purpose, killInSeconds } = await lab.listed(name);
  assert.deepEqual([partners, purpose, killInSeconds], [['alex'], 'rounding', null]);
  assert.equal((await lab.teamux(`restore ${name}`)).code, 3);
  await lab.ok(`restore ${name} --as solo-mira-copy`);
});

test('commands are typed but not run, except the allowlist and a registered one', async (t) => {
  const lab = new Lab(t);
  const name = 'solo-mira-x';
  lab.write('home/deploy', '#!/bin/sh\necho ran >> deploys\nwhile :; do sleep 1; done\n', 0o755);
  lab.write('home/app.log', 'a log line\n');
  await lab.session(name);
  const lines = [
    './deploy --to "prod eu"',
    'tail -f app.log',
    "watch 'free -m; df -h'",
    'sleep 500',
    `sh -c 'sleep 500; :' "$(printf 'a\\ntouch injected')"`,
  ];
  for (const [index, line] of lines.entries()) {
    if (index > 0) await lab.tmux('new-window', '-t', `=${name}:${index}`);
    await lab.paneShows(`=${name}:${index}`, '$');
    await lab.enter(`=${name}:${index}`, line);
  }
  await until(
    async () => (await lab.panes(name, '#{pane_pid}')).length === 5 && existsSync(lab.path('home/deploys')),
  );
  await running(lab, name, 'watch');
  await lab.ok(['on-restore', name, '--pane', '3', '--', 'echo resumed-$((2 + 3))']);
  await lab.ok(`kill ${name}`);

  assert.match(await lab.ok(`restore ${name}`), /typed, but not run: \/bin\/sh \.\/deploy --to 'prod eu'/);
  await running(lab, name, 'tail');
  await lab.paneShows(`=${name}:2`, /\$ watch 'free -m; df -h'\s*$/);
  await lab.paneShows(`=${name}:3`, 'resumed-5');
  await lab.paneShows(`=${name}:4`, "$'a\\012touch injected'");
  assert.equal(lab.read('home/deploys'), 'ran\n');
  assert.ok(!existsSync(lab.path('home/injected')));
});

test('a layout saved at 317x91 restores on an 80x24 terminal, and a lost directory gets a fallback', async (t) => {
  const lab = new Lab(t);
  mkdirSync(lab.path('project/gone'), { recursive: true });
  await lab.tmux(
    'new-session',
    '-d',
    '-s',
    'solo-mira-big',
    '-x',
    '317',
    '-y',
    '91',
    '-c',
    lab.path('project/gone'),
  );
  for (let n = 0; n < 15; n += 1)
    await lab.tmux(
      'split-window',
      '-t',
      '=solo-mira-big:',
      ';',
      'select-layout',
      '-t',
      '=solo-mira-big:',
      'tiled',
    );
  await lab.ok('kill solo-mira-big');
  rmSync(lab.path('project/gone'), { recursive: true });
  const terminal = await lab.terminal('mira', { columns: 80, rows: 24 });
  await terminal.enter('teamux restore solo-mira-big 2> warnings');
  await until(
    async () =>
      (await lab.format('solo-mira-big', '#{session_attached} #{window_width} #{window_panes}')) ===
      '1 80 16',
  );
  assert.match(
    lab.read('home/warnings'),
    /project\/gone is gone or unreadable, so the pane opens in .*project\./,
  );
});

test('archives can be listed, read by the rules, and an older one chosen', async (t) => {
  const lab = new Lab(t);
  for (const word of ['older', 'newer']) {
    await lab.session('solo-mira-x', `echo ${word}; cat`);
    await lab.paneShows('=solo-mira-x:', word);
    await lab.ok('kill solo-mira-x');
  }
  const [, older] = (await lab.json('archives')).archives;
  assert.match(await lab.ok('archives solo-mira-x --read'), /^newer$/m);
  assert.equal((await lab.teamux('archives solo-mira-x --read', { as: 'dan' })).code, 3);
  assert.equal((await lab.teamux('restore solo-mira-x --as solo-dan-x', { as: 'dan' })).code, 3);
  assert.equal((await lab.teamux('restore solo-mira-y')).code, 4);
  await lab.ok(`restore solo-mira-x --id ${older.id}`);
  assert.match(await lab.paneText('=solo-mira-x:'), /^older$/m);
});

test('a session can opt out of scrollback', async (t) => {
  const lab = new Lab(t, { archive: { no_scrollback: ['ops-*'] } });
  lab.write('home/secret', 'hunter2\n');
  for (const name of ['solo-mira-x', 'ops-mira-y']) {
    await lab.session(name, 'cat secret -');
    await lab.paneShows(`=${name}:`, 'hunter2');
  }
  await lab.ok('scrollback solo-mira-x off');
  for (const command of ['save', 'kill solo-mira-x', 'kill ops-mira-y', 'restore solo-mira-x'])
    await lab.ok(command);
  assert.equal((await lab.start('grep', ['-r', 'hunter2', lab.state])).code, 1);
});

test('archives are as private as the socket', async (t) => {
  const lab = new Lab(t);
  const modes = (directory) => [
    ...new Set(
      [directory, ...readdirSync(directory).map((name) => `${directory}/${name}`)].map((path) =>
        (statSync(path).mode & 0o777).toString(8),
      ),
    ),
  ];
  for (const name of ['solo-mira-a', 'solo-mira-b', 'solo-mira-c']) await lab.session(name);
  await lab.ok('kill solo-mira-a');
  chmodSync(lab.socket, 0o660);
  await lab.ok('kill solo-mira-b');
  chmodSync(lab.dir, 0o750);
  await lab.ok('kill solo-mira-c');
  assert.deepEqual(
    (await lab.json('archives')).archives.map(({ path }) => modes(path)),
    [
      ['770', '660'],
      ['700', '600'],
      ['700', '600'],
    ],
  );
});

test('a write that fails part-way leaves the session alive and no half archive', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-x', 'seq 100000 101900; cat');
  await lab.paneShows('=solo-mira-x:', '101900');
  const { code, stderr } = await lab.start('sh', ['-c', `ulimit -f 4; exec ${TEAMUX} kill solo-mira-x`]);
  assert.deepEqual([code, /was not killed.*EFBIG/.test(stderr)], [1, true]);
  assert.deepEqual([await lab.names(), readdirSync(lab.path('state/archives'))], [['solo-mira-x'], []]);
});

test("retention removes archives by age, then by size, but never the last day's for size", async (t) => {
  const lab = new Lab(t);
  const age = async (name, days) => {
    await lab.session(name, 'cat');
    await lab.ok(`kill ${name}`);
    const { path } = (await lab.json(`archives ${name}`)).archives[0];
    renameSync(
      path,
      path.replace(
        /\d{8}T\d{9}Z/,
        new Date(Date.now() - days * 86_400_000).toISOString().replace(/[-:.]/g, ''),
      ),
    );
  };
  for (const days of [91, 89, 0]) await age(`solo-mira-${days}`, days);
  const left = async () => (
    await lab.ok('reap'),
    (await lab.json('archives')).archives.map(({ name }) => name).sort()
  );
  assert.deepEqual(await left(), ['solo-mira-0', 'solo-mira-89']);
  lab.configure({ archive: { max_size: '0.1KB' } });
  assert.deepEqual(await left(), ['solo-mira-0']);
});

test('a large history is archived in little memory', async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', 'set -g history-limit 400000\n');
  await lab.session('solo-mira-x', `seq -f '%070g' 300000; echo finished; cat`);
  await until(async () => (await lab.tmux('capture-pane', '-p', '-t', '=solo-mira-x:')).includes('finished'));
  await must(lab.start(process.execPath, ['--max-old-space-size=16', TEAMUX, 'kill', 'solo-mira-x']));
  const text = readFileSync(`${(await lab.json('archives')).archives[0].path}/pane-0.txt`, 'latin1');
  assert.deepEqual(
    [text.split('\n').length, /^0{69}1 *\n/.test(text), text.endsWith('finished\n')],
    [300_002, true, true],
  );
});
