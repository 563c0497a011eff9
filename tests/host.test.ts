import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { nextRun, portableCron } from '../src/base/cron.js';
import { Lab } from './support/lab.js';
import { HASTY, warnAll } from './support/reaping.js';
import { must, ROOT } from './support/run.js';
import { until } from './support/until.js';

for (const [damage, spoil] of [
  ['zeros inside it', (bytes) => bytes.fill(0, 2000, 6096)],
  ['its end cut off', (bytes) => bytes.subarray(0, bytes.length - 1000)],
])
  test(`a code cache with ${damage} heals itself`, async (t) => {
    const lab = new Lab(t);
    for (const part of ['bin', 'dist']) cpSync(`${ROOT}/${part}`, lab.path('app', part), { recursive: true });
    const cache = lab.path(
      'app/dist',
      readdirSync(lab.path('app/dist')).find((name) => /^ls-[0-9a-f]{12}-v/.test(name)),
    );
    const spoiled = spoil(readFileSync(cache));
    writeFileSync(cache, spoiled);
    assert.match(await must(lab.start(lab.path('app/bin/tls'), [])), /No sessions yet/);
    assert.ok(!readFileSync(cache).equals(spoiled));
  });

test('package.json names every man page, since npm links only those', () => {
  const { man } = JSON.parse(readFileSync(`${ROOT}/package.json`, 'utf8'));
  assert.deepEqual(
    man,
    readdirSync(`${ROOT}/dist/man`)
      .sort()
      .map((page) => `dist/man/${page}`),
  );
});

test('an unknown TERM and exit-unattached get their cause and their fix', async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', 'set -s exit-unattached on\n');
  assert.match((await lab.teamux('new solo x')).stderr, /exit-unattached on.*Remove it from your tmux\.conf/);
  const terminal = await lab.terminal();
  const { code, screen } = await terminal.run('TERM=xterm-unheard-of teamux attach --write solo-mira-x');
  assert.deepEqual([code, /TERM=xterm-unheard-of[^]*export TERM=xterm-256color/.test(screen)], [1, true]);
});

test("a server that teamux starts doesn't show its first session's name in ps", async (t) => {
  const lab = new Lab(t);
  await lab.ok('new solo job-interview --detach');
  const pid = await lab.format('solo-mira-job-interview', '#{pid}');
  assert.match(readFileSync(`/proc/${pid}/cmdline`, 'utf8'), /tmux/);
  assert.doesNotMatch(readFileSync(`/proc/${pid}/cmdline`, 'utf8'), /job-interview/);
});

test('nicknames and ranges to Sunday read as cron has them', () => {
  const saturday = new Date(2026, 0, 3, 12);
  assert.deepEqual(nextRun('@daily', saturday), new Date(2026, 0, 4));
  assert.deepEqual(nextRun('0 9 * * mon-sun', saturday), new Date(2026, 0, 4, 9));
  assert.equal(portableCron('0 9 * * Fri-SUN'), '0 9 * * 5-7');
});

test('the daemon runs on either the day or the weekday', async (t) => {
  const [today, tomorrow] = [new Date(), new Date(Date.now() + 86_400_000)];
  const otherDay = ((today.getDate() + 10) % 28) + 1;
  const lab = new Lab(t, {
    reap: {
      ...HASTY,
      schedule: `* * * ${otherDay} * ${today.getDay()},${tomorrow.getDay()}`,
      digest: '@weekly',
    },
  });
  await lab.session('solo-dan-x');
  lab.teamux('reap --daemon');
  await until(async () => (await lab.names()).length === 0);
});

test("a standing session isn't reaped while its file is there", async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  const file = lab.write('workspaces/db.yaml', 'windows: [{}]');
  await lab.ok('up --standing');
  assert.equal((await warnAll(lab))['shared-team-db'].reason, 'it is a standing session');
  await must(lab.start('rm', [file]));
  assert.equal((await warnAll(lab))['shared-team-db'].action, 'warn');
});
