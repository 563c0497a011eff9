import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { isRunning, Lab } from './support/lab.js';
import { HASTY, pass, tmuxWithInterlude, untilIdle, warnAll } from './support/reaping.js';
import { TMUX } from './support/run.js';
import { until } from './support/until.js';

const PRINTER = 'while :; do date; sleep 0.2; done';

test('an abandoned session is warned, then killed; kept, exempt, locked, attached and printing ones survive', async (t) => {
  const lab = new Lab(t, {
    reap: { ...HASTY, warn_after: '2s', kill_after: '2s', notice: '2s', exempt: ['*-db'] },
  });
  for (const name of [
    'solo-dan-old',
    'keep-solo-dan-x',
    'ops-alex-db',
    'ops-mira-locked',
    'solo-alex-here',
    'bot-printer',
  ])
    await lab.session(name);
  await lab.ok('lock ops-mira-locked --reason incident');
  await lab.attached('alex', 'solo-alex-here');
  await lab.tmux('new-window', '-d', '-t', '=bot-printer:', PRINTER);
  await lab.enter('=solo-dan-old:', 'echo precious-$((6 * 7))');
  await lab.paneShows('=solo-dan-old:', 'precious-42');
  await untilIdle(lab, 2, 'idleSeconds', ['bot-printer']);

  assert.equal((await pass(lab, '--dry-run'))['solo-dan-old'].action, 'warn');
  assert.equal((await lab.listed('solo-dan-old')).killInSeconds, null);
  const first = await pass(lab);
  assert.deepEqual(Object.fromEntries(Object.values(first).map(({ session, action }) => [session, action])), {
    'solo-dan-old': 'warn',
    'keep-solo-dan-x': 'none',
    'ops-alex-db': 'none',
    'ops-mira-locked': 'none',
    'solo-alex-here': 'none',
    'bot-printer': 'spare',
  });
  assert.match(first['bot-printer'].reason, /still prints/);
  assert.match(
    await lab.ok('ls', { as: 'dan' }),
    /\[kill (in \ds|due); abandoned\][^]*teamux keep solo-dan-old/,
  );

  await until(async () => (await pass(lab))['solo-dan-old'].action === 'kill');
  assert.deepEqual(await lab.names(), [
    'bot-printer',
    'keep-solo-dan-x',
    'ops-alex-db',
    'ops-mira-locked',
    'solo-alex-here',
  ]);
  assert.match(await lab.ok('archives solo-dan-old --read', { as: 'dan' }), /precious-42/);
  const [warned, killed] = (await lab.ok('log solo-dan-old --json'))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual([warned.event, killed.event], ['warned', 'killed']);
});

test('silent clients are detached; a quiet viewer of a busy partner and a control-mode client stay', async (t) => {
  const lab = new Lab(t, { reap: { detach_after: '3s' } });
  for (const name of ['solo-dan-silent', 'pair-mira-busy', 'solo-alex-iterm']) await lab.session(name);
  const dan = await lab.attached('dan', 'solo-dan-silent');
  await lab.attached('alex', 'pair-mira-busy', { flags: '-r' });
  const mira = await lab.attached('mira', 'pair-mira-busy');
  lab.start(TMUX, ['-S', lab.socket, '-C', 'attach', '-t', 'solo-alex-iterm'], { as: 'alex', input: null });
  await until(async () => (await lab.clients()).length === 4);
  await untilIdle(lab, 3, 'humanIdleSeconds');
  const typing = setInterval(() => mira.keys('Space'), 200);
  t.after(() => clearInterval(typing));
  await until(async () => (await lab.listed('pair-mira-busy')).humanIdleSeconds < 2);
  const decisions = await pass(lab).finally(() => clearInterval(typing));
  assert.equal(decisions['solo-dan-silent'].action, 'detach');
  await dan.sees('detached');
  assert.deepEqual(await lab.clients(), ['pair-mira-busy 0', 'pair-mira-busy 1', 'solo-alex-iterm 0']);
  assert.equal((await lab.names()).length, 3);
});

test('nothing that teamux does by itself resets a clock, and new activity cancels the warning', async (t) => {
  const lab = new Lab(t, { reap: { ...HASTY, notice: '1h' } });
  await lab.session('solo-mira-x');
  await untilIdle(lab);
  const clocks = () => lab.format('solo-mira-x', '#{session_activity} #{window_activity}');
  const before = await clocks();
  for (const command of [
    'ls',
    'show solo-mira-x',
    'peek solo-mira-x',
    'reap',
    'reap',
    'reap --report',
    'save',
    'describe solo-mira-x y',
  ])
    await lab.ok(command);
  assert.equal(await clocks(), before);
  assert.equal((await lab.ok('log')).match(/warned/g).length, 1);

  await lab.enter('=solo-mira-x:', 'echo again');
  await until(async () => (await lab.listed('solo-mira-x')).killInSeconds === null);
  assert.equal((await pass(lab))['solo-mira-x'].action, 'cancel');
});

test('silent work is spared, whether it runs now or ran since the warning', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  const burn = (name) =>
    `while [ ! -e ${name}.go ]; do read x < ${name}.fifo; done; while [ ! -e ${name}.stop ]; do :; done; : > ${name}.done; exec cat`;
  await lab.start('mkfifo', ['now.fifo', 'earlier.fifo']);
  for (const name of ['now', 'earlier']) await lab.session(`solo-dan-${name}`, burn(name));
  assert.deepEqual(
    Object.values(await warnAll(lab)).map(({ action }) => action),
    ['warn', 'warn'],
  );
  await lab.start('sh', ['-c', 'touch now.go earlier.go; echo > now.fifo; echo > earlier.fifo']);
  await until(async () =>
    Object.values(await pass(lab, '--dry-run')).every(({ action }) => action === 'spare'),
  );
  lab.write('home/earlier.stop', '');
  await until(() => existsSync(lab.path('home/earlier.done')));
  const decisions = await pass(lab);
  assert.match(decisions['solo-dan-now'].reason, /busy using CPU/);
  assert.match(decisions['solo-dan-earlier'].reason, /of CPU since the warning/);
  assert.equal((await lab.names()).length, 2);
  assert.equal((await pass(lab))['solo-dan-earlier'].action, 'kill');
});

const INTERLUDES = {
  'is renamed': '$T rename-session -t =solo-dan-a solo-dan-renamed',
  'is kept': '$T rename-session -t =solo-dan-a keep-solo-dan-a',
  'is attached': '(sleep 20 | $T -C attach -t =solo-dan-a &); until $T lsc | grep -q .; do sleep 0.05; done',
  'is locked': 'TEAMUX_TMUX=tmux TEAMUX_USER=dan teamux lock solo-dan-a --reason wait',
  prints:
    '$T send-keys -t =solo-dan-a: woke; until $T capture-pane -p -t =solo-dan-a: | grep -q woke; do sleep 0.05; done',
};
for (const [event, interlude] of Object.entries(INTERLUDES))
  test(`a session that ${event} just before its kill lives, and the pass goes on`, async (t) => {
    const lab = new Lab(t, { reap: HASTY });
    for (const name of ['solo-dan-a', 'solo-dan-b']) await lab.session(name);
    await warnAll(lab);
    const { decisions } = await lab.json('reap', { env: tmuxWithInterlude(lab, interlude) });
    assert.deepEqual(
      decisions.map(({ result }) => result),
      ['skipped', 'done'],
    );
    assert.equal((await lab.names()).length, 1);
    assert.deepEqual(
      (await lab.json('archives')).archives.map(({ name }) => name),
      ['solo-dan-b'],
    );
  });

test('a session that ends mid-pass takes no other with it', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  for (const name of ['solo-dan-a', 'solo-dan-b', 'solo-dan-c', 'keep-x']) await lab.session(name);
  await warnAll(lab);
  const { decisions } = await lab.json('reap', {
    env: tmuxWithInterlude(lab, '$T kill-session -t =solo-dan-a; $T kill-session -t =solo-dan-b'),
  });
  assert.deepEqual(
    decisions.slice(0, 3).map(({ result }) => result),
    ['skipped', 'skipped', 'done'],
  );
  assert.deepEqual(await lab.names(), ['keep-x']);
});

test('when the server restarts between plan and kill, nothing is killed', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  await lab.session('solo-dan-a');
  await warnAll(lab);
  const restart =
    '$T kill-server; until $T new -d -s solo-dan-a cat && $T has -t solo-dan-a; do sleep 0.05; done';
  const { decisions } = await lab.json('reap', { env: tmuxWithInterlude(lab, restart) });
  assert.equal(decisions[0].result, 'skipped');
  assert.equal(await lab.format('solo-dan-a', '#{session_id}'), '$0');
});

test('grouped sessions and linked windows count as one', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  for (const name of ['solo-dan-grouped', 'solo-dan-linked', 'solo-alex-host', 'solo-dan-pair1'])
    await lab.session(name);
  await lab.tmux('new-session', '-d', '-t', '=solo-dan-grouped', '-s', 'solo-alex-view');
  await lab.tmux('link-window', '-d', '-s', '=solo-dan-linked:0', '-t', '=solo-alex-host:5');
  await lab.tmux('new-session', '-d', '-t', '=solo-dan-pair1', '-s', 'solo-dan-pair2');
  await lab.attached('alex', 'solo-alex-view');
  await lab.attached('alex', 'solo-alex-host');
  await warnAll(lab);
  const decisions = await pass(lab);
  assert.match(decisions['solo-dan-linked'].reason, /shares its windows/);
  assert.deepEqual(await lab.names(), [
    'solo-alex-host',
    'solo-alex-view',
    'solo-dan-grouped',
    'solo-dan-linked',
  ]);
});

test('the report names what outlived a kill', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  await lab.session('solo-dan-x');
  await lab.enter('=solo-dan-x:', 'nohup sleep 987 >/dev/null 2>&1 & echo "pid=$!"');
  const pid = Number(/pid=(\d+)/.exec(await lab.paneShows('=solo-dan-x:', /pid=\d+/))[1]);
  t.after(() => isRunning(pid) && process.kill(pid));
  await warnAll(lab);
  assert.match(await lab.ok('reap'), new RegExp(`killed .*outlived the kill: sleep 987 \\(pid ${pid}\\)`));
});

test('without its archive a session lives; the pass handles the others and exits 1', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  await lab.session('solo-dan-doomed');
  await warnAll(lab);
  await lab.session('solo-dan-next');
  await untilIdle(lab);
  lab.write('state/archives', 'a file in the way');
  const { code, stdout, stderr } = await lab.teamux('reap');
  assert.equal(code, 1);
  assert.match(stdout, /solo-dan-doomed +failed[^]*solo-dan-next +warned/);
  assert.match(stderr, /solo-dan-doomed was not killed, because its archive couldn't be written/);
  assert.equal((await lab.teamux('kill solo-dan-doomed --force')).code, 1);
  assert.equal((await lab.names()).length, 2);
  rmSync(lab.path('state/archives'));
  await lab.ok('reap');
  assert.deepEqual(await lab.names(), []);
});

test('two reapers at once act once', async (t) => {
  const lab = new Lab(t, { reap: HASTY, notify: { command: 'cat >> notices' } });
  for (const name of ['solo-dan-a', 'solo-dan-b', 'keep-x']) await lab.session(name);
  await untilIdle(lab);
  await until(async () => {
    await Promise.all([lab.ok('reap'), lab.ok('reap'), lab.ok('reap')]);
    return (await lab.names()).length === 1;
  });
  assert.deepEqual((await lab.ok('log --json')).match(/(?<="event":")\w+/g), [
    'warned',
    'warned',
    'killed',
    'killed',
  ]);
  assert.equal(lab.read('home/notices').trim().split('\n').length, 2);
  assert.equal((await lab.json('archives')).archives.length, 2);
});

test('the daemon runs the schedule, and a config that breaks stops its kills', async (t) => {
  const lab = new Lab(t, { reap: { ...HASTY, schedule: '* * * * * *' } });
  await lab.session('solo-dan-x');
  await lab.session('keep-x');
  const daemon = lab.teamux('reap --daemon');
  await until(async () => (await lab.names()).length === 1);
  lab.write('config.yaml', 'reap: { kill_after: 14 }');
  await until(() => daemon.seen.stderr.includes('has no unit'));
  daemon.child.kill('SIGTERM');
  assert.equal((await daemon).code, 143);
});
