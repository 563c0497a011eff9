import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { must } from './support/run.js';

/** These tests must not touch the real crontab; the system suite runs the lines under real cron. */
function withCrontabFile(t, config) {
  const lab = new Lab(t, config);
  const table = lab.path('crontab');
  lab.write(
    'bin/crontab',
    `#!/bin/sh\nif [ "$1" = -l ]; then cat ${table} 2>/dev/null || { echo no crontab for you >&2; exit 1; }; else cat > ${table}; fi\n`,
    0o755,
  );
  return lab;
}

test("install is idempotent, and install and remove leave others' lines byte for byte", async (t) => {
  const lab = withCrontabFile(t);
  const theirs = Buffer.from('MAILTO=me\n\n# caf\xe9\n0 1 * * * backup # teamux is next\n', 'latin1');
  lab.write('crontab', theirs);
  await lab.ok('schedule install');
  await lab.ok('schedule install');
  assert.deepEqual(
    lab
      .read('crontab')
      .split('\n')
      .slice(4, -1)
      .map((line) => /^(.*) PATH=.*teamux (.*) --scheduled/.exec(line).slice(1)),
    [
      ['*/10 * * * *', 'reap'],
      ['*/15 * * * *', 'save'],
      ['0 15 * * 5', 'reap --report'],
    ],
  );
  await lab.ok('schedule remove');
  assert.deepEqual(readFileSync(lab.path('crontab')), theirs);
  assert.equal((await lab.json('schedule status')).installed, false);
});

test('a line runs in a bare environment, status shows the run, and tls says when runs have stopped', async (t) => {
  const lab = withCrontabFile(t);
  await lab.session('solo-mira-x', 'cat');
  await lab.ok('schedule install');
  assert.match(await lab.ok('schedule status'), /reap +\*\/10 \* \* \* \* +never +\d{4}-/);
  const command = lab.read('crontab').split('\n')[0].split(' ').slice(5).join(' ');
  assert.equal(await must(lab.start('env', ['-i', '/bin/sh', '-c', command])), '');
  const [reap] = (await lab.json('schedule status')).jobs;
  assert.ok(Date.parse(reap.lastRun) <= Date.now() && Date.parse(reap.nextRun) > Date.parse(reap.lastRun));
  assert.doesNotMatch(await lab.ok('ls'), /stopped/);

  const [server] = readdirSync(lab.path('state/servers'));
  for (const [name, key] of [
    ['schedule.json', 'installedAt'],
    ['last-reap.json', 'at'],
  ]) {
    const file = lab.path('state/servers', server, name);
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file)), [key]: Date.now() - 3_700_000 }));
  }
  assert.match(await lab.ok('ls'), /The scheduled reaper has stopped: it hasn't run for 1h/);
  lab.write('crontab', '');
  assert.match(await lab.ok('schedule status'), /entries have been removed/);
});

test("a crontab that can't be read is never overwritten", async (t) => {
  const lab = new Lab(t);
  lab.write(
    'bin/crontab',
    `#!/bin/sh\necho "$1" >> ${lab.path('calls')}\necho 'not allowed' >&2; exit 1\n`,
    0o755,
  );
  const { code, stderr } = await lab.teamux('schedule install');
  assert.deepEqual([code, /not allowed/.test(stderr), lab.read('calls')], [1, true, '-l\n']);
});

test('autosave can be scheduled without the reaper', async (t) => {
  const lab = new Lab(t);
  const lines = (await lab.ok('schedule install --cron --only save --dry-run')).trim().split('\n').slice(1);
  assert.deepEqual(
    lines.map((line) => / (\w+) --scheduled/.exec(line)[1]),
    ['save'],
  );
  assert.match(
    (await lab.teamux('schedule install --only svae')).stderr,
    /"svae" is not a job\. Use reap, save or digest/,
  );
});
