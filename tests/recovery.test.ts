import assert from 'node:assert/strict';
import { readdirSync, statSync, truncateSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { untilIdle } from './support/reaping.js';

async function printing(lab, name, word) {
  if (!(await lab.names()).includes(name)) await lab.session(name);
  await lab.enter(`=${name}:`, `echo ${word}`);
  await lab.paneShows(`=${name}:`, new RegExp(`^${word}\\n\\$`, 'm'));
}

const newestSave = async (lab, name) => (await lab.json(`archives ${name}`)).archives[0].path;

test('after a reboot, restore --all brings back what was alive, not what was killed or closed', async (t) => {
  const lab = new Lab(t);
  for (const name of ['solo-mira-alive', 'main', 'solo-mira-closed', 'solo-mira-killed'])
    await printing(lab, name, `in-${name}`);
  await lab.ok('save');
  await lab.tmux('kill-session', '-t', '=solo-mira-closed');
  assert.doesNotMatch(await lab.ok('ls'), /recovered/);
  await lab.ok('save');
  await lab.ok('kill solo-mira-killed');
  await lab.killServer();

  assert.match(await lab.ok('save'), /nothing was saved/);
  assert.match(await lab.ok('ls'), /2 sessions can be recovered from the last save: teamux restore --all/);
  await lab.session('solo-dan-early', 'cat');
  for (let n = 0; n < 5; n += 1) await lab.ok('save');
  assert.match(await lab.ok('restore --all --dry-run'), /Would restore solo-mira-alive/);
  await lab.ok('restore --all');
  assert.deepEqual(await lab.names(), ['main', 'solo-dan-early', 'solo-mira-alive']);
  assert.match(await lab.paneText('=main:'), /^in-main$/m);
  await lab.tmux('kill-session', '-t', '=main');
  assert.doesNotMatch(await lab.ok('ls'), /recovered/);
});

test('unchanged panes are not read again, and changed ones are', async (t) => {
  const lab = new Lab(t);
  for (const name of ['a', 'b']) await printing(lab, name, 'first');
  await untilIdle(lab);
  assert.equal((await lab.json('save')).changedPanes, 2);
  await printing(lab, 'b', 'second');
  assert.equal((await lab.json('save')).changedPanes, 1);
  assert.match(await lab.ok('archives b --read --yes'), /^second$/m);
  assert.match(await lab.ok('archives a --read --yes'), /^first$/m);
});

test('saves at the same moment are each whole', async (t) => {
  const lab = new Lab(t);
  await printing(lab, 'a', 'kept');
  await Promise.all([lab.ok('save'), lab.ok('save')]);
  const { stdout, stderr } = await lab.teamux('archives a --json');
  assert.deepEqual([JSON.parse(stdout).archives.length, stderr], [2, '']);
});

for (const damaged of ['manifest.json', 'pane-0.txt'])
  test(`when the newest save's ${damaged} is truncated, the one before is used`, async (t) => {
    const lab = new Lab(t);
    await printing(lab, 'solo-mira-x', 'before');
    await lab.ok('save');
    await printing(lab, 'solo-mira-x', 'after');
    await lab.ok('save');
    const file = `${await newestSave(lab, 'solo-mira-x')}/${damaged}`;
    truncateSync(file, Math.floor(statSync(file).size / 2));
    await lab.killServer();
    const { code, stderr } = await lab.teamux('restore --all');
    assert.deepEqual([code, /is damaged/.test(stderr)], [0, true]);
    assert.match(await lab.paneText('=solo-mira-x:'), /^before\n\$\n\$/m);
  });

test('recovery can be dismissed, and old saves of a run are dropped', async (t) => {
  const lab = new Lab(t);
  await printing(lab, 'solo-mira-x', 'word');
  for (let n = 0; n < 5; n += 1) await lab.ok('save');
  assert.equal(readdirSync(`${await newestSave(lab, 'solo-mira-x')}/..`).length, 3);
  await lab.killServer();
  await lab.ok('restore --all --dismiss');
  assert.doesNotMatch(await lab.ok('ls'), /recovered/);
  await lab.ok('restore solo-mira-x');
});
