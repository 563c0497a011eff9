import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { must, run } from '../support/run.js';
import { Box } from './box.js';

const env = { DEBFULLNAME: 'Ada 100% Lovelace', DEBEMAIL: 'ada@example.org' };
const { rpm } = await buildPackages(['rpm'], { env });
const arm = await buildPackages(['deb', 'rpm'], { arch: 'arm64', env });
const query = (file, ...flags) => must(run('rpm', ['-qp', ...flags, file]));

test('the packages name their architecture, their needs and their maintainer', async () => {
  const maintainer = 'Ada 100% Lovelace <ada@example.org>';
  assert.equal(await query(arm.rpm, '--qf', '%{ARCH} %{PACKAGER}'), `aarch64 ${maintainer}`);
  assert.equal(
    await must(run('dpkg-deb', ['-f', arm.deb, 'Architecture', 'Maintainer'])),
    `Architecture: arm64\nMaintainer: ${maintainer}\n`,
  );
  assert.match(await query(rpm, '--requires'), /^sudo\n[^]*^tmux >= 3\.2a$/m);
  const files = await query(rpm, '--qf', '[%{FILEMODES:perms} %{FILEUSERNAME} %{FILENAMES}\n]');
  for (const path of [
    'bin/tls',
    'lib/teamux/libexec/teamux-node',
    'share/man/man1/teamux.1.gz',
    'share/zsh/site-functions/_teamux',
  ])
    assert.ok(files.includes(` root /usr/${path}\n`), path);
  assert.doesNotMatch(
    files,
    /^[d-](.{4}w|.{7}w)|^d\S+ root (?!\S*\/teamux)/m,
    "nothing is open, and no folder is another package's",
  );
});

test('the arm64 tls lists a real server', async (t) => {
  const box = await Box.create(t);
  await box.addUser('mira');
  await box.ok('root', `dpkg-deb -x ${arm.deb} /run/arm`);
  const home = '/run/arm/usr/lib/teamux';
  const node = `qemu-aarch64-static -L /usr/aarch64-linux-gnu ${home}/libexec/teamux-node`;
  assert.equal(
    await box.ok(
      'mira',
      `tmux new -d -s solo-mira-x; ${node} -p process.arch; ${node} ${home}/bin/tls --short`,
    ),
    'arm64\nsolo-mira-x\n',
  );
});

test("the .rpm's scripts refresh on an upgrade, and on removal leave nothing live and end no session", async (t) => {
  const box = await Box.create(t);
  const rpmHere = 'rpm --dbpath /run/rpmdb --nodeps';
  await box.ok('root', `groupadd devs; ${rpmHere} -i ${rpm}`);
  await box.addUser('mira', '-G devs');
  await box.ok('root', 'teamux setup --group devs --own-accounts --yes');
  await box.ok('mira', 'teamux new ops work');
  await box.ok('root', `echo '# old' >> /etc/cron.d/teamux; ${rpmHere} -U --force ${rpm}`);
  assert.match(await box.ok('root', 'teamux setup'), /already in place/);
  assert.match(await box.ok('root', `${rpmHere} -e teamux`), /Sessions keep running/);
  assert.equal(
    await box.ok(
      'root',
      'grep -Rl /teamux /etc/sudoers* /etc/cron.d /etc/systemd/system /etc/profile.d 2>/dev/null; true',
    ),
    '',
  );
  assert.equal(
    await box.ok('mira', "tmux ls -F '#S'; tmux show-hooks -g | grep -i teamux; true"),
    'ops-mira-work\n',
  );
});
