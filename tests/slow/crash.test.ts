import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { damagedFiles, readFolders } from '../../src/archive/stored-folder.js';
import { Lab } from '../support/lab.js';
import { seeded } from '../support/properties.js';
import { HASTY, untilIdle } from '../support/reaping.js';
import { TMUX } from '../support/run.js';
import { until } from '../support/until.js';

// CRASHES=100 makes it a long run.
const CRASHES = Number(process.env.CRASHES ?? 15);
const BATCH = 40;

test(`a reaper killed at ${CRASHES} random moments leaves every session alive or restorable, and no lock`, async (t) => {
  const lab = new Lab(t, { reap: HASTY });
  await lab.session('keep-x', 'cat');
  // A pass mostly waits, so a moment is one of its calls to tmux plus a few milliseconds.
  const counting = lab.write(
    'counting-tmux',
    `#!/bin/sh\necho >> ${lab.path('calls')}\nexec ${TMUX} "$@"\n`,
    0o755,
  );
  const moments = fc.sample(
    fc.record({ call: fc.integer({ min: 1, max: 12 }), delay: fc.integer({ min: 0, max: 12 }) }),
    { ...seeded(CRASHES), unbiased: true },
  );
  const made = [];
  const archives = () => [...readFolders(lab.path('state/archives'), assert.fail)];

  for (const { call, delay } of moments) {
    if ((await lab.names()).length < 10) {
      const batch = Array.from({ length: BATCH }, (_, index) => `solo-mira-${made.length + index}`);
      await lab.tmux(
        ...batch.flatMap((name) => [
          'new-session',
          '-d',
          '-s',
          name,
          `seq 500; echo "work of ${name}"; exec cat`,
          ';',
        ]),
      );
      for (const name of batch) await lab.paneShows(`=${name}:`, 'work of');
      made.push(...batch);
      await untilIdle(lab);
      assert.equal((await lab.json('reap')).busy, false);
    }
    lab.write('calls', '');
    const reaper = lab.teamux('reap', { env: { TEAMUX_TMUX: counting } });
    while (lab.read('calls').length < call && reaper.child.exitCode === null) await sleep(1);
    await sleep(delay);
    reaper.child.kill('SIGKILL');
    assert.equal((await reaper).signal, 'SIGKILL');

    const alive = await lab.names();
    const stored = archives();
    for (const name of made.filter((other) => !alive.includes(other))) {
      const archive = stored.find(({ sessions }) => sessions[0].name === name);
      assert.ok(archive, `${name} is neither alive nor archived`);
      assert.deepEqual(damagedFiles(archive, archive.sessions[0]), []);
      assert.match(
        readFileSync(
          `${archive.directory}/${archive.sessions[0].windows[0].panes[0].scrollback.file}`,
          'utf8',
        ),
        new RegExp(`^1 *\\n[^]*work of ${name}\\n$`),
      );
    }
  }

  assert.ok(
    existsSync(lab.path('state/archives')) && archives().length > CRASHES / 5,
    'the crashes must have met real kills',
  );
  await until(async () => (await lab.ok('reap'), (await lab.names()).length === 1));
  for (const name of fc.sample(fc.constantFrom(...made), seeded(5))) {
    if (!(await lab.names()).includes(name)) await lab.ok(`restore ${name}`);
    assert.match(await lab.paneText(`=${name}:`), new RegExp(`^work of ${name}$`, 'm'));
  }
});
