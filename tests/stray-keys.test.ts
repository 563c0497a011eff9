import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { tmuxWithInterlude } from './support/reaping.js';
import { until } from './support/until.js';

const NAME = 'pair-alex-db';

async function alexAtWork(t) {
  const lab = new Lab(t);
  await lab.ok('new pair db -- cat -', { as: 'alex' });
  await lab.ok(`allow ${NAME} eve`, { as: 'alex' });
  return lab;
}

async function holdsOnly(lab, terminal, line) {
  await terminal.enter(line);
  assert.deepEqual([...new Set((await lab.paneShows(`=${NAME}:`, line)).trim().split('\n'))], [line]);
}

test('an allow that nobody asked for is announced, and a key takes it up', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops db -- cat -', { as: 'alex' });
  const dan = await lab.joined('dan', 'ops-alex-db', { flags: '' });
  await lab.ok('allow ops-alex-db dan', { as: 'alex' });
  await dan.sees('C-b T');
  await dan.enter('q');
  assert.deepEqual(await lab.clients(), ['ops-alex-db 1']);
  await dan.keys('C-b', 'T');
  await lab.clientsAre('ops-alex-db 0');
  await dan.enter('asked');
  assert.doesNotMatch(await lab.paneShows('=ops-alex-db:', 'asked'), /q/);
});

test('in the live view too, an allow that nobody asked for is only announced', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops db -- cat -', { as: 'alex' });
  const dan = await lab.terminal('dan');
  await dan.enter('teamux peek ops-alex-db --live; echo "left=$?"');
  await dan.sees('READ-ONLY');
  await lab.ok('allow ops-alex-db dan', { as: 'alex' });
  await dan.sees(/may type/);
  await dan.type('q');
  await dan.sees('left=0');
  assert.deepEqual([await lab.clients(), (await lab.paneText('=ops-alex-db:')).trim()], [[], '']);
});

test('what is typed while a knock waits is discarded, with a line that is still being typed', async (t) => {
  const lab = await alexAtWork(t);
  const mira = await lab.terminal('mira');
  await mira.enter(`teamux knock ${NAME}`);
  await until(async () => (await lab.listed(NAME)).knocks.length === 1);
  await mira.enter('whoami > f; exit');
  let isAllowed = false;
  const allowing = lab.ok(`allow ${NAME} mira`, { as: 'alex' }).then(() => (isAllowed = true));
  while (!isAllowed) await mira.type('x');
  await allowing;
  await lab.clientsAre(`${NAME} 0`);
  await holdsOnly(lab, mira, 'first');
});

test('while the live view is scrolled, k scrolls, and no key knocks or enters', async (t) => {
  const lab = new Lab(t);
  await lab.ok(['new', 'shared', 'db', '--', 'sh', '-c', 'seq -f row%g. 200; exec cat'], { as: 'alex' });
  const mira = await lab.terminal('mira', { rows: 20 });
  await mira.enter('teamux peek shared-alex-db --live');
  await mira.sees('row200.');
  await mira.type('[');
  await mira.sees(/q (returns|back)|scroll/i);
  await mira.enter('?row1 qk');
  await mira.keys('C-r');
  await mira.enter('qk');
  await mira.type(`jJKybudfwnNhlvVG${'k'.repeat(150)}`);
  await mira.sees('row40.');
  assert.deepEqual([await lab.clients(), (await lab.listed('shared-alex-db')).knocks], [[], []]);
  assert.doesNotMatch(await lab.paneText('=shared-alex-db:'), /k/);
});

test("a workspace's command is not typed into the server that took its server's place", async (t) => {
  const lab = new Lab(t);
  const file = lab.write(
    'api.yaml',
    'session_name: api\nwindows:\n  - panes:\n      - shell_command:\n          - touch first\n          - { cmd: echo stray, sleep_before: 2 }\n',
  );
  const building = lab.teamux(['up', file, '--detach']);
  await until(
    () => existsSync(lab.path('first')) || existsSync(lab.path('home/first')),
    () => JSON.stringify(building.seen),
  );
  await lab.killServer();
  await lab.tmux(...'new -d -s other cat - ; split-window cat - ; split-window cat -'.split(' '));
  const { code, stderr } = await building;
  assert.deepEqual([code, await lab.names()], [1, ['other']], stderr);
  for (const pane of await lab.panes('other', '#{pane_id}'))
    assert.equal((await lab.paneText(pane)).trim(), '');
});

test('a window that is opened while kill writes its archive is not lost', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new solo work');
  const env = tmuxWithInterlude(lab, '$T new-window -t =solo-mira-work: "echo late-work; cat"');
  const { all } = await lab.teamux('kill solo-mira-work --yes', { env });
  assert.deepEqual(await lab.names(), ['solo-mira-work'], all);
  await lab.paneShows('=solo-mira-work:1', 'late-work');
});

test('the key that takes up an offer does nothing to anyone else', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops db -- cat -', { as: 'alex' });
  const alex = await lab.attached('alex', 'ops-alex-db');
  const eve = await lab.attached('eve', 'ops-alex-db', { flags: '-r' });
  const dan = await lab.joined('dan', 'ops-alex-db', { flags: '' });
  await lab.ok('allow ops-alex-db dan', { as: 'alex' });
  await dan.sees('C-b T');
  for (const terminal of [eve, alex]) await terminal.keys('C-b', 'T');
  await alex.enter('whole');
  await lab.paneShows('=ops-alex-db:', /^whole/);
  assert.deepEqual(await lab.clients(), ['ops-alex-db 0', 'ops-alex-db 1', 'ops-alex-db 1']);
});

test('a watcher whose session ends is only offered the keyboard where tmux carries them', async (t) => {
  const lab = new Lab(t);
  for (const name of ['shared-alex-main', 'ops-alex-db']) await lab.session(name, 'cat', '-');
  await lab.tmux('set', '-g', 'detach-on-destroy', 'off');
  const dan = await lab.joined('dan', 'ops-alex-db', { flags: '' });
  await lab.tmux('kill-session', '-t', '=ops-alex-db:');
  await dan.enter('stray');
  await dan.sees('C-b T');
  assert.deepEqual(await lab.clients(), ['shared-alex-main 1']);
  assert.equal((await lab.paneText('=shared-alex-main:')).trim(), '');
});

for (const command of [`knock ${NAME}`, 'peek ops-alex-db --live'])
  test(`after ${command}, someone who has gone on to another window is left typing there`, async (t) => {
    const lab = await alexAtWork(t);
    await lab.ok('new ops db -- cat -', { as: 'alex' });
    await lab.session('solo-mira-home');
    await lab.tmux('new-window', '-d', '-t', '=solo-mira-home:', 'cat', '-');
    const mira = await lab.joined('mira', 'solo-mira-home');
    const [, name] = command.split(' ');
    await mira.enter(`teamux ${command}`);
    if (name !== NAME) await mira.sees('k knock').then(() => mira.type('k'));
    await until(async () => (await lab.listed(name)).knocks.length === 1);
    await mira.keys('C-b', 'n');
    await lab.ok(`allow ${name} mira`, { as: 'alex' });
    await lab.paneShows('=solo-mira-home:0', `You may now type in ${name}`);
    assert.deepEqual(await lab.clients(), ['solo-mira-home 0']);
  });
