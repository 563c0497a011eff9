import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { ROOT } from '../support/run.js';
import { Box } from './box.js';

const { deb } = await buildPackages();
const STATE = '/var/lib/teamux';
const JOBS = `grep -v '^[#@]' /etc/cron.d/teamux | grep -v report | cut -d' ' -f7- | sh`;

/** A host as version 1 of setup left it, with version 1 of the stored state, and a link that a member has planted. */
async function releasedHost(t, mode) {
  const box = await Box.create(t);
  await box.ok('root', `dpkg --force-depends -i ${deb} && groupadd devs`);
  for (const user of ['alex', 'mira']) await box.addUser(user, '-G devs');
  await box.ok('root', `teamux setup --group devs ${mode} --yes`);
  const fixtures = box.lab.path('fixtures');
  await box.lab.start('cp', ['-r', `${ROOT}/tests/fixtures`, fixtures]);
  const written = mode === '--own-accounts' ? 'etc' : 'etc/teamux/init.* etc/fish';
  await box.ok(
    'root',
    `cd ${fixtures}/setup-v1 && for file in $(find ${written} -type f); do cat $file > /$file; done &&
     rm -f /var/lib/teamux-board/teamux/status.json && chmod 2770 ${STATE} &&
     cp -r ${fixtures}/v1/state/. ${STATE} && cd ${STATE} && chown -R mira:devs archives log.jsonl && chmod -R g+rwX archives log.jsonl`,
  );
  await box.ok('alex', 'umask 077; echo ALEXS-SECRET > secret');
  await box.ok(
    'teamux',
    `cd ${STATE}/servers/* && mkdir -p notices && chmod 2770 notices && ln -s /home/alex/secret notices/alex`,
  );
  return box;
}

const login = async (box) => (await box.sh('alex', 'bash -ic true')).all;

test('upgrading the package alone closes a host, and what it had stored still opens', async (t) => {
  const box = await releasedHost(t, '--own-accounts');
  assert.match(await login(box), /ALEXS-SECRET/, 'the released snippet follows the link');
  await box.ok('root', `dpkg --force-depends -i ${deb}`);
  assert.doesNotMatch(await login(box), /ALEXS-SECRET/);
  assert.notEqual((await box.sh('mira', `ls ${STATE}`)).code, 0);
  assert.match(await box.ok('root', 'teamux setup'), /already in place/);

  const [{ name }] = JSON.parse(await box.ok('alex', 'teamux archives --json')).archives;
  assert.match(await box.ok('alex', 'teamux log'), new RegExp(`killed +${name}`));
  assert.match(await box.ok('alex', `teamux restore ${name}`), /Restored/);
  assert.match((await box.sh('alex', 'teamux doctor')).stdout, /fail +state .*notices\/alex is a link/);
  await box.ok('teamux', `rm ${STATE}/servers/*/notices/alex`);
  assert.doesNotMatch(await box.ok('alex', 'teamux doctor'), /^fail/m);
});

test("where only the files were replaced, doctor fails until root's job has mended the rest", async (t) => {
  const box = await releasedHost(t, '--own-accounts');
  assert.match((await box.sh('alex', 'teamux doctor')).stdout, /fail +upgrade .*\n +fix: sudo teamux setup/);
  assert.equal((await box.sh('root', JOBS)).all, '');
  assert.doesNotMatch((await box.sh('alex', 'teamux doctor')).stdout, /upgrade/);
  assert.doesNotMatch(await login(box), /ALEXS-SECRET/);
});

test("where no job runs as root, the team's job fails with the command", async (t) => {
  const box = await releasedHost(t, '--no-own-accounts');
  assert.match((await box.sh('teamux', JOBS)).stderr, /earlier teamux.*sudo teamux setup/);
  assert.equal((await box.sh('alex', 'teamux doctor')).code, 1);
  await box.ok('root', 'teamux setup --yes');
  assert.equal((await box.sh('teamux', JOBS)).all, '');
  assert.doesNotMatch(await login(box), /ALEXS-SECRET/);
});

test("what a member had kept to themselves in the team's folder is named, and the commands given bring it back", async (t) => {
  const box = await releasedHost(t, '--own-accounts');
  await box.ok(
    'root',
    `cd ${STATE} && rm servers/*/notices/alex && chown -R alex archives && chmod -R go= archives`,
  );
  for (const expected of [/^sudo teamux setup/, /^sudo tar/]) {
    assert.match(
      (await box.sh('root', JOBS)).stderr,
      /closed to the team's account by its owner, alex. Run: sudo/,
    );
    const { fix } = JSON.parse((await box.sh('mira', 'teamux doctor --json')).stdout).checks.find(
      ({ check }) => check === 'state',
    );
    assert.match(fix, expected);
    await box.ok('root', fix.replace(/setup$/, '$& --yes'));
  }
  assert.equal((await box.sh('root', JOBS)).all, '');
  await box.ok('mira', 'cd / && teamux new shared x && teamux kill shared-mira-x');
  assert.equal(JSON.parse(await box.ok('alex', 'teamux archives --json')).archives.length, 2);
});
