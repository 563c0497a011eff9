import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { until } from '../support/until.js';
import { Box } from './box.js';

const { deb } = await buildPackages();

test("grep, record and the picker's preview cross accounts, with the rights of a watcher and a line in the owner's log", async (t) => {
  const box = await (await Box.create(t)).install(deb, 'alex', 'mira', 'dan');
  await box.ok('root', 'teamux setup --group devs --own-accounts --yes');
  const start = (user, words) =>
    box.ok(user, `cd /; teamux new ${words} -- sh -c 'echo migrate-$((1+1)) by ${user}; exec cat'`);
  for (const words of ['ops deploy', 'solo notes', 'ops hidden --private', 'shared talk'])
    await start('alex', words);
  await start('dan', 'ops db');
  const logged = async (event) =>
    (await box.ok('alex', 'teamux log')).match(new RegExp(`mira +${event} .*`, 'g')) ?? [];

  await t.test('grep', async () => {
    assert.deepEqual((await box.ok('mira', 'teamux grep -l migrate-2')).trim().split('\n').sort(), [
      'ops-alex-deploy',
      'ops-dan-db',
      'shared-alex-talk',
    ]);
    assert.deepEqual((await logged('searched')).map((line) => line.split(/ +/)[2]).sort(), [
      'ops-alex-deploy',
      'shared-alex-talk',
      'shared-team-main',
    ]);
    const [server, ...ids] = (await box.ok('alex', "tmux display -p '#{pid} #{S:#{session_id} }'"))
      .trim()
      .split(' ');
    const request = JSON.stringify({
      version: 1,
      verb: 'search',
      server: Number(server),
      session: ids[0],
      only: ids,
    });
    assert.equal(
      (await box.ok('mira', `echo '${request}' | sudo -n -u alex /etc/teamux/gate`)).match(/migrate/g).length,
      1,
    );

    const stopped = (await box.ok('dan', "tmux display -p '#{pid}'")).trim();
    await box.ok('dan', `kill -STOP ${stopped}`);
    const { code, stdout, stderr } = await box.sh('mira', 'teamux grep -l migrate-2 "ops-*"');
    await box.ok('dan', `kill -CONT ${stopped}`);
    assert.deepEqual(
      [code, stdout, stderr.match(/dan's sessions weren't all searched/g).length],
      [0, 'ops-alex-deploy\n', 1],
    );
  });

  await t.test('record', async () => {
    for (const name of ['ops-alex-deploy', 'shared-alex-talk']) {
      const recorder = box.sh('mira', `teamux record ${name} --out ${name}.cast`);
      await until(async () => (await box.ok('dan', 'tls')).includes('mira(recording)'));
      await until(() => box.ok('mira', `grep migrate-2 ${name}.cast`));
      await box.ok('alex', `teamux deny ${name} mira`);
      assert.equal((await recorder).code, 3);
      await box.ok('alex', `teamux allow ${name} mira`);
    }
    assert.equal((await box.sh('mira', 'teamux record solo-alex-notes --out x.cast')).code, 3);
  });

  await t.test('preview', async () => {
    await box.serveSsh();
    const mira = await box.login('mira');
    await mira.enter('teamux pick');
    for (const user of ['alex', 'dan', 'alex']) {
      await mira.sees('enter open');
      await mira.keys('C-u');
      await mira.type(`ops-${user}-d`);
      await mira.sees(`migrate-2 by ${user}`);
    }
    assert.equal((await logged('peeked')).length, 1);
  });
});
