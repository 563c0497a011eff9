// tmux 3.4 crashes when it destroys a zoomed window. A hook shows the unzoom on the versions that don't.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

const NAME = 'solo-mira-zoomed';
const BYSTANDER = 'ops-alex-psql';

/** The zoomed window is 0, and another is the current one. */
async function withZoomedWindow(t) {
  const lab = new Lab(t);
  for (const name of [NAME, BYSTANDER]) await lab.session(name);
  await lab.tmux('split-window', '-t', `=${NAME}:`);
  await lab.tmux('resize-pane', '-Z', '-t', `=${NAME}:`);
  await lab.tmux('new-window', '-t', `=${NAME}:`);
  await lab.tmux('set-hook', '-g', 'after-resize-pane', 'set -ga @unzoomed x');
  const id = await lab.format(NAME, '#{session_id}');
  const addView = (word) =>
    lab.tmux('new-session', '-d', '-s', `_teamux-view-${id.slice(1)}-${word}`, '-t', id);
  return { lab, addView, unzoomed: () => lab.format(BYSTANDER, '#{@unzoomed}') };
}

for (const [how, arrange] of Object.entries({
  alone: () => undefined,
  'that is the current one': ({ lab }) => lab.tmux('select-window', '-t', `=${NAME}:0`),
  'that is linked twice': ({ lab }) => lab.tmux('link-window', '-d', '-s', `=${NAME}:0`, '-t', `=${NAME}:9`),
  'that a view shows too': ({ addView }) => addView('a'),
}))
  test(`a kill first unzooms a window ${how}`, async (t) => {
    const scene = await withZoomedWindow(t);
    await arrange(scene);
    await scene.lab.ok(`kill ${NAME}`);
    assert.deepEqual(await scene.lab.names(), [BYSTANDER]);
    assert.equal(await scene.unzoomed(), 'x');
  });

test('so does removing the last of the views whose session has gone', async (t) => {
  const { lab, addView, unzoomed } = await withZoomedWindow(t);
  await addView('a');
  await addView('b');
  await lab.tmux('kill-session', '-t', `=${NAME}`);
  await lab.joined('alex', BYSTANDER);
  await until(async () => String(await lab.names()) === BYSTANDER);
  assert.equal(await unzoomed(), 'x');
});

test('a window that lives on in another session stays zoomed', async (t) => {
  const { lab } = await withZoomedWindow(t);
  await lab.session('solo-mira-other');
  await lab.tmux('link-window', '-s', `=${NAME}:0`, '-t', '=solo-mira-other:9');
  await lab.ok(`kill ${NAME}`);
  assert.equal(await lab.format('solo-mira-other', '#{window_index} #{window_zoomed_flag}'), '9 1');
});
