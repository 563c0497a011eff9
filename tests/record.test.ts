import assert from 'node:assert/strict';
import { appendFileSync, statSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

const NAME = 'ops-alex-deploy';

async function recording(t, flags = '') {
  const lab = new Lab(t);
  await lab.session(NAME, '-x', '60', '-y', '10', 'echo START; cat');
  await lab.session('other');
  const tty = await lab.format(NAME, '#{pane_tty}');
  const recorder = lab.teamux(`record ${NAME} --out out.cast ${flags}`.trim());
  const holds = (text) => until(() => lab.read('home/out.cast').includes(text));
  await holds('START');
  const events = () =>
    lab
      .read('home/out.cast')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  return { lab, recorder, holds, events, print: (text) => appendFileSync(tty, text) };
}

test('a recording is shown to the owner, holds only text, colour and moves, and plays after its recorder is killed', async (t) => {
  const { lab, recorder, holds, events, print } = await recording(t);
  assert.match(await lab.ok('ls', { as: 'alex' }), /mira\(recording\)/);
  const alex = await lab.attached('alex', NAME, { columns: 100, rows: 11 });
  await alex.sees('mira (recording)');
  for (let line = 0; line < 15; line += 1) {
    print(
      `\x1b]52;c;c2VjcmV0\x07\x1b]8;;https://secret.example\x1b\\\x1b[31mline-${line} 日本\x1b[m\x1b]8;;\x1b\\ ${'x'.repeat(line * 9)}\r\n`,
    );
    await holds(`${line} 日本`);
  }
  print('END');
  await holds('END');
  recorder.child.kill('SIGKILL');
  const [header, ...rest] = events();
  assert.deepEqual(
    [header.version, header.width, statSync(lab.path('home/out.cast')).mode & 0o777],
    [2, 60, 0o600],
  );
  const output = rest.flatMap(([, kind, text]) => (kind === 'o' ? text : [])).join('');
  assert.doesNotMatch(output.replace(/\x1b\[([\d;:]*[mHJK]|\?25[hl])|\n/g, ''), /\p{Cc}|secret/u);

  const player = await lab.terminal('mira', { columns: 100, rows: 10 });
  await player.enter('asciinema play -s 50 out.cast; cat');
  const lines = (screen) => screen.trimEnd().split('\n').slice(-4);
  assert.deepEqual(lines(await player.sees('END')), lines(await lab.paneText(`=${NAME}:`)));
});

for (const [ending, end, code, told] of [
  ['Ctrl-C', ({ recorder }) => recorder.child.kill('SIGINT'), 0, /asciinema play out.cast/],
  ["the session's end", ({ lab }) => lab.ok(`kill ${NAME} --yes`, { as: 'alex' }), 0, /has ended/],
  ['a lock', ({ lab }) => lab.ok(`lock ${NAME} --reason incident`, { as: 'alex' }), 3, /no longer watch/],
  ['its size', ({ print }) => print('日本語'.repeat(300)), 0, /limit of 1KB/],
])
  test(`${ending} ends a recording, whose file is whole`, async (t) => {
    const started = await recording(t, '--max-size 1KB');
    await end(started);
    const result = await started.recorder;
    assert.equal(result.code, code, result.all);
    assert.match(result.all, told);
    assert.ok(started.events().length > 1 && statSync(started.lab.path('home/out.cast')).size <= 1024);
    assert.doesNotMatch(await started.lab.ok('ls'), /recording/);
  });

test('recording needs the right to watch, and replaces no file unasked', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-dan-notes');
  await lab.session(NAME);
  lab.write('home/old', 'kept');
  for (const name of ['solo-dan-notes', NAME])
    assert.equal((await lab.teamux(`record ${name} --out old`)).code, 3);
  assert.equal(lab.read('home/old'), 'kept');
});
