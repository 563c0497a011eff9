import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { until } from '../support/until.js';
import { Box } from './box.js';

const { deb, tarball } = await buildPackages(['deb', 'tarball']);
const SETUP = 'teamux setup --group devs --own-accounts --yes';
const FIVE_MINUTE_JOB = 'teamux serve --access-only --scheduled';
const installed = async (t, ...members) => (await Box.create(t)).install(deb, ...members);

test('the own-accounts story, with later sudo rules, noexec, requiretty, TMOUT, umask 077 and hidepid', async (t) => {
  const box = await installed(t, 'alex', 'mira', 'dan');
  await box.ok(
    'root',
    `echo 'mira ALL=(ALL) ALL' > /etc/sudoers.d/waagent; echo 'dan ALL=(ALL) ALL' >> /etc/sudoers
     echo 'Defaults noexec, intercept, requiretty, umask=0077' > /etc/sudoers.d/cis; chmod 440 /etc/sudoers.d/*
     printf 'umask 077\\nreadonly TMOUT=$(cat /etc/tmout); export TMOUT\\n' > /etc/profile.d/cis.sh; echo 900 > /etc/tmout
     mkdir -p /etc/systemd/logind.conf.d; printf '[Login]\\nKillUserProcesses=yes\\n' > /etc/systemd/logind.conf.d/cis.conf
     echo 'set -g assume-paste-time 0' > /etc/tmux.conf; mount -o remount,hidepid=2 /proc`,
  );
  assert.match(await box.ok('root', `umask 077; ${SETUP}`), /lines in \/etc\/sudoers\n/);
  assert.match(await box.ok('root', 'visudo -c >/dev/null && teamux setup'), /already in place/);
  assert.equal(await box.ok('mira', 'ls -d /proc/1 2>/dev/null || true'), '');
  await box.serveSsh();

  await t.test('alex works, mira watches, knocks and types, and dan uses the team’s server', async () => {
    const [alex, mira] = [await box.login('alex'), await box.login('mira')];
    await alex.enter('tops deploy');
    await alex.sees('[ops-alex-deploy]');
    await alex.enter('echo DEPLOY-$((1+1))');
    await mira.enter('tar ops-alex-deploy');
    await mira.sees('DEPLOY-2');
    await mira.keys('k');
    await alex.sees('allows mira');
    await alex.keys('C-b', 'y');
    await mira.sees("alex's shell");
    await mira.enter('echo AS-$(id -un)');
    await alex.sees('AS-alex');
    await box.ok('alex', 'teamux deny deploy mira');
    await mira.sees('has denied you');
    await mira.enter('clear; ta shared-team-main');
    await mira.sees('[shared-team-main]');
    await mira.keys('C-b', 'd');
    await box.ok('dan', 'umask 077; cd /; teamux new shared talk && teamux kill shared-dan-talk');
    await box.ok('mira', 'umask 077; teamux restore shared-dan-talk');
    await box.ok('root', 'umask 077; teamux save --scheduled');
    await box.ok('alex', 'tmux kill-server');
    await until(() => box.ok('alex', 'teamux restore --all'));
    await until(async () =>
      (await box.ok('dan', 'teamux peek ops-alex-deploy --lines 50')).includes('DEPLOY-2'),
    );
  });

  await t.test('doctor names the hardening, and as root each member’s server and last save', async () => {
    assert.match(await box.doctor('root'), /^warn member: alex: reached at \S+, never saved/m);
    await box.ok('root', 'teamux save --scheduled');
    const said = await box.doctor('root');
    assert.match(said, /^ok member: alex: reached at \S+, last saved \d+s ago/m);
    assert.match(said, /^ok member: mira: has no server running/m);
    for (const told of [said, await box.doctor('mira')]) {
      assert.match(told, /^warn tmout: TMOUT ends a shell after 15m/m);
      assert.match(told, /^warn logout: .*KillUserProcesses=no/m);
      assert.doesNotMatch(told, /^fail/m);
    }
  });

  await t.test(
    'a rule that shuts the gate is called a refusal, by doctor too, and setup mends it',
    async () => {
      await box.ok('alex', 'teamux allow deploy mira --watch');
      await box.ok('root', "echo 'mira ALL=(ALL) ALL' >> /etc/sudoers");
      for (const line of [
        'teamux new shared x',
        'teamux peek ops-alex-deploy',
        'teamux kill shared-dan-talk',
      ]) {
        const { code, all } = await box.sh('mira', line);
        assert.notEqual(code, 0);
        assert.match(all, /sudo refused/);
        assert.doesNotMatch(all, /isn't running/);
      }
      assert.match(await box.doctor('mira'), /^fail gate: .*password is required/m);
      assert.match(await box.doctor('root'), /^fail member: mira: .*\| sudo teamux setup$/m);
      await box.ok('root', 'teamux setup --yes');
      assert.doesNotMatch(await box.doctor('root'), /^fail/m);
    },
  );

  await t.test('a standing session that TMOUT ends comes back, but not one that someone killed', async () => {
    const isUp = async () => (await box.names('dan')).includes('shared-team-main');
    await box.ok('root', 'echo 1 > /etc/tmout');
    await box.ok('teamux', 'tmux -S /run/teamux/team.sock respawn-pane -k -t =shared-team-main:');
    await until(async () => !(await isUp()));
    await box.ok('root', `echo 900 > /etc/tmout; ${FIVE_MINUTE_JOB}`);
    await until(isUp);
    await box.ok('dan', 'teamux kill shared-team-main --force');
    await box.ok('root', FIVE_MINUTE_JOB);
    assert.equal(await isUp(), false);
  });

  await t.test("doctor's warning about TMOUT ends only once panes are really exempt", async () => {
    const isWarnedWith = async (exemption) => {
      await box.ok(
        'root',
        `echo 'if [ -n "$TMUX" ]; then ${exemption}; else declare -xr TMOUT=900; fi' > /etc/profile.d/cis.sh`,
      );
      return (await box.doctor('dan')).includes('tmout');
    };
    assert.deepEqual([await isWarnedWith(':'), await isWarnedWith('unset TMOUT')], [true, false]);
  });

  await t.test('with the team’s server down, its jobs fail and say so', async () => {
    await box.ok('teamux', 'tmux -S /run/teamux/team.sock kill-server');
    for (const job of ['save', 'reap']) {
      const { code, stderr } = await box.sh('root', `teamux ${job} --scheduled`);
      assert.deepEqual([code, /isn't running/.test(stderr)], [1, true], stderr);
    }
  });

  await box.ok('root', 'teamux setup --undo --force --yes');
  assert.equal(
    await box.ok(
      'root',
      'visudo -cq; grep -r teamux /etc/sudoers /etc/sudoers.d; ls /etc/sudoers.d | grep teamux; true',
    ),
    '',
  );
});

test("a cloud image's file is outranked without touching /etc/sudoers, with a sudo that has no requiretty", async (t) => {
  const box = await installed(t, 'alex', 'mira');
  // The one difference of sudo-rs that matters here.
  await box.ok(
    'root',
    `mv /usr/sbin/visudo /usr/sbin/visudo.real; md5sum /etc/sudoers > /run/sum
     printf '#!/bin/sh\\nif grep -q requiretty "$3"; then echo "unknown setting: requiretty" >&2; exit 1; fi\\nexec visudo.real "$@"\\n' > /usr/sbin/visudo
     chmod 755 /usr/sbin/visudo; ${SETUP}; echo 'mira ALL=(ALL) ALL' > /etc/sudoers.d/waagent; md5sum -c /run/sum`,
  );
  assert.doesNotMatch(await box.ok('root', 'cat /etc/sudoers.d/teamux'), /requiretty/);
  await box.ok('alex', "teamux new ops deploy -- sh -c 'echo SEEN; cat'");
  await until(async () => (await box.ok('mira', 'teamux peek ops-alex-deploy')).includes('SEEN'));
});

test("as on RHEL: sudo's path lacks /usr/local/bin, and zsh reads profile.d as ksh", async (t) => {
  const box = await Box.create(t);
  await box.addUser('mira', '-s /bin/zsh');
  await box.ok(
    'root',
    `sed -i 's,secure_path=.*,secure_path = /sbin:/bin:/usr/sbin:/usr/bin,' /etc/sudoers; echo 'mira ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/admin
     tar -C /usr/local -xzf ${tarball} && teamux setup --group mira --own-accounts --yes
     echo '_src() { emulate -L ksh; . /etc/profile.d/teamux.sh; }; _src' > /etc/zsh/zshrc; rm /etc/zsh/zprofile`,
  );
  assert.match(await box.ok('mira', 'sudo teamux setup --dry-run'), /^The plan:\n {2}- give zsh/);
  const started = await box.ok('root', "grep '^Exec' /etc/systemd/system/teamux.service");
  assert.match(
    started,
    /^(Exec\w+=[-+]*\/usr\/bin\/env .*\n)+$/,
    'SELinux lets systemd run env, and not Node',
  );
  await box.ok('mira', 'echo "autoload -Uz compinit; compinit -u -D" > .zshrc; zsh -ic true');
  const { all } = await box.sh('mira', "zsh -ic 'whence -w tar'");
  assert.equal(all, 'tar: function\n');
  await box.serveSsh();
  const mira = await box.login('mira');
  await mira.type('tar shared-');
  await mira.keys('Tab');
  assert.match((await mira.sees('tar shared-team-main')).trim(), /^\S+% tar shared-team-main$/m);
  await box.ok('root', 'teamux setup --undo --yes && ! ls /usr/sbin/teamux');
});

test("a listener on the team's path in another mount namespace is ignored", async (t) => {
  const box = await installed(t, 'mira');
  await box.ok(
    'root',
    "unshare --mount sh -c 'mount -t tmpfs tmpfs /run && mkdir /run/teamux && tmux -S /run/teamux/team.sock new -d'",
  );
  await box.ok('root', SETUP);
  assert.deepEqual(await box.names('mira'), ['shared-team-main']);
});

test('a webhook trusts an authority that the host trusts', async (t) => {
  const box = await installed(t, 'mira');
  const chat = `require('https').createServer({ key: fs.readFileSync('/run/key'), cert: fs.readFileSync('/run/chat.crt') }, (_, answer) => answer.end()).listen(443, '127.0.0.1', () => fs.writeFileSync('/run/listening', ''))`;
  await box.ok(
    'root',
    `openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1 -keyout /run/key -out /run/chat.crt
     setsid /usr/lib/teamux/libexec/teamux-node -e "${chat}" >/dev/null 2>&1 &`,
  );
  await until(() => box.ok('root', 'ls /run/listening'));
  await box.ok('mira', "echo 'notify: { webhook: https://127.0.0.1/hooks/x }' > config.yaml");
  const digest = 'teamux --config config.yaml reap --report';
  assert.match((await box.sh('mira', digest)).stderr, /SELF_SIGNED/);
  await box.ok('root', 'cp /run/chat.crt /usr/local/share/ca-certificates/ && update-ca-certificates');
  await box.ok('mira', digest);
});
