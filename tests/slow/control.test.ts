import assert from 'node:assert/strict';
import { test } from 'node:test';
import { socketAddress } from '../../src/tmux/address.js';
import { MAX_QUEUED } from '../../src/tmux/control/connection.js';
import { controlEngine } from '../../src/tmux/control/engine.js';
import { processEngine } from '../../src/tmux/process.js';
import { isRunning, Lab } from '../support/lab.js';
import { untilIdle } from '../support/reaping.js';
import { until } from '../support/until.js';

async function connected(t) {
  const lab = new Lab(t);
  await lab.session('main', 'cat');
  const events = [];
  const tmux = controlEngine(socketAddress(lab.socket), (event) => events.push(event));
  t.after(() => tmux.close());
  const connections = (count) =>
    until(() => events.filter(({ type }) => type === 'connected').length === count);
  await connections(1);
  return { lab, tmux, events, connections };
}

const say = (text) => ['display-message', '-p', text];

test('both engines give the same output and the same failures', async (t) => {
  const { tmux } = await connected(t);
  const calls = [
    [say('a;'), say('b')],
    [['if-shell', '-F', '1', 'display-message -p nested ; display-message -p twice']],
    [
      ['set-option', '-g', '@v', '%end 1 1 1\n%exit'],
      ['show-options', '-gv', '@v'],
    ],
    [say('before'), ['kill-session', '-t', '=none'], say('after')],
    [],
  ];
  const outcome = (engine, commands) =>
    engine.run(commands).catch(({ problem, message, output }) => ({ problem, message, output }));
  for (const commands of calls)
    assert.deepEqual(await outcome(tmux, commands), await outcome(processEngine(tmux.address), commands));
});

test('commands are pipelined in order, and the queue is bounded', async (t) => {
  const { tmux } = await connected(t);
  const results = await Promise.allSettled(
    Array.from({ length: MAX_QUEUED + 1 }, (_, n) => tmux.run([say(String(n))])),
  );
  assert.equal(results.pop().reason.problem, 'overloaded');
  assert.deepEqual(
    results.map(({ value }) => Number(value)),
    [...results.keys()],
  );
});

test('notifications are typed; a stopped server times out; a restarted one is found again', async (t) => {
  const { lab, tmux, events, connections } = await connected(t);
  await lab.tmux('rename-session', '-t', '=main', 'new name');
  assert.deepEqual(await until(() => events.find(({ type }) => type === 'session-renamed')), {
    type: 'session-renamed',
    sessionId: '$0',
    name: 'new name',
  });

  const pid = Number(await tmux.run([say('#{pid}')]));
  process.env.TEAMUX_TIMEOUT = '0.5';
  process.kill(pid, 'SIGSTOP');
  const stalled = await tmux.run([say('x')]).catch((error) => error);
  delete process.env.TEAMUX_TIMEOUT;
  process.kill(pid, 'SIGCONT');
  assert.equal(stalled.problem, 'timeout');
  await connections(2);

  await lab.killServer();
  await lab.session('again', 'cat');
  await connections(3);
  assert.equal(await tmux.run([say('#{session_name}')]), '_teamux-watch\n');
});

test('clients that come and go while the server announces changes never crash it', async (t) => {
  const lab = new Lab(t);
  await lab.session('main', 'cat');
  const renaming = lab.start('sh', [
    '-c',
    `while [ ! -e stop ] && tmux -N -S ${lab.socket} rename -t '$0' a \\; rename -t '$0' main; do :; done`,
  ]);
  const visit = async () => {
    let isIn = false;
    const tmux = controlEngine(socketAddress(lab.socket), ({ type }) => (isIn ||= type === 'connected'));
    await until(() => isIn).finally(() => tmux.close());
  };
  for (let round = 0; round < 15; round += 1) await Promise.all([visit(), visit(), visit()]);
  lab.write('home/stop', '');
  await renaming;
  await until(async () => String(await lab.names()) === 'main');
  assert.doesNotMatch(await lab.tmux('show-hooks', '-g'), /teamux/);
});

test('tls --watch --json reports each change, touches no session, and leaves nothing behind when killed', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-a');
  await lab.tmux('set', '-g', 'detach-on-destroy', 'off');
  await untilIdle(lab);
  const untouched = () =>
    lab.format(
      'solo-mira-a',
      '#{session_activity} #{window_activity} #{session_attached} #{session_last_attached}',
    );
  const before = await untouched();
  const watches = [lab.teamux('ls --watch --json'), lab.teamux('ls --watch --json')];
  const events = () =>
    watches[0].seen.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const saw = (fits) =>
    until(
      () => events().some(fits),
      () => `${fits} in ${watches[0].seen.stdout}`,
    );
  const areWatching = () =>
    until(async () => String(await lab.clients()) === '_teamux-watch 0,_teamux-watch 0');
  await areWatching();
  await saw(({ event, sessions }) => event === 'snapshot' && sessions.length === 1);
  assert.equal((await lab.json('reap')).decisions.length, 1);
  assert.equal(await lab.ok('ls --short'), 'solo-mira-a\n');

  await lab.tmux('kill-session', '-t', '=_teamux-watch');
  await areWatching();
  await lab.session('b', 'cat');
  await saw(({ event, session }) => event === 'added' && session.name === 'b');
  await lab.tmux('rename-session', '-t', '=b', 'ops-mira-b');
  await saw(({ event, from }) => event === 'renamed' && from === 'b');
  await lab.ok('describe ops-mira-b news');
  await saw(({ event, session }) => event === 'changed' && session.purpose === 'news');
  await lab.attached('alex', 'ops-mira-b');
  await saw(({ session }) => session?.attached[0]?.user === 'alex');
  await lab.tmux(
    'set',
    '-t',
    '=ops-mira-b:',
    'detach-on-destroy',
    'on',
    ';',
    'kill-session',
    '-t',
    '=ops-mira-b',
  );
  await saw(({ event }) => event === 'removed');

  // A watcher that dies with announcements still to be written is the hard case.
  const clientPids = await lab.clients('#{client_pid}');
  for (const { child } of watches) child.kill('SIGSTOP');
  await lab.tmux(
    'source-file',
    lab.write('noise', `rename-window -t =_teamux-watch: ${'x'.repeat(2000)}\n`.repeat(500)),
  );
  for (const { child } of watches) child.kill('SIGKILL');
  await until(() => !clientPids.some((pid) => isRunning(Number(pid))));
  await until(async () => String(await lab.names()) === 'solo-mira-a');
  assert.equal(await untouched(), before);
});

test('tls --watch starts no server, shows one that appears, and gives the terminal back', async (t) => {
  const lab = new Lab(t);
  const terminal = await lab.terminal();
  await terminal.enter('echo earlier; tls --watch');
  await terminal.sees('No sessions yet');
  assert.deepEqual(await lab.names(), []);
  await lab.ok('new ops fresh');
  await terminal.sees(/ops-mira-fresh[^]*\(1 session, 1 attachable/);
  await terminal.keys('C-c');
  await terminal.sees(/^earlier/m);
  await until(async () => String(await lab.names()) === 'ops-mira-fresh');
});
