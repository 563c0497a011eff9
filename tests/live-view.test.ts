import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

const NAME = 'ops-alex-deploy';
const PANE = `=${NAME}:`;

async function watching(t, settings = {}) {
  const lab = new Lab(t);
  await lab.session(NAME);
  await lab.tmux('resize-window', '-t', PANE, '-x', '80', '-y', '20');
  const mira = await lab.terminal('mira', { columns: 80, rows: 24, ...settings });
  await mira.enter(`teamux peek ${NAME} --live; echo "left=$?"`);
  await mira.sees(/\$\n[^]*READ-ONLY/);
  return { lab, mira };
}

const print = async (lab, text) => appendFileSync(await lab.format(NAME, '#{pane_tty}'), text);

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

test('a wrapped word is found, and a wrapped address is one line to the terminal', async (t) => {
  const { lab, mira } = await watching(t);
  const address = `https://example.org/${'a'.repeat(56)}ERROR42/end`;
  await print(lab, `\r\n${address}\r\n`);
  await mira.sees(address);
  await print(lab, 'later\r\n'.repeat(60));
  await until(async () => !(await mira.screen()).includes('example'));
  await mira.enter('/ERROR42');
  await mira.sees(address);
  assert.match(await mira.screen('-e'), /35mERRO[^]*R42/);
});

test('a wheel that goes past the bottom is live again, and Ctrl-L draws over what wall wrote', async (t) => {
  const { lab, mira } = await watching(t);
  await print(lab, 'old\r\n'.repeat(60));
  await mira.sees('old');
  await mira.keys('Up', 'Up', 'Up');
  await mira.sees(/line \d+\//);
  await mira.keys('Down', 'Down', 'Down', 'Down');
  await print(lab, 'NEW');
  await mira.sees('NEW');
  appendFileSync(await mira.format('#{pane_tty}'), '\x1b[3;10HBroadcast message');
  await mira.sees('Broadcast');
  await mira.keys('C-l');
  await until(async () => /^(old\n)+NEW/.test(await mira.screen()));
});

for (const [env, expected] of [
  [{ TERM: 'xterm-256color', COLORTERM: 'truecolor' }, '1;38;2;255;130;0'],
  [{ TERM: 'xterm-256color' }, '1;38;5;208'],
  [{ TERM: 'xterm' }, '1;93'],
  [{ TERM: 'vt100' }, '1'],
])
  test(`colours are those that ${JSON.stringify(env)} has`, async (t) => {
    const { lab, mira } = await watching(t, { env });
    await mira.record(lab.path('seen'));
    await print(lab, '\x1b[1;38;2;255;130;0mORANGE');
    assert.equal((await until(() => /([\d;]+)mORANGE/.exec(lab.read('seen'))))[1], expected);
  });

test('a log that scrolls costs about a line for each line', async (t) => {
  const { lab, mira } = await watching(t);
  const line = (n) => `${String(n).repeat(60).slice(0, 60)} line ${n}.`;
  const show = async (n) => (await print(lab, `${line(n)}\r\n`), mira.sees(line(n)));
  await print(lab, Array.from({ length: 30 }, (_, n) => `${line(n)}\r\n`).join(''));
  await show(30);
  await mira.record(lab.path('seen'));
  for (let n = 31; n < 41; n += 1) await show(n);
  assert.deepEqual(
    top(await mira.screen(), 19),
    Array.from({ length: 19 }, (_, n) => line(22 + n)),
  );
  assert.ok(lab.read('seen').length < 10 * 2 * line(0).length, lab.read('seen'));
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
