import assert from 'node:assert/strict';
import { readdirSync, renameSync, statSync, truncateSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { Lab } from '../support/lab.js';
import { seeded } from '../support/properties.js';
import { HASTY, pass, untilIdle, warnAll } from '../support/reaping.js';
import { until } from '../support/until.js';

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

test('a copy made with --as leaves the original to be recovered', async (t) => {
  const lab = new Lab(t);
  await printing(lab, 'solo-mira-x', 'word');
  for (const command of ['save', 'restore solo-mira-x --as solo-mira-live']) await lab.ok(command);
  await lab.killServer();
  for (const command of ['restore solo-mira-x --as solo-mira-copy', 'restore --all']) await lab.ok(command);
  assert.deepEqual(await lab.names(), ['solo-mira-copy', 'solo-mira-x']);
});

test('a saved session whose name is taken comes back under another', async (t) => {
  const lab = new Lab(t);
  await printing(lab, '0', 'older');
  await lab.ok('save');
  await lab.killServer();
  await printing(lab, '0', 'newer');
  await lab.ok('save');
  assert.match(await lab.ok('ls'), /1 session can be recovered/);
  assert.match(await lab.ok('restore --all'), /Restored 0, named 0-restored,/);
  assert.match(await lab.paneText('=0-restored:'), /^older$/m);
  assert.doesNotMatch(await lab.ok('ls'), /recovered/);
});

test('after the clock steps back, the save that was written last is the newest', async (t) => {
  const lab = new Lab(t);
  await printing(lab, 'solo-mira-x', 'before');
  for (let n = 0; n < 3; n += 1) await lab.ok('save');
  for (const { path } of (await lab.json('archives solo-mira-x')).archives)
    renameSync(path, path.replace(/\d{4}(?=\d{4}T)/, '2099'));
  await printing(lab, 'solo-mira-x', 'after');
  await lab.ok('save');
  await lab.killServer();
  await lab.ok('restore --all');
  assert.match(await lab.paneText('=solo-mira-x:'), /^after$/m);
});

test('a clock that jumps ahead prunes nothing that waits to be recovered', async (t) => {
  const lab = new Lab(t);
  await printing(lab, 'solo-mira-x', 'word');
  await lab.ok('save');
  const path = await newestSave(lab, 'solo-mira-x');
  renameSync(path, path.replace(/\d{4}(?=\d{4}T)/, '2001'));
  await lab.killServer();
  await lab.session('other');
  for (const command of ['save', 'save', 'restore --all']) await lab.ok(command);
  assert.deepEqual(await lab.names(), ['other', 'solo-mira-x']);
});

test("a session's age and warning survive a reboot, until it is used", async (t) => {
  const lab = new Lab(t, { reap: { ...HASTY, warn_after: '3s' } });
  for (const name of ['solo-mira-idle', 'solo-mira-used']) await lab.session(name);
  await untilIdle(lab, 3);
  await warnAll(lab);
  await lab.ok('save');
  await lab.killServer();
  await lab.ok('restore --all');
  await lab.paneShows('=solo-mira-idle:', /\$\n\$/);
  const { idleSeconds, killInSeconds } = await lab.listed('solo-mira-idle');
  assert.deepEqual([idleSeconds >= 3, killInSeconds], [true, 0]);
  await until(
    async () => Date.now() / 1000 >= Number(await lab.format('solo-mira-used', '#{session_created}')) + 1,
  );
  await (await lab.attached('mira', 'solo-mira-used')).keys('C-b', 'd');
  await lab.clientsAre();
  const decisions = await pass(lab);
  assert.deepEqual([decisions['solo-mira-idle'].result, await lab.names()], ['done', ['solo-mira-used']]);
  await lab.ok('restore solo-mira-idle');
  assert.equal((await lab.listed('solo-mira-idle')).killInSeconds, null);
});

test('whatever was alive at its last save and not ended on purpose is offered, after any sequence', async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', 'set -s exit-empty off\n');
  const kinds = fc.constantFrom(
    'new',
    'new',
    'save',
    'save',
    'crash',
    'crash',
    'recover',
    'recover',
    'kill',
    'close',
  );
  // Each session is known by a mark that it carries through restores. `saved` are those that a crash would leave to recover.
  let [saved, lost] = [new Set(), new Set()];
  const live = async () =>
    (await lab.names()).length === 0
      ? []
      : (await lab.tmux('ls', '-F', '#{@mark} #S')).split('\n').map((line) => line.split(' '));
  const history = [];
  for (const [mark, [kind, pick]] of fc
    .sample(fc.tuple(kinds, fc.nat(1)), seeded(Number(process.env.STEPS ?? 45)))
    .entries()) {
    const before = await live();
    const [chosen, name] = before[pick % before.length] ?? [];
    history.push(kind);
    if (kind === 'new' && !before.some(([, taken]) => taken === `n${pick}`))
      await lab.tmux('new', '-d', '-s', `n${pick}`, ';', 'set', '-t', `=n${pick}:`, '@mark', `m${mark}`);
    if (kind === 'save' && (await lab.json('save')).saved) saved = new Set(before.map(([one]) => one));
    if (kind === 'close' && name) await lab.tmux('kill-session', '-t', `=${name}`);
    if (kind === 'kill' && name) {
      await lab.ok(`kill ${name} --force`);
      saved.delete(chosen);
    }
    if (kind === 'crash') {
      await lab.killServer();
      [saved, lost] = [new Set(), new Set([...lost, ...saved])];
    }
    if (kind !== 'recover') continue;
    await lab.ok('restore --all');
    assert.deepEqual(
      (await live()).map(([one]) => one).sort(),
      [...before.map(([one]) => one), ...lost].sort(),
      history.join(' '),
    );
    [saved, lost] = [new Set([...saved, ...lost]), new Set()];
  }
});
