import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { until } from '../support/until.js';
import { Host } from './host.js';

test("under real cron, a Node outside cron's PATH reaps and saves", async (t) => {
  const host = new Host(t);
  const mira = host.addUser('mira');
  const node = host.path("nvm/v20 100%/mira's/node");
  mkdirSync(node.slice(0, -5), { recursive: true });
  linkSync(host.path('app/bin/node'), node);
  const env = {
    TEAMUX_CONFIG: host.write(
      'config.yaml',
      'reap: { warn_after: 1s, schedule: "* * * * *" }\narchive: { schedule: "* * * * *" }\n',
    ),
  };
  await host.ok(
    mira,
    `echo '0 0 1 1 * true' | crontab - && teamux new solo café && "${node}" ${host.path('app/bin/teamux')} schedule install`,
    env,
  );
  // Where cron already runs, this one exits at once and that one does the work.
  const cron = spawn('/usr/sbin/cron', ['-f'], { stdio: 'ignore' });
  host.cleanups.push(
    () => cron.kill(),
    () => host.sh('root', `crontab -r -u ${mira}`),
  );

  const jobs = async () =>
    JSON.parse(await host.ok(mira, 'teamux schedule status --json', env)).jobs.slice(0, 2);
  await until(
    async () => (await jobs()).every(({ lastRun }) => lastRun),
    () => 'cron',
    150,
  );
  assert.deepEqual(
    (await jobs()).map(({ lastError }) => lastError),
    [null, null],
  );
  await until(
    async () => /café .*\[kill in/.test(await host.ok(mira, 'tls', env)),
    () => 'the warning',
    90,
  );
  assert.match(await host.ok(mira, `teamux archives solo-${mira}-café`, env), / save /);
  assert.match(await host.ok(mira, 'teamux schedule remove && crontab -l', env), /now\.\n0 0 1 1 \* true\n$/);
});

test('systemd accepts the timers', async (t) => {
  const host = new Host(t);
  const env = {
    TEAMUX_CONFIG: host.write('a b%$c/config.yaml', 'reap: { digest: "30 9 1,15 * mon-fri" }\n'),
  };
  const units = (await host.ok('root', 'teamux schedule install --systemd --dry-run', env))
    .split(/^# .*\/(.*)\n/m)
    .slice(1);
  assert.equal(units.length, 12);
  for (let at = 0; at < units.length; at += 2) writeFileSync(host.path(units[at]), units[at + 1]);
  const { code, all } = await host.sh('root', `systemd-analyze verify ${host.path('teamux-*')}`);
  assert.deepEqual([code, all.split('\n').filter((line) => line.includes('teamux'))], [0, []]);
});
