import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { must, run } from '../support/run.js';
import { until } from '../support/until.js';
import { Box } from './box.js';

const { deb, tarball } = await buildPackages(['deb', 'tarball']);
const SOCKET = '/run/teamux/team.sock';

async function installed(t) {
  const box = await Box.create(t);
  await box.ok('root', `dpkg --force-depends -i ${deb} && groupadd devs`);
  return box;
}

const names = async (box, user) => (await box.ok(user, 'tls --short')).trim().split('\n');
const clients = async (box) =>
  (await box.ok('teamux', `tmux -S ${SOCKET} list-clients`)).split('\n').filter(Boolean).length;

test('lintian has nothing to say of the .deb', async () => {
  assert.equal(await must(run('lintian', ['--allow-root', '--fail-on', 'error,warning', deb])), '');
});

test('the tarball brings its own Node, man pages and completions to /usr/local', async (t) => {
  const box = await Box.create(t);
  await box.addUser('mira');
  await box.ok(
    'root',
    `chmod 2775 /usr/local/bin && tar -C /usr/local -xzf ${tarball} && teamux setup --group mira --own-accounts --yes`,
  );
  assert.deepEqual(await names(box, 'mira'), ['shared-team-main']);
  assert.equal(
    await box.ok(
      'mira',
      'stat -c %a /usr/local/bin; find /usr/local/lib/teamux ! -user root; basename $(man -w teamux-up)',
    ),
    '2775\nteamux-up.1.gz\n',
  );
});

for (const mode of ['--own-accounts', '--no-own-accounts'])
  test(`${mode}: in bash, zsh and fish, the first login explains itself and later ones speak only when there is news`, async (t) => {
    const box = await installed(t);
    for (const shell of ['bash', 'zsh', 'fish']) await box.addUser(`${shell}er`, `-G devs -s /bin/${shell}`);
    await box.ok('zsher', 'echo "autoload -Uz compinit; compinit -u -D" > .zshrc');
    await box.ok(
      'fisher',
      'mkdir -p .local/share/fish/generated_completions .config/fish; echo "set fish_greeting; set fish_autosuggestion_enabled 0" > .config/fish/config.fish',
    );
    await box.addUser('eve');
    await box.ok('root', `teamux setup --group devs ${mode} --yes`);
    await box.serveSsh();
    const local = (line) => box.lab.start('sh', ['-c', line]);

    for (const user of ['basher', 'zsher', 'fisher']) {
      const quiet = await local(
        `${box.ssh} ${user}@box true && ${box.ssh.replace('ssh -F', 'scp -O -F')} ../key.pub ${user}@box: && rsync -e '${box.ssh}' ../key.pub ${user}@box:copy`,
      );
      assert.deepEqual([quiet.code, quiet.all], [0, ''], user);
      const first = await box.login(user);
      assert.match(await first.screen(), /^This host has .*\n +tls .*\n +teamux onboard .*\n\S/m);
      await first.enter('clear; teamux onboard | head -5');
      const [, command] = /^(tar \S+) shows/m.exec(await first.sees(/^tar \S+ shows/m));
      await first.type(command.slice(0, -4));
      await first.keys('Tab');
      await first.sees(/[$%>] tar shared-team-main/);
      await first.keys('Enter');
      await first.sees('READ-ONLY');
      await first.keys(...(mode === '--own-accounts' ? ['q'] : ['C-b', 'd']));
      await first.sees(/[$%>] tar shared-team-main/);
      assert.doesNotMatch(await (await box.login(user)).screen(), /teamux/);
    }
    assert.doesNotMatch(await (await box.login('eve')).screen(), /teamux/);

    await box.ok('fisher', 'teamux new pair api --detach && teamux save');
    await box.ok('basher', 'teamux knock pair-fisher-api --no-wait');
    assert.equal(
      (await (await box.login('fisher')).screen()).match(/basher knocks on pair-fisher-api/g).length,
      1,
    );
    await box.ok('fisher', 'teamux deny pair-fisher-api basher');
    assert.doesNotMatch(await (await box.login('fisher')).screen(), /teamux/);

    await box.ok('teamux', `tmux -S ${SOCKET} kill-server`);
    await box.sh('fisher', 'tmux kill-server');
    await until(async () =>
      (await box.ok('basher', 'tls')).includes(
        "The team's server isn't running. An administrator starts it with: sudo teamux serve",
      ),
    );
    await box.ok('root', 'teamux serve');
    assert.deepEqual(await names(box, 'basher'), ['shared-team-main']);
    assert.match(await (await box.login('fisher')).screen(), /1 session can be recovered/);
    await box.ok('fisher', 'teamux restore --all');
    assert.doesNotMatch(await (await box.login('fisher')).screen(), /teamux/);
  });

test('an upgrade refreshes and ends nothing; removal leaves nothing live; a purge keeps only the archives', async (t) => {
  const box = await installed(t);
  for (const user of ['alex', 'mira']) await box.addUser(user, '-G devs');
  const proxy = 'HTTPS_PROXY=http://127.0.0.1:9/%41';
  await box.ok(
    'root',
    `echo 'alex ALL=(ALL) ALL' >> /etc/sudoers; ${proxy} teamux setup --group devs --own-accounts --yes`,
  );
  await box.ok(
    'alex',
    'teamux new ops deploy -d && cd / && teamux new shared old -d && teamux kill shared-alex-old',
  );
  await box.serveSsh();
  const mira = await box.login('mira');
  await mira.enter('tar ops-alex-deploy');
  await mira.sees('READ-ONLY');

  await box.ok(
    'root',
    `for file in cron.d/teamux sudoers.d/teamux teamux/gate profile.d/teamux.sh; do echo '# old' >> /etc/$file; done; dpkg --force-depends -i ${deb}`,
  );
  assert.match(await box.ok('root', `${proxy} teamux setup`), /already in place/);
  await box.ok(
    'alex',
    "tmux new -d -s plain; tmux send-keys -t =ops-alex-deploy: 'echo AFTER-$((1+1))' Enter",
  );
  await mira.sees('AFTER-2');
  await until(async () => (await names(box, 'mira')).includes('plain'));
  assert.match(await box.ok('mira', 'teamux peek ops-alex-deploy'), /AFTER-2/);
  const cron = `grep -v '^[#@]' /etc/cron.d/teamux | grep -v report | cut -d' ' -f7- | sh -e`;
  assert.equal((await box.sh('root', cron)).all, '');

  const alex = await box.login('alex');
  const mentions =
    'grep -Rls teamux /etc --exclude=passwd* --exclude=*group* --exclude=*shadow* --exclude-dir=teamux --exclude-dir=ssl; true';
  const hooks = 'show-hooks -g | grep -i teamux; true';
  assert.match(await box.ok('root', 'dpkg --remove teamux'), /Sessions keep running/);
  assert.equal(await box.ok('root', `visudo -cq; ${mentions}`), '');
  assert.equal(await box.ok('alex', `tmux ls -F '#S'; tmux ${hooks}`), 'ops-alex-deploy\nplain\n');
  assert.equal(
    await box.ok('teamux', `tmux -S ${SOCKET} ls -F '#S'; tmux -S ${SOCKET} ${hooks}`),
    'shared-team-main\n',
  );
  for (const shell of [alex, await box.login('alex')])
    assert.match((await shell.run('tar nothing')).screen, /^tar: /m);

  assert.match((await box.sh('root', `dpkg --force-depends -i ${deb}`)).stderr, /sudoers needs a change/);
  assert.match(await box.ok('mira', 'teamux peek ops-alex-deploy'), /AFTER-2/);

  assert.match(await box.ok('root', 'dpkg --purge teamux'), /archives are kept/);
  assert.equal(
    await box.ok(
      'root',
      `${mentions}; ls -d /etc/teamux /usr/lib/teamux /var/lib/teamux-board /var/lib/teamux/* 2>/dev/null; ls /var/lib/teamux/archives | wc -l`,
    ),
    '/var/lib/teamux/archives\n1\n',
  );
});

test('the standing session, the work directory, and never silently somewhere else', async (t) => {
  const box = await installed(t);
  await box.addUser('mira', '-G devs');
  await box.addUser('eve');
  await box.ok('root', 'teamux setup --group devs --yes');
  assert.match(await box.ok('root', 'cat /etc/needrestart/conf.d/teamux.conf'), /override_rc.*teamux.* = 0/);
  await box.ok(
    'mira',
    'cd /var/lib/teamux-work && touch mine && teamux new shared main --owner team -d --describe ours',
  );
  await box.ok('mira', 'cd / && teamux new shared main --owner team -d -- sleep 500');
  assert.notEqual((await box.sh('eve', 'ls /var/lib/teamux-work')).code, 0);
  await box.ok('root', `sed -i 's/^reap:/&\\n  warn_after: 1s/' /etc/teamux/config.yaml`);
  assert.match(await box.ok('teamux', 'teamux reap'), /shared-team-main +leave +it is a standing session/);

  const refused = await box.sh(
    'mira',
    'mkdir proj && printf "name: p\\nroot: ~/proj\\non_project_start: touch ran\\nwindows: [a: pwd]\\n" > p.yml && teamux up p.yml',
  );
  assert.deepEqual(
    [refused.code, /can't enter \/home\/mira\/proj/.test(refused.stderr), await box.ok('mira', 'ls proj')],
    [3, true, ''],
  );
  assert.match(
    (await box.sh('mira', 'teamux new solo x -d')).stderr,
    /can't enter \/home\/mira, so it starts in \/var\/lib\/teamux-work/,
  );
  await box.ok(
    'teamux',
    `tmux -S ${SOCKET} send-keys -t =solo-mira-x: 'touch theirs; teamux new solo y --private' Enter`,
  );
  await until(async () =>
    /nothing\s+made\s+here\s+is\s+private/.test(
      await box.ok('teamux', `tmux -S ${SOCKET} capture-pane -Jp -t =solo-mira-x:`),
    ),
  );
  await box.ok('mira', 'echo more >> /var/lib/teamux-work/theirs');

  for (const flag of ['--no-own-accounts', '--own-accounts']) {
    await box.ok('root', `teamux setup ${flag} --yes`);
    await box.ok('eve', `teamux new solo a${flag.length} --private -d`);
    const { code, stdout, stderr } = await box.sh('eve', 'tls --short');
    assert.deepEqual(
      [code, stdout.includes(`solo-eve-a${flag.length}`), /Only your own sessions/.test(stderr)],
      [0, true, true],
    );
  }
  await box.serveSsh();
  const eve = await box.login('eve');
  await eve.enter('ta solo-eve-a14');
  await until(
    async () => (await box.ok('eve', 'tmux list-clients')) !== '',
    () => eve.screen(),
  );
});

test('after setup with another group and account, what was stored follows', async (t) => {
  const box = await installed(t);
  await box.ok('root', 'groupadd ops');
  await box.addUser('mira', '-G devs');
  await box.addUser('dan', '-G ops');
  await box.ok('root', 'teamux setup --group devs --yes');
  await box.ok('mira', 'cd / && teamux new shared old -d && teamux kill shared-mira-old');
  await box.ok('root', 'teamux setup --undo --yes && teamux setup --group ops --user other --yes');
  await box.ok('dan', 'teamux restore shared-mira-old');
  assert.doesNotMatch((await box.sh('dan', 'teamux doctor')).stdout, /^fail/m);
  await box.ok('root', 'chgrp devs /var/lib/teamux/archives');
  assert.match((await box.sh('dan', 'teamux doctor')).stdout, /fail +state .*can't read/);
});

for (const [group, mode] of [
  ['domain users', '--own-accounts'],
  ['eng@corp.example', '--no-own-accounts'],
])
  test(`the directory service's group "${group}", primary members, a login with a space, and a deleted account`, async (t) => {
    const box = await installed(t);
    const people = { 'mary jane': 7001, 'bob@corp.example': 7002 };
    const passwd = Object.entries(people)
      .map(([name, uid]) => `${name}:*:${uid}:7000::/home/u${uid}:/bin/bash\n`)
      .join('');
    await box.ok(
      'root',
      `sed -i -E 's/^(passwd|group):.*/& extrausers/' /etc/nsswitch.conf; cd /var/lib/extrausers; printf '${passwd}' > passwd; echo '${group}:x:7000:' > group
      for uid in ${Object.values(people).join(' ')}; do install -d -m 700 -o $uid /home/u$uid; done`,
    );
    await box.ok(
      'root',
      `teamux setup --group '${group}' ${mode} --yes && teamux serve --access-only --scheduled`,
    );
    assert.match(await box.ok('root', 'teamux setup'), /already in place/);
    await box.ok('mary jane', 'cd / && teamux new ops deploy -d');
    assert.match(
      await box.ok('bob@corp.example', 'tls && teamux peek ops-mary_jane-deploy'),
      /ops-mary_jane-deploy +mary jane .* watch/,
    );
    await box.ok(
      'bob@corp.example',
      "teamux new pair api -d && teamux allow pair-bob@corp_example-api 'mary jane'",
    );

    await box.serveSsh();
    const bob = await box.login('bob@corp.example');
    await bob.enter('ta shared-team-main');
    await until(
      async () => (await clients(box)) === 1,
      () => bob.screen(),
    );
    await box.ok('root', 'teamux serve --access-only --scheduled');
    assert.equal(await clients(box), 1);
    await box.ok(
      'root',
      "sed -i '/^bob/d' /var/lib/extrausers/passwd && teamux serve --access-only --scheduled",
    );
    await until(async () => (await clients(box)) === 0);
    assert.ok((await names(box, 'mary jane')).includes('shared-team-main'));
  });

test('on one shared login, setup explains how each key gets a name, and doctor notices until it has', async (t) => {
  const box = await installed(t);
  await box.addUser('ubuntu');
  assert.match(
    await box.ok('root', 'teamux setup --user ubuntu --yes'),
    /environment="TEAMUX_USER=mira"[^]*PermitUserEnvironment TEAMUX_USER/,
  );
  await box.serveSsh('PermitUserEnvironment TEAMUX_USER\n');
  const remotely = async (line) =>
    (await box.lab.start('sh', ['-c', `${box.ssh} ubuntu@box ${line}`])).stdout;
  assert.match(await remotely('teamux doctor'), /warn +people .*all one person/);
  await box.ok('root', `sed -i 's/^/environment="TEAMUX_USER=mira" /' /run/keys`);
  assert.match(await remotely('teamux doctor'), /ok +people +you are mira/);
  assert.match(await remotely('teamux new solo x'), /Created solo-mira-x/);
});
