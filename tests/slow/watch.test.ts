import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isRunning, Lab } from '../support/lab.js';
import { untilIdle } from '../support/reaping.js';
import { until } from '../support/until.js';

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
  await saw(({ event, sessions }) => event === 'snapshot' && sessions.length === 1);
  assert.equal((await lab.json('reap')).decisions.length, 1);
  assert.equal(await lab.ok('ls --short'), 'solo-mira-a\n');

  assert.deepEqual([await lab.names(), await lab.clients()], [['solo-mira-a'], []]);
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

  for (const { child } of watches) child.kill('SIGKILL');
  assert.equal(await untouched(), before);
  // A client that was left polling would keep the server from ending with its last session.
  const server = Number(await lab.tmux('display', '-p', '#{pid}', ';', 'kill-session', '-t', '=solo-mira-a'));
  await until(() => !isRunning(server));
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
