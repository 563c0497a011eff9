import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matcher } from '../src/grep/matching.js';
import { Lab } from './support/lab.js';

async function withHistories(t) {
  const lab = new Lab(t);
  const printing = (text) => `printf '${text}'; cat`;
  await lab.session(
    'ops-alex-deploy',
    '-x',
    '30',
    printing(`one\\ntwo\\n${'.'.repeat(25)}ALTER TABLE users\\nfour\\nfive\\n`),
  );
  await lab.tmux(
    'new-window',
    '-t',
    '=ops-alex-deploy:',
    '-n',
    'db',
    printing('\\033[31malter\\033[m table [x]\\n'),
  );
  await lab.session('solo-dan-notes', printing('ALTER TABLE secret\\n'));
  await lab.session('solo-mira-own', printing(`TOKEN=hunter2\\n${'a'.repeat(50)}!\\n`));
  for (const [pane, text] of [
    ['ops-alex-deploy:0', 'five'],
    ['ops-alex-deploy:1', '[x]'],
    ['solo-dan-notes:', 'secret'],
    ['solo-mira-own:', '!'],
  ])
    await lab.paneShows(`=${pane}`, text);
  return lab;
}

test('grep finds wrapped lines in what you may read, and the log says that you searched but not for what', async (t) => {
  const lab = await withHistories(t);
  const wrapped = `ops-alex-deploy:0.0:3:${'.'.repeat(25)}ALTER TABLE users\n`;
  assert.equal(await lab.ok(['grep', 'ALTER TABLE']), wrapped);
  assert.equal(
    await lab.ok(['grep', '-i', '\\<alter[[:space:]]t|users\\>', 'ops-*']),
    `${wrapped}ops-alex-deploy:1.0:1:alter table [x]\n`,
  );
  assert.equal(
    await lab.ok('grep -C 1 users$ deploy'),
    `ops-alex-deploy:0.0-2-two\n${wrapped}ops-alex-deploy:0.0-4-four\n`,
  );
  assert.equal(await lab.ok('grep -il alter|token'), 'ops-alex-deploy\nsolo-mira-own\n');
  const [match] = (await lab.json('grep -F [x]')).matches;
  assert.deepEqual(
    [match.session, match.window, match.windowName, match.pane, match.line, match.archive],
    ['ops-alex-deploy', 1, 'db', 0, 1, null],
  );
  const codes = await Promise.all(
    ['secret', 'secret solo-dan-notes', 'x nothing', '(', 'x -C no'].map(
      async (words) => (await lab.teamux(`grep ${words}`)).code,
    ),
  );
  assert.deepEqual(codes, [4, 3, 4, 2, 2]);
  const log = await lab.ok('log');
  assert.match(log, /mira +searched +ops-alex-deploy/);
  assert.doesNotMatch(log, /solo-|ALTER/);
});

test('a pattern that takes too long costs one warning, and the other panes are still searched', async (t) => {
  const lab = await withHistories(t);
  const { code, stdout, stderr } = await lab.teamux('grep ^(a+)+$|five');
  assert.deepEqual(
    [code, stdout, stderr.match(/took too long/g).length],
    [0, 'ops-alex-deploy:0.0:5:five\n', 1],
  );
});

test('a secret is found in the archives, and --delete removes every stored copy and nothing else', async (t) => {
  const lab = await withHistories(t);
  await lab.ok('rename solo-mira-own solo-mira-before');
  await lab.ok('save');
  await lab.ok('rename solo-mira-before solo-mira-own');
  await lab.ok('save');
  await lab.ok('kill solo-mira-own --yes');
  await lab.ok('kill solo-dan-notes --yes', { as: 'dan' });
  assert.equal((await lab.teamux('grep hunter2')).code, 4);
  const stored = await lab.ok('grep hunter2|secret --archives');
  assert.match(stored, /^(solo-mira-\w+@\w+-\w+:0\.0:1:TOKEN=hunter2\n)+$/);
  assert.match(stored, /^solo-mira-before@/m);
  assert.equal((await lab.teamux('archives solo-dan-notes --delete --yes')).code, 3);
  assert.equal((await lab.teamux('archives solo-mira-own --delete')).code, 3);
  assert.match(await lab.ok('archives solo-mira-own --delete --yes'), /Deleted all 3 stored copies/);
  assert.equal((await lab.start('grep', ['-r', 'hunter2', lab.state])).code, 1);
  assert.match(await lab.ok('log'), /mira +deleted +solo-mira-own/);
  assert.doesNotMatch(await lab.ok('ls'), /restore/);
  await lab.killServer();
  await lab.ok('restore --all');
  assert.deepEqual(await lab.names(), ['ops-alex-deploy']);
});

test('line numbers and context run on from one piece of a long history to the next', () => {
  const matches = [];
  const take = new Matcher(/x/, 2).collectInto(matches);
  take('a\nb\nx1\n', false);
  take('x2\nc\nd\n\n', true);
  assert.deepEqual(matches, [
    { line: 3, text: 'x1', before: ['a', 'b'], after: ['x2', 'c'] },
    { line: 4, text: 'x2', before: ['b', 'x1'], after: ['c', 'd'] },
  ]);
});
