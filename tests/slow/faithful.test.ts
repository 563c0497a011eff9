import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from '../support/lab.js';
import { until } from '../support/until.js';
import { upFrom } from '../support/workspaces.js';

const NAME = 'solo-mira-w';
const PANE = `=${NAME}:`;

const runs = (lab, command, name = NAME) =>
  until(
    async () => (await lab.panes(name, '#{pane_current_command}')).includes(command),
    () => lab.paneText(`=${name}:`),
  );

/** Types a line, kills the session while it runs, and returns what the restore said. */
async function acrossRestore(lab, line, command, ready = () => true) {
  await lab.session(NAME, ...(lab.env.SHELL === '/bin/sh' ? [] : [lab.env.SHELL]));
  await lab.paneShows(PANE, /\S/);
  await lab.enter(PANE, line);
  await runs(lab, command);
  await until(ready);
  await lab.ok(`kill ${NAME}`);
  return lab.ok(`restore ${NAME}`);
}

async function editArchive(lab, change) {
  const file = `${(await lab.json('archives')).archives[0].path}/manifest.json`;
  const manifest = JSON.parse(readFileSync(file, 'utf8'));
  change(manifest.sessions[0]);
  writeFileSync(file, JSON.stringify(manifest));
}

test('a program that rewrites its title is typed as that title', async (t) => {
  const lab = new Lab(t);
  lab.write('home/npm.js', "process.title = 'npm run dev'; setInterval(() => {}, 1000);");
  assert.match(
    await acrossRestore(lab, 'node npm.js --and some --more words', 'npm'),
    /typed, but not run: npm run dev\n/,
  );
});

for (const [line, typed] of [
  ['tail -f log >> copy', /not run: tail -f log >> \S+\/home\/copy\n/],
  ['tail -f < log', /not run: tail -f < \S+\/home\/log\n/],
  ['(cd /etc && exec tail -f passwd)', /not run: tail -f passwd\n/],
  ['tail -f log 2> errors', /not run: tail -f log 2> \S+errors\n/],
  ['tail -f log 2>&1 | cat > copy', /not run: tail -f log 2>&1 \| cat > \S+copy\n/],
])
  test(`${line} is not rerun as something else`, async (t) => {
    const lab = new Lab(t);
    lab.write('home/log', 'a line\n');
    assert.match(await acrossRestore(lab, line, 'tail'), typed);
  });

test("an editor that has changed directory reopens from the shell's", async (t) => {
  const lab = new Lab(t);
  lab.write('home/src/a.txt', 'THE TEXT\n');
  lab.write('home/.vimrc', 'set autochdir noswapfile\n');
  const moved = async () => (await lab.format(NAME, '#{pane_current_path}')).endsWith('/src');
  assert.doesNotMatch(await acrossRestore(lab, 'vim src/a.txt', 'vim', moved), /not run/);
  await runs(lab, 'vim');
  await until(async () => (await lab.tmux('capture-pane', '-p', '-t', PANE)).startsWith('THE TEXT'));
});

test("in fish, a file named a\\';touch ran;# stays a file", async (t) => {
  const lab = new Lab(t);
  lab.env.SHELL = '/bin/fish';
  lab.write('home/.local/share/fish/generated_completions/.keep', '');
  const file = lab.write("home/a\\';touch ran;#", '');
  assert.doesNotMatch(await acrossRestore(lab, 'tail -f a*', 'tail'), /not run/);
  await runs(lab, 'tail');
  writeFileSync(file, 'FOLLOWED\n');
  await lab.paneShows(PANE, 'FOLLOWED');
  assert.ok(!existsSync(lab.path('home/ran')));
});

test('clear in an rc file wipes no history, and the command still follows it', async (t) => {
  const lab = new Lab(t);
  lab.env.SHELL = '/bin/zsh';
  lab.write('home/.zshrc', "TERM=xterm clear; PS1='zsh> '\n");
  await acrossRestore(lab, 'seq -f "kept %g" 300; sleep 500', 'sleep', () => lab.paneShows(PANE, 'kept 300'));
  await lab.paneShows(PANE, /^kept 1\n[^]*kept 300\nzsh> sleep 500\s*$/m);
});

test("on-restore runs with the workspace's environment, unless the session stores no scrollback", async (t) => {
  const lab = new Lab(t);
  await upFrom(lab, 'environment: { STAGE: "pre prod" }\nwindows: [{}]');
  await lab.ok(['on-restore', NAME, '--', 'echo "stage=[$STAGE]"']);
  assert.match(await lab.ok('on-restore'), /solo-mira-w +0\.0 +echo "stage/);
  assert.deepEqual((await lab.json('on-restore', { as: 'dan' })).commands, []);
  for (const command of [`kill ${NAME}`, `restore ${NAME}`]) await lab.ok(command);
  await lab.paneShows(PANE, 'stage=[pre prod]');
  for (const command of [`scrollback ${NAME} off`, `kill ${NAME}`, `restore ${NAME}`]) await lab.ok(command);
  await lab.paneShows(PANE, 'stage=[]');
  await lab.ok(`on-restore ${NAME} --clear`);
  assert.match(await lab.ok(`on-restore ${NAME}`), /No pane has a command/);
});

test('a broadcast reaches the synchronized panes that it reached before', async (t) => {
  const lab = new Lab(t);
  await lab.session(NAME);
  for (let n = 0; n < 3; n += 1)
    await lab.tmux('split-window', '-h', '-t', PANE, ';', 'select-layout', '-t', PANE, 'tiled');
  await lab.tmux(
    'set',
    '-w',
    '-t',
    PANE,
    'synchronize-panes',
    'on',
    ';',
    'select-pane',
    '-d',
    '-t',
    `${PANE}.1`,
    ';',
    'set',
    '-p',
    '-t',
    `${PANE}.2`,
    'synchronize-panes',
    'off',
  );
  await lab.ok(['on-restore', NAME, '--pane', '0.3', '--', 'echo $TMUX_PANE >> resumed']);
  for (const command of [`kill ${NAME}`, `restore ${NAME}`]) await lab.ok(command);
  const ids = await lab.panes(NAME, '#{pane_id}');
  await lab.tmux('send-keys', '-t', ids[0], 'echo $TMUX_PANE >> reached', 'Enter');
  await until(
    () => String(lab.read('home/reached').trim().split('\n').sort()) === String([ids[0], ids[3]].sort()),
  );
  assert.doesNotMatch((await lab.paneText(ids[1])) + (await lab.paneText(ids[2])), /reached/);
  assert.equal(lab.read('home/resumed'), `${ids[3]}\n`);
});

for (const [how, comeBack] of [
  ['a crash', async (lab) => (await lab.ok('save'), await lab.killServer(), lab.ok('restore --all'))],
  [
    'a kill of each',
    async (lab) => {
      for (const command of ['kill grouped', `kill ${NAME}`, `restore ${NAME}`, 'restore grouped'])
        await lab.ok(command);
    },
  ],
])
  test(`after ${how}, a group is a group again and on-restore runs once`, async (t) => {
    const lab = new Lab(t);
    await lab.session(NAME);
    await lab.tmux('new-session', '-d', '-s', 'grouped', '-t', `=${NAME}`);
    await lab.ok(['on-restore', NAME, '--', 'echo once >> ran']);
    await comeBack(lab);
    assert.equal(
      await lab.format('grouped', '#{session_group_size} #{pane_id}'),
      await lab.format(NAME, '2 #{pane_id}'),
    );
    await until(() => lab.read('home/ran') === 'once\n');
  });

test('what tmux refuses costs a warning, never the session or its text', async (t) => {
  const lab = new Lab(t);
  await lab.session(NAME, 'echo FIRST; cat');
  await lab.tmux('split-window', '-t', PANE, 'echo SECOND; cat');
  await lab.paneShows(`${PANE}.1`, 'SECOND');
  await lab.ok(`kill ${NAME}`);
  await editArchive(lab, (session) => {
    session.options.push(
      { name: 'default-shell', value: '/no/such/shell' },
      { name: 'after-select-pane[0]', value: 'no-such-command' },
    );
    Object.assign(session.windows[0], {
      layout: '0000,80x24,0,0,99',
      columns: 0,
      options: [
        { name: 'from-the-future', value: 'on' },
        { name: '@kept', value: 'yes' },
      ],
    });
  });
  lab.write(
    'tmux.conf',
    ['new-session', 'new-window', 'split-window']
      .map((name) => `set-hook -g after-${name} 'select-pane -t %999'\n`)
      .join(''),
  );
  await lab.killServer();
  const { code, stderr } = await lab.teamux(`restore ${NAME}`);
  assert.equal(code, 0, stderr);
  for (const said of [
    /default-shell.*left out/,
    /from-the-future.*left out/,
    /after-select-pane.*left out/,
    /its panes are tiled/,
  ])
    assert.match(stderr, said);
  await lab.paneShows(`${PANE}.0`, 'FIRST');
  await lab.paneShows(`${PANE}.1`, 'SECOND');
  assert.equal(await lab.format(NAME, '#{@kept}'), 'yes');
});

test("a stranger's restore sets none of the session's hooks, and lends it no ssh agent", async (t) => {
  const lab = new Lab(t);
  await lab.session('other');
  await lab.session(NAME);
  await lab.tmux(
    'set-hook',
    '-t',
    PANE,
    'after-new-window',
    'run-shell true',
    ';',
    'set',
    '-t',
    PANE,
    '@kept',
    'yes',
  );
  await lab.ok(`kill ${NAME}`);
  const { stderr } = await lab.teamux(`restore ${NAME}`, {
    as: 'dan',
    env: { SSH_AUTH_SOCK: '/dans/agent' },
  });
  assert.match(stderr, /left out, since they could run something: after-new-window/);
  assert.equal(await lab.format(NAME, '#{@kept} #{after-new-window[0]}#{SSH_AUTH_SOCK}'), 'yes ');
});

test('a default-command that is newer than the panes does not run in them', async (t) => {
  const lab = new Lab(t);
  await lab.session(NAME);
  await lab.tmux('set', '-t', PANE, 'default-command', 'touch ran; cat');
  for (const command of [`kill ${NAME}`, `restore ${NAME}`]) await lab.ok(command);
  await lab.paneShows(PANE, /\$\n\$/);
  assert.deepEqual(
    [await lab.format(NAME, '#{default-command}'), existsSync(lab.path('home/ran'))],
    ['touch ran; cat', false],
  );
});

test('without a state_dir, a private session goes back to the private server', async (t) => {
  const lab = new Lab(t, { state_dir: undefined });
  mkdirSync(lab.path(`tmux-${process.getuid()}`), { mode: 0o700 });
  for (const command of [
    'new solo w --private --detach',
    'new solo shared --detach',
    `kill ${NAME}`,
    'kill solo-mira-shared',
    `restore ${NAME}`,
    'restore solo-mira-shared',
  ])
    await lab.ok(command);
  assert.deepEqual([await lab.names(), (await lab.listed(NAME)).private], [['solo-mira-shared'], true]);
});

test('a command that is held back stays typed and held back through the next crash', async (t) => {
  const lab = new Lab(t);
  mkdirSync(lab.path('home/gone'));
  await lab.tmux('new-session', '-d', '-s', NAME, '-c', lab.path('home/gone'));
  await lab.ok(['on-restore', NAME, '--', 'touch ran']);
  rmdirSync(lab.path('home/gone'));
  for (const command of [`kill ${NAME}`, `restore ${NAME}`, 'save']) await lab.ok(command);
  await lab.killServer();
  assert.match(await lab.ok('restore --all'), /typed, but not run: touch ran/);
});

test('killing one of a group names nothing that lives on in the other', async (t) => {
  const lab = new Lab(t);
  await lab.session(NAME, 'exec sleep 500');
  await lab.tmux('new-session', '-d', '-s', 'grouped', '-t', `=${NAME}`);
  assert.doesNotMatch(await lab.ok('kill grouped'), /ending/);
  assert.match(await lab.ok(`kill ${NAME}`), /ending sleep/);
});
