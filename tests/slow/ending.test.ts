import assert from 'node:assert/strict';
import { existsSync, readdirSync, renameSync } from 'node:fs';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { Lab } from '../support/lab.js';
import { HASTY, pass, tmuxWithInterlude, untilIdle, warnAll } from '../support/reaping.js';
import { until } from '../support/until.js';
import { upFrom } from '../support/workspaces.js';

const NAME = 'solo-mira-w';
const AWAIT_GO = 'touch began; until test -e go; do sleep 0.05; done';
const began = (lab) => until(() => existsSync(lab.path('home/began')));
const failingAfterGo = (more = '') =>
  `${more}\nwindows: [{ panes: [[echo EARLY-$((1+1)), { script: "${AWAIT_GO}" }, { wait_for: never, timeout: 0.1 }]] }]`;

test('a failed build that someone has joined stays, zoomed window and all, and down knows its stop hook', async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-psql');
  const up = upFrom(lab, failingAfterGo('hooks: { on_first_start: "true", on_stop: touch stopped }'));
  await began(lab);
  await lab.attached('mira', NAME);
  await lab.tmux(
    'new-window',
    '-t',
    `=${NAME}:`,
    ';',
    'split-window',
    '-t',
    `=${NAME}:`,
    ';',
    'resize-pane',
    '-Z',
    '-t',
    `=${NAME}:`,
  );
  lab.write('home/go', '');
  const { code, stderr } = await up;
  assert.match(
    stderr,
    /"never" didn't appear[^]*Someone has joined solo-mira-w, so it stays[^]*on_stop hasn't run/,
  );
  assert.deepEqual(
    [code, await lab.names(), existsSync(lab.path('home/stopped'))],
    [1, ['ops-alex-psql', NAME], false],
  );
  await lab.ok(`down ${NAME}`);
  assert.deepEqual([await lab.names(), existsSync(lab.path('home/stopped'))], [['ops-alex-psql'], true]);
});

test('a failed build that nobody joined is archived, stopped and logged, and hides no earlier archive', async (t) => {
  const lab = new Lab(t);
  await lab.session('other');
  await lab.session(NAME, 'echo REAL-WORK; cat');
  await lab.paneShows(`=${NAME}:`, 'REAL-WORK');
  await lab.ok(`kill ${NAME}`);
  const up = upFrom(lab, failingAfterGo('hooks: { on_first_start: "true", on_stop: touch stopped }'));
  await began(lab);
  await lab.paneShows(`=${NAME}:`, 'EARLY-2');
  lab.write('home/go', '');
  const { stderr } = await up;
  assert.deepEqual([await lab.names(), existsSync(lab.path('home/stopped'))], [['other'], true]);
  assert.match(await lab.ok(/teamux (archives .*)/.exec(stderr)[1]), /EARLY-2/);
  assert.match(await lab.ok('log'), /killed +solo-mira-w +\(its build failed/);
  assert.match(await lab.ok(`archives ${NAME} --read`), /REAL-WORK/);
});

test('someone who joins between the archive and the kill of a failed build keeps it', async (t) => {
  const lab = new Lab(t);
  await lab.session('other');
  lab.write('home/w.yaml', 'windows: [{ panes: [[{ wait_for: never, timeout: 0.1 }]] }]');
  const join = `(sleep 20 | $T -C attach -t =${NAME} &); until $T lsc | grep -q .; do sleep 0.05; done`;
  const { stderr } = await lab.teamux('up w.yaml', { env: tmuxWithInterlude(lab, join) });
  assert.match(stderr, /so it stays/);
  assert.deepEqual(await lab.names(), ['other', NAME]);
});

test('when adding windows fails, one that someone has been in stays', async (t) => {
  const lab = new Lab(t);
  await lab.session(NAME);
  const text = `windows: [{ window_name: used }, { window_name: unused, panes: [[{ script: "${AWAIT_GO}; false" }], { zoom: true }] }]`;
  const up = upFrom(lab, text, `--append --name ${NAME}`);
  await began(lab);
  await lab.tmux('select-window', '-t', `=${NAME}:used`, ';', 'select-window', '-t', `=${NAME}:0`);
  lab.write('home/go', '');
  assert.match((await up).stderr, /Someone has been in 1 of the new windows/);
  assert.deepEqual((await lab.panes(NAME, '#{window_name}')).slice(1), ['used']);
});

test('a start hook that fails says what on_stop would have done', async (t) => {
  const { stderr } = await upFrom(
    new Lab(t),
    'hooks: { on_first_start: ["true", "false"], on_stop: compose down }\nwindows: [{}]',
  );
  assert.match(stderr, /may still be running, since on_stop hasn't run: compose down/);
});

test('steps run in a pane that someone has put in copy mode, and leave them in it', async (t) => {
  const lab = new Lab(t);
  const up = upFrom(
    lab,
    `windows: [{ panes: [[{ script: "${AWAIT_GO}" }, sleep 500, { wait: 0.5 }, { key: C-c }, { wait_for: "^C" }, 'touch gf:t']] }]`,
  );
  await began(lab);
  await lab.attached('mira', NAME);
  await lab.tmux('copy-mode', '-t', `=${NAME}:`);
  lab.write('home/go', '');
  assert.equal((await up).code, 0);
  await until(() => existsSync(lab.path('home/gf:t')));
  assert.equal(await lab.format(NAME, '#{pane_in_mode}'), '1');
});

for (const [option, scope] of [
  ['destroy-unattached', ['-t', '=keep-solo-dan-x:']],
  ['exit-unattached', ['-s']],
])
  test(`the reaper's detach doesn't set off ${option}`, async (t) => {
    const lab = new Lab(t, { reap: { detach_after: '1s' } });
    await lab.session('keep-solo-dan-x');
    const dan = await lab.attached('dan', 'keep-solo-dan-x');
    await lab.tmux('set', ...scope, option, 'on');
    await until(async () => (await pass(lab))['keep-solo-dan-x'].action === 'detach');
    await dan.sees('detached');
    assert.deepEqual(await lab.names(), ['keep-solo-dan-x']);
  });

test('going to watch another session does not destroy the one that is left', async (t) => {
  const lab = new Lab(t);
  for (const name of [NAME, 'ops-alex-deploy']) await lab.session(name);
  const mira = await lab.attached('mira', NAME);
  await lab.tmux('set', '-t', `=${NAME}:`, 'destroy-unattached', 'on');
  await mira.enter('teamux attach ops-alex-deploy');
  await lab.clientsAre('ops-alex-deploy 1');
  assert.deepEqual(await lab.names(), ['ops-alex-deploy', NAME]);
});

const T = 'tmux -S $TMUX_SOCKET';
for (const [what, hook, alsoShows] of [
  ['ends every pane', `${T} kill-session -t $SESSION_ID`],
  ['ends one pane', `${T} kill-window -t $SESSION_ID:0`],
  ['clears the text', `${T} send-keys -R -t $SESSION_ID:0; ${T} clear-history -t $SESSION_ID:0`],
  [
    'prints more',
    `${T} send-keys -t $SESSION_ID:0 BYE Enter; until ${T} capture-pane -p -t $SESSION_ID:0 | grep -q BYE; do :; done`,
    /BYE/,
  ],
])
  test(`down archives first when on_stop ${what}`, async (t) => {
    const lab = new Lab(t);
    await upFrom(
      lab,
      `hooks: { on_stop: '${hook}' }\nwindows: [{ panes: [{ shell: echo PRECIOUS; cat }] }, {}]`,
    );
    await lab.paneShows(`=${NAME}:0`, 'PRECIOUS');
    await lab.ok(`down ${NAME}`);
    assert.deepEqual(await lab.names(), []);
    assert.match(await lab.ok(`archives ${NAME} --read`), alsoShows ?? /PRECIOUS/);
    await lab.ok(`restore ${NAME}`);
    assert.match(await lab.paneText(`=${NAME}:0`), /PRECIOUS/);
  });

test('someone who joins while on_stop runs is not killed with it', async (t) => {
  const lab = new Lab(t);
  await upFrom(lab, `hooks: { on_stop: "${AWAIT_GO}" }\nwindows: [{}]`);
  await lab.attached('mira', NAME);
  const down = lab.teamux(`down ${NAME}`);
  await began(lab);
  await lab.attached('dan', NAME);
  lab.write('home/go', '');
  assert.deepEqual([(await down).code, await lab.names()], [1, [NAME]]);
  assert.match((await down).stderr, /was joined.*though its stop hook has run/);
});

test('lists and letter case read the same in every key', async (t) => {
  const lab = new Lab(t, {
    reap: { ...HASTY, exempt: 'ops-*, bot-*' },
    archive: { no_scrollback: 'solo-*-{a,b}, ops-*', rerun: 'less, tail' },
    rules: [{ match: 'pair-*, OPS-*', access: 'none' }],
    notify: { on: 'exit, Bell' },
    hosts: 'a, b',
  });
  for (const name of ['OPS-alex-x', 'Keep-Ops-alex-y', 'bot-z'])
    await lab.session(name, `echo ${name.startsWith('bot') ? 'fine' : 'hunter$((1+1))'}; cat`);
  await lab.paneShows('=Keep-Ops-alex-y:', 'hunter2');
  assert.deepEqual(
    Object.values(await warnAll(lab)).map(({ action }) => action),
    ['none', 'none', 'none'],
  );
  await lab.ok('save');
  assert.equal((await lab.start('grep', ['-r', 'hunter2', lab.state])).code, 1);
  assert.equal((await lab.listed('Keep-Ops-alex-y')).access, 'none');
});

test('whoever adopts a warned session gets a whole notice', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  await lab.session('tmp');
  await warnAll(lab);
  await lab.ok('adopt tmp --type solo', { as: 'dan' });
  assert.equal((await pass(lab))['solo-dan-tmp'].action, 'warn');
});

test('keep_for: 3m is questioned, and pruning is shown and logged', async (t) => {
  const lab = new Lab(t, { archive: { keep_for: '3m' } });
  await lab.session(NAME);
  assert.match(
    (await lab.teamux(`kill ${NAME}`)).stderr,
    /config\.yaml:\d+: archive\.keep_for: 3m means minutes\. For months, write 90d/,
  );
  const [id] = readdirSync(lab.path('state/archives'));
  renameSync(lab.path('state/archives', id), lab.path('state/archives', id.replace(/^\d{4}/, '2020')));
  assert.match(
    await lab.ok('reap --dry-run'),
    /Would prune the archive of solo-mira-w .*older than keep_for \(3m\)/,
  );
  assert.equal((await lab.json('reap')).pruned[0].session, NAME);
  assert.match(await lab.ok('log'), /reaper +pruned +solo-mira-w/);
  lab.configure({ archive: { keep_for: '3min' } });
  assert.equal((await lab.teamux('ls')).stderr, '');
});

test('behind a suspended reaper, later runs fail and tls says so', async (t) => {
  const lab = new Lab(t, { reap: HASTY, notify: { command: AWAIT_GO } });
  await lab.session('solo-dan-x');
  await untilIdle(lab);
  const first = lab.teamux('reap');
  await began(lab);
  assert.equal((await lab.teamux('reap --scheduled')).code, 0);
  first.child.kill('SIGSTOP');
  await until(async () =>
    (await lab.teamux('reap --scheduled')).stderr.includes(
      `is suspended. End it: kill -KILL ${first.child.pid}`,
    ),
  );
  assert.match(await lab.ok('ls'), /The scheduled reaper failed on its last run/);
  first.child.kill('SIGKILL');
  lab.write('home/go', '');
  await until(
    async () => (await lab.teamux('reap --scheduled'), !(await lab.ok('ls')).includes('reaper failed')),
  );
});

test('the listing, the warning, the digest and the kill name what would end, and arguments only to a reader', async (t) => {
  const lab = new Lab(t, { reap: HASTY, notify: { command: 'cat >> notices' } });
  const peer = createServer().listen(0, '127.0.0.1');
  t.after(() => peer.close());
  await until(() => peer.address());
  lab.write('home/deploy', 'read answer\n');
  lab.write(
    'home/api.js',
    "const s = require('net').createServer().listen(0, '127.0.0.1', () => console.log('port', s.address().port));",
  );
  lab.write(
    'home/db.js',
    `require('net').connect(${peer.address().port}, '127.0.0.1', () => console.log('connected'));`,
  );
  const name = 'solo-dan-x';
  await lab.session(name);
  const lines = [
    'sleep 600 && echo hunter2',
    'bash deploy --token hunter2',
    'node api.js',
    'node db.js hunter2',
    'nano notes',
  ];
  for (const [index, line] of lines.entries()) {
    if (index > 0) await lab.tmux('new-window', '-t', `=${name}:${index}`);
    await lab.paneShows(`=${name}:${index}`, '$');
    await lab.enter(`=${name}:${index}`, line);
  }
  const [, port] = /port (\d+)/.exec(await lab.paneShows(`=${name}:2`, /port \d+/));
  await lab.paneShows(`=${name}:3`, 'connected');
  await lab.paneShows(`=${name}:4`, 'GNU nano');
  await lab.tmux('send-keys', '-t', `=${name}:4`, 'C-t', 'C-z');
  const jobs = [
    'sleep',
    'deploy',
    `node api.js (listening on port ${port})`,
    'node db.js (an open connection)',
    'nano (an editor, suspended)',
  ];
  await until(
    async () => String((await lab.listed(name, { as: 'dan' })).atStake) === String(jobs),
    async () => (await lab.listed(name, { as: 'dan' })).atStake,
  );
  const { running, atStake } = await lab.listed(name);
  assert.deepEqual(
    [running, atStake],
    [['sleep', 'deploy', 'node', 'sh', 'nano'], jobs.map((one) => one.replace(/ \(.*/, ''))],
  );
  assert.match(
    await lab.ok(`show ${name}`, { as: 'dan' }),
    /Running jobs +sleep 600; bash deploy --token hunter2;/,
  );

  await warnAll(lab);
  const told = [await lab.ok('ls', { as: 'dan' }), await lab.ok('reap --report --dry-run')];
  await until(
    async () => (
      await lab.ok('reap', { as: 'dan' }).then((text) => told.push(text)),
      (await lab.names()).length === 0
    ),
  );
  for (const text of [told[0], told[1], told.at(-1), ...lab.read('home/notices').trim().split('\n')])
    assert.ok(
      jobs.every((job) => text.includes(job)),
      text,
    );
  assert.doesNotMatch(told.join('') + lab.read('home/notices') + (await lab.ok('log')), /hunter2/);
  assert.match(await lab.ok('reap --report --dry-run'), /by reaper, ending sleep, deploy/);
});

test('with ignore_output, a forgotten top is reaped, but not a pane that prints beside one', async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  for (const name of ['solo-dan-top', 'solo-dan-both']) await lab.session(name, 'exec top -d 0.1');
  await lab.tmux('split-window', '-t', '=solo-dan-both:', 'while :; do date; sleep 0.2; done');
  await untilIdle(lab, 2, 'humanIdleSeconds');
  assert.equal((await pass(lab))['solo-dan-top'].action, 'spare');
  lab.configure({ reap: { ...HASTY, ignore_output: ['top'] } });
  assert.ok((await lab.listed('solo-dan-top')).idleSeconds >= 2);
  assert.equal((await pass(lab))['solo-dan-top'].action, 'warn');
  assert.match(await lab.ok('ls'), /solo-dan-top .*\[kill due/);
  await pass(lab);
  assert.deepEqual(await lab.names(), ['solo-dan-both']);
});
