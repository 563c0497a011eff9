import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

async function fails(running, pattern) {
  const { code, stdout, stderr } = await running;
  assert.deepEqual([code, stdout], [1, '']);
  assert.match(stderr, pattern);
  assert.doesNotMatch(stderr, /^\s+at /m);
}

test('a stopped server is a failure, not a hang or an empty listing', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-x', 'cat');
  const pid = Number(await lab.format('solo-mira-x', '#{pid}'));
  process.kill(pid, 'SIGSTOP');
  try {
    for (const command of ['ls', 'reap', 'new solo y', 'kill solo-mira-x'])
      await fails(lab.teamux(command, { env: { TEAMUX_TIMEOUT: '0.5' } }), /didn't answer within 0\.5s/);
  } finally {
    process.kill(pid, 'SIGCONT');
  }
  assert.deepEqual(await lab.names(), ['solo-mira-x']);
});

test(
  'a deleted socket is a failure with its fix, and no second server starts',
  { skip: process.platform !== 'linux' },
  async (t) => {
    const lab = new Lab(t);
    await lab.session('solo-mira-x', 'cat');
    const pid = Number(await lab.format('solo-mira-x', '#{pid}'));
    rmSync(lab.socket);
    try {
      for (const command of ['ls', 'new solo y', 'save'])
        await fails(lab.teamux(command), new RegExp(`was deleted.*kill -USR1 ${pid}`));
      assert.ok(!existsSync(lab.socket));
    } finally {
      process.kill(pid, 'SIGUSR1');
      await until(() => existsSync(lab.socket));
    }
    assert.equal((await lab.json('ls')).total, 1);
  },
);

test('a client that the server hangs up on, as across versions, is a failure', async (t) => {
  const lab = new Lab(t);
  // A real client meets a socket that accepts and closes, as a newer server does to an older client.
  const script = `require('net').createServer((c) => c.once('data', () => c.end())).listen(${JSON.stringify(lab.socket)})`;
  lab.start(process.execPath, ['-e', script]);
  await until(() => existsSync(lab.socket));
  for (const command of ['ls', 'new solo x'])
    await fails(lab.teamux(command), /versions differ: set TEAMUX_TMUX/);
});

test("a missing tmux, a missing socket directory and a file in the socket's place", async (t) => {
  const lab = new Lab(t);
  await fails(lab.teamux('ls', { env: { TEAMUX_TMUX: lab.path('none') } }), /Install tmux 3\.2a or newer/);
  await fails(lab.teamux(`new solo x --socket ${lab.path('no/where')}`), /directory .* doesn't exist/);
  lab.write('notes', 'precious');
  await fails(lab.teamux(`new solo x --socket ${lab.path('notes')}`), /is not a socket/);
  assert.equal(lab.read('notes'), 'precious');
});

test('wrong usage exits 2, and the server flags work on either side of the verb', async (t) => {
  const lab = new Lab(t);
  for (const command of ['lss', 'ls --nope', 'ls extra', 'kill', 'ls --socket a -L b', 'shell-init csh'])
    assert.equal((await lab.teamux(command)).code, 2, command);
  lab.otherSockets = [`tmux-${process.getuid()}/other`];
  await lab.ok('-L other new solo x');
  assert.equal(await lab.ok('ls --short -L other'), 'solo-mira-x\n');
  assert.equal(await lab.ok(`--socket ${lab.path(lab.otherSockets[0])} ls --short`), 'solo-mira-x\n');
  assert.equal(await lab.ok('ls --short'), '');
});

test('Ctrl-C at a question changes nothing and leaves the terminal sane', async (t) => {
  const lab = new Lab(t);
  await lab.session('main');
  const terminal = await lab.terminal();
  await terminal.enter('stty -g > before; teamux adopt; echo "exit $?"; stty -g > after');
  await terminal.sees('Adopt as');
  await terminal.keys('C-c');
  await terminal.sees('exit 130');
  await until(() => lab.read('home/after') === lab.read('home/before'));
  assert.deepEqual(await lab.names(), ['main']);
});
