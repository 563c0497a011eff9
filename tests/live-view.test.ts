import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

const NAME = 'ops-alex-deploy';
const PANE = `=${NAME}:`;

async function watching(t, size = {}) {
  const lab = new Lab(t);
  await lab.session(NAME);
  await lab.tmux('resize-window', '-t', PANE, '-x', '80', '-y', '20');
  const mira = await lab.terminal('mira', { columns: 80, rows: 24, ...size });
  await mira.enter(`teamux peek ${NAME} --live; echo "left=$?"`);
  await mira.sees(/\$\n[^]*READ-ONLY/);
  return { lab, mira };
}

const top = (screen, rows) =>
  screen
    .split('\n')
    .slice(0, rows)
    .map((line) => line.trimEnd());

test('it looks as it does in tmux: text, colours, wide characters, borders and the cursor', async (t) => {
  const { lab, mira } = await watching(t);
  await lab.enter(
    PANE,
    String.raw`clear; printf '\033[31mred\033[0m \033[1;48;5;21mblue\033[0m 日本語 é \033(0lqk\033(B|\n'`,
  );
  await mira.sees('red blue 日本語 é ┌─┐|');
  assert.match(await mira.screen('-e'), /31mred.*48;5;21mblue/);
  await lab.tmux(
    'split-window',
    '-h',
    '-t',
    PANE,
    'echo right; cat',
    ';',
    'split-window',
    '-v',
    '-t',
    PANE,
    'echo 下の窓; cat',
  );
  const lines = top(await mira.sees(/right[^]*下の窓/), 20);
  assert.match(lines[0], /\| +│right$/);
  assert.match(lines[10], /^ {40}├─{39}$/);
  assert.equal(await mira.format('#{cursor_flag} #{cursor_x},#{cursor_y}'), '1 41,12');
});

test('a full-screen program is shown cell for cell', async (t) => {
  const { lab, mira } = await watching(t);
  lab.write('home/notes', Array.from({ length: 60 }, (_, n) => `${n}\t第${n}行 ${'x'.repeat(n)}`).join('\n'));
  await lab.enter(PANE, 'less notes');
  await mira.sees('第18行');
  const spaced = (text) => top(text, 20).map((line) => line.replace(/\t/, (_, at) => ' '.repeat(8 - at)));
  await until(async () => {
    assert.deepEqual(spaced(await mira.screen()), spaced(await lab.tmux('capture-pane', '-p', '-t', PANE)));
    return true;
  });
});

test("the watcher's window, pane and keys are their own, and nothing of the owner's moves", async (t) => {
  const { lab, mira } = await watching(t, { columns: 60, rows: 15 });
  await lab.tmux(
    'new-window',
    '-d',
    '-t',
    PANE,
    'echo SECOND; cat',
    ';',
    'split-window',
    '-d',
    '-t',
    `${PANE}1`,
    'echo LOWER; cat',
  );
  const owners = () =>
    lab.format(
      NAME,
      '#{window_index} #{window_width} #{session_activity} #{session_attached} #{pane_in_mode}',
    );
  const before = await owners();
  await until(async () => (await mira.keys('1'), (await mira.screen()).includes('SECOND')));
  await mira.keys('o', 'z');
  await mira.sees(/^LOWER/);
  await mira.keys('f');
  await mira.sees(/^\$/);
  await mira.enter('rm -r');
  assert.equal(await owners(), before);
  assert.equal((await lab.paneText(PANE)).trim(), '$');
  assert.deepEqual(
    (await lab.listed(NAME)).attached.map(({ user, readOnly }) => [user, readOnly]),
    [['mira', true]],
  );
  await lab.tmux('select-window', '-t', `${PANE}1`);
  await mira.sees('SECOND');
  await mira.keys('q');
  await mira.sees('left=0');
  assert.deepEqual((await lab.listed(NAME)).attached, []);
});

test('scrolling and search', async (t) => {
  const { lab, mira } = await watching(t);
  await lab.enter(PANE, 'seq -f line-%g-end 500');
  await mira.sees('line-500-end');
  await mira.keys('PPage');
  await mira.sees('line-460-end');
  await mira.enter('/-7-');
  await mira.sees('line-7-end');
  await mira.enter('/nowhere');
  await mira.sees('Nothing earlier has "nowhere"');
  await mira.keys('q');
  await mira.sees(/line-500-end[^]*k knock/);
});

test('one key knocks, and a yes leads straight to typing', async (t) => {
  const { lab, mira } = await watching(t);
  await mira.keys('k');
  await until(async () => (await lab.listed(NAME)).knocks.length === 1);
  await lab.ok(`allow ${NAME}`, { as: 'alex' });
  await lab.clientsAre(`${NAME} 0`);
  await mira.enter('echo typed-$((1+1))');
  await lab.paneShows(PANE, 'typed-2');
});

for (const [change, verb, told] of [
  ['a lock', `lock ${NAME} --reason incident`, /no longer watch[^]*left=3/],
  ['a rename to solo', `rename ${NAME} solo-alex-deploy`, /no longer watch[^]*left=3/],
  ['a kill', `kill ${NAME} --yes`, /left=4/],
])
  test(`${change} ends the view, and what is printed next is never shown`, async (t) => {
    const { lab, mira } = await watching(t);
    const id = await lab.format(NAME, '#{pane_id}');
    await lab.session('other');
    await mira.record(lab.path('seen'));
    await lab.ok(verb, { as: 'alex' });
    if (change !== 'a kill') await lab.enter(id, 'echo SECRET');
    await mira.sees(told);
    assert.doesNotMatch(lab.read('seen'), /SECRET/);
  });

test('the bottom line names the session, and the end of the server is the end of the session', async (t) => {
  const { lab, mira } = await watching(t);
  await mira.sees(`READ-ONLY ${NAME} `);
  await lab.killServer();
  await mira.sees(/ops-alex-deploy has ended[^]*left=4/);
});

test('it needs the right to watch, and a terminal', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-dan-notes');
  await lab.session(NAME);
  assert.equal((await lab.teamux('peek solo-dan-notes --live')).code, 3);
  assert.match((await lab.teamux(`peek ${NAME} --live`)).stderr, /needs a terminal/);
});
