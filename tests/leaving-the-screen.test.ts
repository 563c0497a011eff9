import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { must, run } from './support/run.js';
import { until } from './support/until.js';

const NAME = 'shared-team-main';
const PANE = `=${NAME}:`;

async function opened(t, command, pattern) {
  const lab = new Lab(t);
  await lab.session(NAME);
  const mira = await lab.terminal('mira');
  await mira.enter(`${command}; echo "left=$?"`);
  await mira.sees(pattern);
  return { lab, mira };
}

const watching = (t) => opened(t, `teamux peek ${NAME} --live`, 'k type');

/** Stops the lab's server while `work` runs, so that teamux can't finish leaving until then. */
async function whileServerIsStopped(lab, work) {
  const pid = Number(await lab.format(NAME, '#{pid}'));
  process.kill(pid, 'SIGSTOP');
  try {
    await work();
  } finally {
    process.kill(pid, 'SIGCONT');
  }
}

const isCooked = async (terminal) =>
  / icanon/.test(await must(run('sh', ['-c', 'stty -a < "$0"', await terminal.format('#{pane_tty}')])));

for (const [what, open, key] of [
  ['q in the live view', watching, 'q'],
  ['Ctrl-C in the live view', watching, 'C-c'],
  ['Escape in the picker', (t) => opened(t, 'teamux pick', 'esc quit'), 'Escape'],
])
  test(`a line typed after ${what} reaches the shell, however long leaving takes`, async (t) => {
    const { lab, mira } = await open(t);
    await whileServerIsStopped(lab, async () => {
      await mira.keys(key);
      await until(
        () => isCooked(mira),
        () => 'teamux to stop reading keys',
      );
      // In the live view, this line's k would go in.
      await mira.enter('echo kept-$((6 * 7))');
    });
    await mira.sees(/left=0[^]*kept-42/);
    assert.equal(await lab.tmux('list-clients'), '');
    assert.deepEqual((await lab.listed(NAME)).attached, []);
  });

test('a k that arrives together with the q before it does not go in', async (t) => {
  const { lab, mira } = await watching(t);
  await mira.type('qk');
  await mira.sees('left=0');
  assert.equal(await lab.tmux('list-clients'), '');
});

test('what is typed between k and going in reaches neither the pane nor the shell', async (t) => {
  const { lab, mira } = await watching(t);
  const stray = lab.path('stray');
  await whileServerIsStopped(lab, async () => {
    await mira.keys('k');
    await mira.enter(`q; touch ${stray}`);
    await mira.type('half a line');
  });
  await until(async () => (await lab.tmux('list-clients')) !== '');
  await mira.enter('echo inside-$((6 * 7))');
  await lab.paneShows(PANE, 'inside-42');
  assert.doesNotMatch(await lab.paneText(PANE), /stray|half/);
  await lab.tmux('detach-client', '-s', PANE);
  await mira.sees('left=0');
  assert.equal((await mira.run('true')).code, 0);
  assert.equal(existsSync(stray), false);
});
