import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { socketAddress } from '../../src/tmux/address.js';
import { describeCall } from '../../src/tmux/describe-call.js';
import { callTmux, observeCalls } from '../../src/tmux/process.js';
import { toScript } from '../../src/tmux/quote.js';
import { Lab } from '../support/lab.js';
import { must, ROOT, TEAMUX, TMUX } from '../support/run.js';
import { until } from '../support/until.js';

const CALL = /^teamux: \[\d+ ms[a-z, ]*\] tmux /;
const callsIn = (stderr) => stderr.split('\n').filter((line) => CALL.test(line));
const withoutCalls = (stderr) => stderr.split('\n').filter((line) => !CALL.test(line));

test('--verbose adds a line for each call, and changes nothing else', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-api');
  await lab.session('solo-dan-notes');
  lab.write('workspaces/web.yaml', 'windows: [{}]');
  for (const line of [
    'ls --short',
    'peek api',
    'grep nowhere --json',
    'up web --dry-run',
    'show nothing',
    'peek solo-dan-notes',
  ]) {
    const quiet = await lab.teamux(line);
    assert.deepEqual(callsIn(quiet.stderr), []);
    for (const words of [`${line} --verbose`, `--verbose ${line}`]) {
      const { code, stdout, stderr } = await lab.teamux(words);
      assert.deepEqual(
        [code, stdout, withoutCalls(stderr).join('\n')],
        [quiet.code, quiet.stdout, quiet.stderr],
      );
      assert.ok(callsIn(stderr)[0].includes(`tmux -S ${lab.socket} `), words);
    }
  }
  const { stdout, stderr } = await lab.start(`${ROOT}/bin/tls`, ['--verbose', '--json']);
  assert.equal(JSON.parse(stdout).total, 2);
  assert.match(stderr, /list-sessions/);
  if (existsSync('/dev/full')) await must(lab.start('sh', ['-c', 'tls --verbose 2>/dev/full']));
});

test('--verbose is in the help, the man pages and completion', async (t) => {
  const lab = new Lab(t);
  for (const line of ['help', 'help kill', 'ls --help', 'complete ls --verb', 'complete --verb'])
    assert.match(await lab.ok(line), /--verbose/, line);
  for (const page of ['tls', 'teamux', 'teamux-up'])
    assert.match(await must(lab.start('man', [`${ROOT}/dist/man/${page}.1`])), /--verbose/);
});

test('every tmux that a build starts is shown, without its secrets, and no pane learns of the flag', async (t) => {
  const lab = new Lab(t);
  // The server's own hooks start tmux too, but from another parent.
  const counting = lab.write(
    'counting-tmux',
    `#!/bin/sh\necho $PPID >> ${lab.path('parents')}\nexec ${TMUX} "$@"\n`,
    0o755,
  );
  lab.write(
    'workspaces/web.yaml',
    `environment: { TOKEN: hunter1 }
windows:
  - environment: { OTHER: hunter2 }
    panes: ["echo hunter3", "env > ${lab.path('env')}; echo saved-$((1+1))"]`,
  );
  const running = lab.teamux('up web --detach --verbose', { env: { TEAMUX_TMUX: counting } });
  const { code, stderr } = await running;
  assert.equal(code, 0, stderr);
  const started = lab
    .read('parents')
    .split('\n')
    .filter((pid) => Number(pid) === running.child.pid);
  assert.equal(callsIn(stderr).length, started.length);
  assert.doesNotMatch(stderr, /hunter/);
  assert.match(stderr, /<hidden>/);
  await lab.paneShows('solo-mira-web:0.1', 'saved-2');
  assert.match(lab.read('env'), /TOKEN=hunter1/);
  assert.doesNotMatch(lab.read('env') + (await lab.tmux('show-environment', '-gh')), /verbose/i);
});

test('after --, the word belongs to the program or the workspace', async (t) => {
  const lab = new Lab(t);
  const program = ['sh', '-c', 'echo "got $1"; cat', 'sh', '--verbose'];
  assert.equal((await lab.teamux(['new', 'bot', 'job', '--', ...program])).stderr, '');
  await lab.paneShows('bot-job:', 'got --verbose');
  lab.write('workspaces/web.yaml', 'windows: [{ panes: ["make $1"] }]');
  const { stdout, stderr } = await lab.teamux('up web --dry-run -- --verbose');
  assert.deepEqual([stdout.includes('make --verbose'), stderr], [true, '']);
});

test('control characters are spelled out, and a huge call is cut', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-api');
  const { stderr } = await lab.teamux(['new', 'bot', 'x', '--verbose', '--', 'echo \x1b[2J\x9b\u202e\ncat']);
  assert.doesNotMatch(stderr, /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]/);
  assert.ok(stderr.includes('\\u001b[2J\\u009b\\u202e\\n'), stderr);
  assert.deepEqual(withoutCalls(stderr), ['']);

  const windows = Array.from({ length: 3 }, () => ({ window_name: 'w'.repeat(5000) }));
  lab.write('workspaces/big.json', JSON.stringify({ windows }));
  const calls = callsIn((await lab.teamux('up big --detach --verbose')).stderr);
  assert.ok(calls.some((line) => /^teamux: \[\d+ ms, stdin\].* \[cut: \d+ more characters\]$/.test(line)));
  assert.ok(calls.every((line) => line.length < 2100));
});

test('secrets are hidden inside nested scripts too', () => {
  const inner = [
    ['set-buffer', '-b', 'b', '--', "it's hunter1\r"],
    ['set-environment', '-t', '$1:', '--', 'TOKEN', 'hunter2'],
    ['split-window', '-e', 'KEY=hunter3 ; x'],
    ['set-environment', '-t', '$1:', '--', 'TEAMUX_DEPLOY_TOKEN', 'hunter4'],
    ['set-option', '-pq', '-t', '%1', '@teamux-typed', '1:"psql hunter5"'],
    ['set-option', '-p', '-t', '%1', '--', '@teamux-resume', '1:"psql hunter6"'],
    ['set-environment', '-gh', 'TEAMUX_EPOCH', 'shown'],
  ];
  const nested = ['if-shell', '-F', '1', toScript([['if-shell', '-F', '1', toScript(inner)]])];
  const line = describeCall({ flags: [], commands: [nested], route: 'arguments' });
  assert.deepEqual(
    [/hunter/.test(line), line.match(/<hidden>/g).length, /shown/.test(line)],
    [false, 6, true],
  );
});

test('a relayed call is reported where it is asked for', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-api');
  const relay = { ask: (_job, { commands }) => lab.tmux(...commands[0]) };
  const seen = [];
  observeCalls((call) => (outcome) => seen.push([call.route, call.commands[0][0], outcome]));
  const address = { ...socketAddress(lab.socket), relay };
  await callTmux(address, [['list-sessions']]);
  await assert.rejects(callTmux(address, [['nonsense']]));
  assert.deepEqual(seen, [
    ['relayed', 'list-sessions', 'done'],
    ['relayed', 'nonsense', 'failed'],
  ]);
});

test('a call that is interrupted is shown as unfinished', async (t) => {
  const lab = new Lab(t);
  const stalling = lab.write('stalling-tmux', `#!/bin/sh\n: > ${lab.path('called')}\nexec sleep 60\n`, 0o755);
  const running = lab.start(process.execPath, [TEAMUX, 'ls', '--verbose'], {
    env: { TEAMUX_TMUX: stalling },
  });
  await until(() => existsSync(lab.path('called')));
  running.child.kill('SIGINT');
  const { code, stderr } = await running;
  assert.equal(code, 130);
  assert.match(stderr, /ms, unfinished\] tmux .*list-sessions/);
});

for (const [line, shows, leave] of [
  ['teamux pick api', 'tick-2', ['Escape']],
  ['teamux peek api --live', 'tick-2', ['q']],
  ['tls --watch', 'Ctrl-C stops', ['C-c']],
  ['teamux attach api', 'tick-2', ['C-b', 'd']],
  ['PAGER=less teamux peek api', 'tick-2', ['q']],
])
  test(`the lines wait until "${line}" has left the screen`, async (t) => {
    const lab = new Lab(t);
    await lab.session('solo-mira-api');
    await lab.enter('solo-mira-api:', 'echo tick-$((1+1))');
    const terminal = await lab.terminal();
    await terminal.record(lab.path('bytes'));
    await terminal.enter(`${line} --verbose; echo ended-$((1+1))`);
    await terminal.sees(shows);
    await terminal.keys(...leave);
    if (leave[0] === 'C-c') await until(() => /\?1049l[^]*\] tmux /.test(lab.read('bytes')));
    else await until(() => lab.read('bytes').includes('ended-2'));
    const bytes = lab.read('bytes');
    const [entered, left] = [bytes.indexOf('\x1b[?1049h'), bytes.lastIndexOf('\x1b[?1049l')];
    assert.ok(entered !== -1 && left > entered);
    assert.doesNotMatch(bytes.slice(entered, left), /\] tmux /);
    assert.match(bytes.slice(left), line.includes('attach') ? /ms, attached\] tmux / : /\] tmux /);
  });
