import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { until } from '../support/until.js';
import { Box } from './box.js';

const { deb } = await buildPackages();
const ASKS = /which is alex's shell\? \[y\/N\]\s*$/;
const TEAM = 'tmux -S /run/teamux/team.sock';

/** Each prompt says whose shell it is, and in which session. */
async function bastion(t) {
  const box = await Box.create(t);
  await box.ok('root', `dpkg --force-depends -i ${deb} && groupadd devs && groupadd oncall`);
  for (const [user, groups] of Object.entries({
    alex: 'devs,oncall',
    mira: 'devs,oncall',
    dan: 'devs,oncall',
    sam: 'devs',
  }))
    await box.addUser(user, `-G ${groups}`);
  await box.ok(
    'root',
    `rm /home/*/.bashrc /etc/skel/.bashrc; echo 'PS1="\\u@\${SESSION_NAME:-login}$ "' >> /etc/bash.bashrc
     echo 'set -g assume-paste-time 0' > /etc/tmux.conf; echo 'dan ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/admins`,
  );
  box.plan = await box.ok('root', 'teamux setup --group devs --own-accounts --yes');
  await box.serveSsh();
  return box;
}

const clientsOf = async (box, user, tmux = 'tmux') =>
  (await box.ok(user, `${tmux} list-clients -F '#{session_name}'`)).split('\n').filter(Boolean).sort();
const attachedAre = (box, user, expected, tmux) =>
  until(
    async () => String(await clientsOf(box, user, tmux)) === String(expected),
    async () => `${expected}, not ${await clientsOf(box, user, tmux)}`,
  );
const statusLines = (screen) => screen.match(/\[(solo|ops|shared|pair)-\w+-\w+\] /g) ?? [];

async function isIn(terminal, prompt) {
  const screen = await terminal.sees(new RegExp(`^${prompt}\\$`, 'm'));
  await until(
    async () => statusLines(await terminal.screen()).length === 1,
    () => terminal.screen(),
  );
  return screen;
}

test('mira goes from her own session to the team, to a colleague and back, in one tmux at a time', async (t) => {
  const box = await bastion(t);
  await box.ok('alex', "echo 'set -g prefix C-a' > .tmux.conf");
  const [alex, mira] = [await box.login('alex'), await box.login('mira')];
  await alex.enter('tops deploy');
  await isIn(alex, 'alex@ops-alex-deploy');
  await box.ok('mira', 'teamux new solo notes');
  await mira.enter('tmux attach');
  await isIn(mira, 'mira@solo-mira-notes');

  await t.test("tar on the team's session is the live view, in her pane", async () => {
    await mira.enter('tar shared-team-main');
    await mira.sees(/teamux@shared-team-main\$/);
    await mira.sees(/\] 0:teamux\*/);
    await attachedAre(box, 'teamux', [], TEAM);
    await mira.keys('q');
    await mira.sees(/^mira@solo-mira-notes\$ ?\n\n/m);
  });

  await t.test(
    'ts says once whose shell it is, hands her terminal over, and detaching brings her back',
    async () => {
      await mira.enter('clear; ts triage');
      await mira.sees(/team account's \(teamux\)[^]*tops triage --with/);
      await isIn(mira, 'teamux@shared-team-triage');
      await attachedAre(box, 'mira', []);
      await mira.keys('C-b', 'd');
      await isIn(mira, 'mira@solo-mira-notes');
      await attachedAre(box, 'teamux', [], TEAM);
      assert.doesNotMatch(await box.ok('mira', 'teamux new shared other --owner team'), /team account/);
    },
  );

  await t.test('from the shared session she watches a colleague, by his purpose', async () => {
    await mira.enter('clear; ta shared-team-main');
    await isIn(mira, 'teamux@shared-team-main');
    await mira.enter('clear; tar deploy');
    await mira.sees('alex@ops-alex-deploy$');
    await alex.sees('watching: mira');
    await mira.keys('q');
    await isIn(mira, 'teamux@shared-team-main');
  });

  await t.test(
    'typing in his shell takes her own yes, and she is shown his keys, until he denies her',
    async () => {
      await box.ok('alex', 'teamux allow deploy mira');
      await mira.enter('clear; ta --yes ops-alex-deploy');
      await mira.sees(ASKS);
      await mira.enter('y');
      await isIn(mira, 'alex@ops-alex-deploy');
      await mira.sees("alex's shell; C-a d leaves");
      assert.doesNotMatch(await alex.screen(), /alex's shell/);
      await mira.keys('C-a', 'd');
      await isIn(mira, 'teamux@shared-team-main');

      await mira.enter('clear; tar');
      await mira.sees('enter open');
      await mira.type('deploy');
      await mira.sees(/^> ops-alex-deploy/m);
      await mira.keys('C-t');
      await mira.sees(ASKS);
      await mira.enter('y');
      await mira.sees("alex's shell; C-a d");
      await box.ok('alex', 'teamux deny deploy mira');
      await mira.sees('alex has denied you');
      await isIn(mira, 'teamux@shared-team-main');
    },
  );

  await t.test('a wish that another member forges puts none of her keys in his shell', async () => {
    await box.ok('alex', 'teamux allow deploy mira');
    const [run, id] = (await box.ok('alex', "tmux display -p '#{start_time}-#{pid} #{session_id}'"))
      .trim()
      .split(' ');
    const from = { id: (await box.ok('teamux', `${TEAM} lsc -F '#{session_id}'`)).trim(), ownView: false };
    const wish = {
      to: { runsAs: 'alex', run, id },
      from,
      write: true,
      ownView: false,
      hasWaited: false,
      admittedFor: 'alex allowed you to type',
    };
    const note = Buffer.from(JSON.stringify(wish)).toString('hex');
    await box.ok('teamux', `${TEAM} detach-client -s '${from.id}' -E 'echo teamux-note:${note} >&2'`);
    await mira.enter('y');
    await mira.sees(ASKS);
    await mira.type('touch stray');
    await mira.keys('C-c');
    await isIn(mira, 'teamux@shared-team-main');
    assert.doesNotMatch(await box.ok('alex', 'tmux capture-pane -p'), /stray/);
    await mira.keys('C-b', 'd');
    await isIn(mira, 'mira@solo-mira-notes');
  });

  await t.test('a knock that is allowed hands her over, and what she types as a guest nests', async () => {
    await box.ok('alex', 'teamux deny deploy mira');
    await mira.enter('clear; teamux knock deploy');
    await alex.sees('allows mira');
    await alex.keys('C-a', 'y');
    await isIn(mira, 'alex@ops-alex-deploy');
    await mira.enter('clear; ta shared-team-other');
    await mira.sees('teamux@shared-team-other$');
    await attachedAre(box, 'alex', ['ops-alex-deploy', 'ops-alex-deploy']);
  });
});

test('the agent of whichever login is open reaches old panes, and nobody else’s does', async (t) => {
  const box = await bastion(t);
  const agentIn = async (terminal) => (await terminal.run('ssh-add -l')).screen;
  const hangUp = async (terminal) => void (await terminal.tmux('kill-pane', '-t', terminal.pane));
  const first = await box.loginWithAgent('alex', 'first');
  await first.enter('tops deploy');
  await isIn(first, 'alex@ops-alex-deploy');
  assert.match(await agentIn(first), /first/);
  await hangUp(first);

  const second = await box.loginWithAgent('alex', 'second');
  await second.enter('ta deploy');
  await isIn(second, 'alex@ops-alex-deploy');
  assert.match(await agentIn(second), /second/);

  const third = await box.loginWithAgent('alex', 'third');
  await third.enter('tmux attach');
  await until(async () => /third/.test(await agentIn(third)));
  await third.keys('C-b', 'c');
  await third.sees(/1:bash\*/);
  await hangUp(third);
  await until(async () => /second/.test(await agentIn(second)));

  const [mira, idle] = [await box.loginWithAgent('mira', 'miras'), await box.loginWithAgent('alex', 'idle')];
  await box.ok('alex', 'teamux allow deploy mira');
  await mira.enter('ta --yes ops-alex-deploy');
  await mira.sees("alex's shell");
  await hangUp(second);
  await until(async () => /idle/.test(await agentIn(mira)));

  await t.test('real ssh and mosh are typed again as they were, in panes that have the agent', async () => {
    await box.ok(
      'alex',
      `mkdir -p .ssh; printf 'Host db\\n HostName 127.0.0.1\\n Port ${box.port}\\n User sam\\n StrictHostKeyChecking no\\n' > .ssh/config`,
    );
    await mira.keys('C-b', 'd');
    await idle.enter('clear; tsolo db');
    for (const program of ['ssh', 'mosh']) {
      await isIn(idle, 'alex@solo-alex-db');
      await idle.enter(`${program} db`);
      await idle.sees('sam@login$');
      await idle.keys('C-b', 'c');
      await until(async () => !(await idle.screen()).includes('sam@login'));
    }
    await box.ok('alex', 'teamux kill solo-alex-db');
    await idle.sees(/^alex@login\$ ?\n\n/m);
    const { screen } = await idle.run('teamux restore db --detach');
    assert.deepEqual(screen.match(/(?<=not run: ).*/g), ['ssh db', 'mosh db']);
    await idle.enter('ta db');
    await isIn(idle, 'alex@solo-alex-db');
    assert.match(await agentIn(idle), /idle/);
  });

  await t.test('a login that ends while nobody is attached makes way for another', async () => {
    const last = await box.loginWithAgent('alex', 'last');
    await idle.keys('C-b', 'd');
    await idle.sees('[detached');
    await hangUp(idle);
    await until(
      async () => {
        await box.ok('alex', "tmux send-keys -t =ops-alex-deploy: 'clear; ssh-add -l' Enter");
        return /last/.test(await box.ok('alex', 'sleep 0.3; tmux capture-pane -p -t =ops-alex-deploy:'));
      },
      () => last.screen(),
    );
  });

  await t.test('a session that was made without an agent has one in its later panes', async () => {
    await box.ok('mira', 'teamux new solo bare');
    await mira.enter('clear; ta bare');
    await isIn(mira, 'mira@solo-mira-bare');
    await until(async () => /default\.agent-mira/.test(await box.ok('mira', 'tmux showenv SSH_AUTH_SOCK')));
    await mira.keys('C-b', 'c');
    await mira.sees(/1:bash\*/);
    assert.match(await agentIn(mira), /miras/);
  });

  await t.test('an agent of their own is left alone', async () => {
    const dan = await box.loginWithAgent('dan', 'dans');
    await dan.enter('eval $(ssh-agent); tsolo own');
    await isIn(dan, 'dan@solo-dan-own');
    assert.match(await agentIn(dan), /has no identities/);

    await box.ok(
      'sam',
      "printf 'set -g update-environment DISPLAY\\nsetenv -g SSH_AUTH_SOCK /home/sam/mine\\n' > .tmux.conf",
    );
    const sam = await box.loginWithAgent('sam', 'sams');
    await sam.enter('tsolo own');
    await isIn(sam, 'sam@solo-sam-own');
    assert.match((await sam.run('echo $SSH_AUTH_SOCK')).screen, /^\/home\/sam\/mine$/m);
  });
});

test('an incident, a bell, a holiday, a takeover, a leaver and a reboot', async (t) => {
  const box = await bastion(t);
  const listing = async (user, flags = '') => JSON.parse(await box.ok(user, `tls --json ${flags}`)).sessions;
  const row = async (user, name) => (await listing(user)).find((session) => session.name === name);
  assert.match(box.plan, /detach clients after/);

  await t.test('one command opens a room to a group', async () => {
    assert.match(
      await box.ok('alex', 'teamux new ops incident --with @oncall'),
      /dan and mira may type in ops-alex-incident .* a shell as alex/,
    );
    await until(async () => (await row('dan', 'ops-alex-incident')).access === 'write');
    assert.equal((await row('sam', 'ops-alex-incident')).access, 'watch');
  });

  await t.test('a bell shows to those who may watch, until someone looks', async () => {
    await box.ok('alex', 'teamux new solo quiet');
    const alex = await box.login('alex');
    for (let round = 0; round < 2; round += 1) {
      await box.ok('alex', `for tty in $(tmux lsp -a -F '#{pane_tty}'); do printf '\\a' > $tty; done`);
      await until(async () => /ops-alex-incident .*\[bell\]/.test(await box.ok('mira', 'tls')));
      assert.deepEqual(
        [(await row('mira', 'solo-alex-quiet')).bell, (await row('alex', 'solo-alex-quiet')).bell],
        [false, true],
      );
      await alex.enter('clear; ta incident');
      await until(async () => !(await row('mira', 'ops-alex-incident')).bell);
      await alex.keys('C-b', 'd');
      await alex.sees('[detached');
    }
  });

  await t.test('an administrator lets someone in and kills, by name, and alex is told', async () => {
    assert.equal((await box.sh('dan', 'sudo teamux allow alex/solo-alex-quiet mira')).code, 3);
    await box.ok(
      'root',
      'mv /usr/bin/logger /usr/bin/logger.real; printf \'#!/bin/sh\\necho "$*" >> /run/syslog\\n\' > /usr/bin/logger; chmod 755 /usr/bin/logger',
    );
    await box.ok(
      'dan',
      'sudo teamux allow alex/solo-alex-quiet mira --force && sudo teamux kill ops-alex-incident --force',
    );
    await until(async () => (await row('mira', 'solo-alex-quiet')).access === 'write');
    assert.match(
      await box.ok('alex', 'teamux log'),
      /dan +allowed +solo-alex-quiet[^]*dan +killed +ops-alex-incident/,
    );
    assert.match(
      await box.ok('root', 'cat /run/syslog'),
      /dan, as root, on alex's server: allow .*mira[^]*kill/,
    );
    for (const told of [await (await box.login('alex')).screen(), await box.ok('alex', 'tls')]) {
      assert.match(told, /dan, as root, let mira type in solo-alex-quiet/);
      assert.match(told, /dan archived and killed .*teamux restore ops-alex-incident/);
    }
    await box.ok('dan', 'sudo -iu alex TMUX_TMPDIR=$TMUX_TMPDIR teamux deny quiet mira');
    assert.match(await box.ok('alex', 'teamux log'), /denied .*by dan, through sudo/);
    assert.equal(await box.ok('root', 'find /home/alex ! -user alex'), '');
  });

  await t.test("root lists each session once, and learns of a leaver's server", async () => {
    await box.ok('sam', 'tmux new -d -s main; teamux new solo hidden --private');
    await until(() => row('mira', 'main'));
    const mira = await box.login('mira');
    await mira.enter('tar');
    await mira.sees('sam/main');
    const sams = (await listing('root', '--all-users')).filter(({ runsAs }) => runsAs === 'sam');
    assert.deepEqual(
      sams.map((one) => `${one.name} ${one.private}`),
      ['main false', 'solo-sam-hidden true'],
    );
    assert.match(
      (await box.sh('root', 'gpasswd -d sam devs; teamux serve')).all,
      /sam has left the group, but/,
    );
    assert.match((await box.sh('root', 'teamux doctor')).stdout, /warn +leavers .*sam \(pid/);
    await box.ok('mira', 'tmux new -d -s main');
    await until(() => row('dan', 'main'));
    assert.equal((await box.sh('root', 'teamux allow main dan --force')).code, 3);
    await box.ok('mira', 'tmux kill-server');
    await box.ok('root', 'teamux kill sam/main --force && teamux kill sam/solo-sam-hidden --force');
    await until(async () => /ok +leavers/.test((await box.sh('root', 'teamux doctor')).stdout));
  });

  await t.test(
    'what was reaped is named until it is restored or dismissed, and comes before the team’s',
    async () => {
      await box.ok('mira', 'tmux new -d -s main; teamux new ops deploy; teamux new shared talk');
      await box.ok(
        'root',
        "cp /etc/teamux/config.yaml /run/config; sed -i -E 's/# (warn_after|kill_after|notice): .*/\\1: 1s/' /etc/teamux/config.yaml",
      );
      await until(
        async () => (
          await box.sh('root', 'teamux reap --scheduled'),
          (await listing('mira', '--mine')).length === 0
        ),
        undefined,
        90,
      );
      await box.ok('root', 'cat /run/config > /etc/teamux/config.yaml');
      const mira = await box.login('mira');
      for (const told of [await mira.screen(), await box.ok('mira', 'tls')])
        for (const name of ['main', 'ops-mira-deploy', 'shared-mira-talk'])
          assert.match(told, new RegExp(`reaper .*teamux restore ${name}$`, 'm'));
      assert.doesNotMatch(await box.ok('dan', 'tls'), /restore/);
      await mira.enter('clear; ta main');
      await mira.sees(/main was archived .* Restore it\? \[y\/N\]/);
      await mira.enter('y');
      await attachedAre(box, 'mira', ['main']);
      await box.ok('mira', 'teamux restore --all --dismiss');
      assert.doesNotMatch(
        (await (await box.login('mira')).screen()) + (await box.ok('mira', 'tls')),
        /restore/,
      );
    },
  );

  await t.test(
    'after a reboot, the lost sessions are named once, and offered before a namesake is made',
    async () => {
      await box.ok('dan', 'teamux new ops api; teamux new shared chat; teamux save; tmux kill-server');
      await box.ok('teamux', `${TEAM} kill-server`);
      await until(() => box.ok('root', 'teamux serve'));
      const dan = await box.login('dan');
      for (const told of [await dan.screen(), await box.ok('dan', 'tls')]) {
        assert.equal(told.match(/can be recovered/g).length, 1, told);
        assert.match(told, /ops-dan-api.*shared-dan-chat/);
      }
      await dan.enter('clear; tops api');
      await dan.sees('instead of making a new one? [y/N]');
      await dan.enter('y');
      assert.doesNotMatch(await isIn(dan, 'dan@ops-dan-api'), /recovered/);
      assert.match(await box.ok('dan', 'teamux log'), /restored +ops-dan-api/);
    },
  );
});
