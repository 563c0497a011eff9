import assert from 'node:assert/strict';
import { appendFileSync, chmodSync, existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { must } from '../support/run.js';
import { until } from '../support/until.js';
import { Host, madeByPeople } from './host.js';
import { sshd } from './sshd.js';
import { Team } from './team.js';

const places = (rows) => rows.map(({ runsAs, name }) => `${runsAs}/${name}`).sort();

test('plain tmux is listed everywhere without anyone doing anything, and follows each change', async (t) => {
  const team = await Team.create(t);
  const { alex, mira, dan } = team;
  const atMira = await team.terminal(mira);
  await atMira.enter('tls --watch');
  await team.ok(alex, 'tmux new -d -s main');
  await team.ok(
    dan,
    `echo 'set-hook -g session-renamed "set -g @seen 1"' >> ~/.tmux.conf; tmux new -d -s main`,
  );
  await atMira.sees(new RegExp(`${alex}/main[^]*${dan}/main`));
  const ambiguous = await team.sh(mira, 'teamux show main');
  assert.match(ambiguous.stderr, new RegExp(`${alex}/main[^]*${dan}/main`));
  assert.equal(JSON.parse(await team.ok(dan, 'teamux show main --json')).runsAs, dan);
  assert.match(await team.ok(mira, `teamux show ${alex}/main`), new RegExp(alex));

  await team.ok(dan, `tmux rename-session -t main ops-${alex}-forged`);
  const forged = await team.sees(mira, `ops-${alex}-forged`);
  assert.deepEqual([forged.owner, forged.runsAs], [dan, dan]);
  await team.ok(dan, 'tmux set-hook -gu session-created && tls && tmux new -d -s later');
  await team.sees(mira, 'later');
  await team.ok(alex, 'tmux kill-server');
  await atMira.sees(/^(?![^]*[\n/]main\b)[^]*later/);
  await atMira.keys('q');

  await atMira.enter('clear; teamux pick');
  await atMira.sees(/forged[^]*later|later[^]*forged/);
  await atMira.keys('Escape');
  appendFileSync(`${team.site.prefix}/etc/teamux/purposes.txt`, 'later  nightly work\n');
  assert.match(await team.ok(mira, 'teamux onboard'), /later +nightly work\n[^]*that is their shell/);
  const library = `import('${team.path('app/dist/library.js')}').then((m) => m.connect()).then((t) => t.listSessions()).then((l) => (console.log(JSON.stringify(l)), process.exit()))`;
  assert.match(await team.ok(mira, `node -e "${library}"`), /forged/);
  const atBash = await team.terminal(mira);
  await atBash.enter('bash');
  await atBash.type('teamux peek ops-');
  await atBash.keys('Tab');
  await atBash.sees('-forged');

  await team.ok(
    dan,
    `mkdir -p ~/.config/teamux && echo 'publish: false' > ~/.config/teamux/config.yaml && tls`,
  );
  await until(async () => (await team.rows(mira)).length === 0);
  assert.match(
    (await team.knockAtGate(mira, dan, `ops-${alex}-forged`, { verb: 'read' })).stdout,
    /shares no/,
  );
});

test("one member's broken card or stopped server delays and hides nobody else", async (t) => {
  const team = await Team.create(t);
  const { alex, mira, dan } = team;
  await team.ok(alex, 'teamux new ops deploy');
  await team.ok(dan, 'teamux new ops backup');
  const pid = Number(await team.ok(dan, `tmux display -p '#{pid}'`));
  process.kill(pid, 'SIGSTOP');
  team.cleanups.push(() => process.kill(pid, 'SIGCONT'));
  // Anything that waited for dan's server would outlast the test.
  assert.equal(JSON.parse(await team.ok(mira, 'tls --json', { TEAMUX_TIMEOUT: '3600' })).total, 3);
  for (const damage of [
    'echo {',
    'mkfifo card.json #',
    'ln -s /dev/zero card.json #',
    'head -c 9999999 /dev/zero',
    'mkdir card.json #',
  ]) {
    await team.ok(dan, `cd ${team.board}/${dan} && rm -rf card.json && ${damage} > card.json`);
    const { code, stdout, stderr } = await team.sh(mira, 'tls --json');
    assert.deepEqual([code, places(madeByPeople(stdout))], [0, [`${alex}/ops-${alex}-deploy`]], damage);
    assert.match(stderr, new RegExp(`^.*${dan}'s sessions are left out.*\\n$`));
  }
  process.kill(pid, 'SIGCONT');
  await team.ok('root', 'teamux serve --access-only --scheduled');
  assert.equal((await team.rows(mira)).length, 2);
  process.kill(pid, 'SIGKILL');
  await until(async () => (await team.rows(mira)).length === 1);
});

test('turning it on over a running installation, off, on again, and undoing it ends no session', async (t) => {
  const team = await Team.create(t, { ownAccounts: false });
  const { alex, mira, eve, site } = team;
  await team.ok(alex, 'teamux new ops before && teamux new solo hidden --private && tmux new -d -s plain');
  const old = `${site.account}/ops-${alex}-before`;
  assert.deepEqual(places(await team.rows(mira)), [old]);

  chmodSync(team.path('app/dist'), 0o777);
  const unsafe = await site.setup('--own-accounts --yes');
  assert.deepEqual(
    [unsafe.code, unsafe.stderr.includes(team.path('app/dist')), existsSync(team.gate)],
    [3, true, false],
  );
  chmodSync(team.path('app/dist'), 0o755);

  assert.match(
    await must(site.setup('--own-accounts --yes')),
    new RegExp(`save and reap the personal tmux sessions of .*${alex}`),
  );
  assert.match(await must(site.setup('')), /already in place/);
  assert.deepEqual(places(await team.rows(mira)), [`${alex}/plain`, old]);
  assert.match(await team.ok(alex, 'teamux doctor'), /ok +gate[^]*ok +card[^]*ok +board/);
  chmodSync(team.path('app/bin/node'), 0o777);
  assert.match((await team.sh(alex, 'teamux doctor')).stdout, /fail +gate .*app\/bin\/node/);
  chmodSync(team.path('app/bin/node'), 0o755);

  await team.ok('root', `usermod -aG ${team.group} ${eve}`);
  await team.ok(eve, 'tmux new -d -s newcomer');
  await team.ok('root', 'teamux serve --access-only --scheduled');
  await team.sees(mira, 'newcomer');
  await team.ok('root', `gpasswd -d ${eve} ${team.group} && teamux serve --access-only --scheduled`);
  assert.deepEqual(places(await team.rows(mira)), [`${alex}/plain`, old]);

  await team.ok(alex, `teamux allow plain ${mira}`);
  const atMira = await team.terminal(mira);
  await atMira.enter('teamux attach --write --yes plain; echo OUT-$((4+4))');
  await team.sees(alex, 'plain', ({ attached }) => attached.length === 1);
  await must(site.setup('--no-own-accounts --yes'));
  await atMira.sees('OUT-8');
  assert.deepEqual(places(await team.rows(mira)), [old]);
  await must(site.setup('--own-accounts --yes'));
  assert.deepEqual(places(await team.rows(mira)), [`${alex}/plain`, old]);

  await must(site.setup('--undo --yes --force'));
  for (const path of [
    team.gate,
    team.board,
    `${site.prefix}/etc/sudoers.d/teamux`,
    `${site.prefix}/etc/tmux.conf`,
  ])
    assert.ok(!existsSync(path), path);
  assert.equal(await team.ok(alex, `tmux ls -F '#S'`), `plain\nsolo-${alex}-hidden\n`);
});

test('the schedule saves, warns and reaps as each member, and leaves private sessions alone', async (t) => {
  const team = await Team.create(t);
  const { alex, mira, site } = team;
  const name = `solo-${alex}-old`;
  assert.match(readFileSync(`${site.prefix}/etc/cron.d/teamux`, 'utf8'), / root .* reap /);
  team.configure(/^reap:\n/m, '$&  warn_after: 1s\n  kill_after: 6s\n  notice: 6s\n');
  await team.ok(alex, 'teamux new solo old && teamux new solo hidden --private');
  await team.enter(alex, name, 'echo DRAFT-$((5+5))');
  await until(async () => (await team.paneText(alex, name)).includes('DRAFT-10'));
  await team.sh('root', 'teamux save --scheduled --dry-run; teamux reap --scheduled --dry-run');
  assert.doesNotMatch((await team.sh(alex, `teamux archives ${name}; teamux log`)).all, / save |warned/);
  await team.ok('root', 'teamux save --scheduled');
  assert.match(await team.ok(alex, `teamux archives ${name}`), / save /);

  const reapUntil = (check) =>
    until(async () => (await team.ok('root', 'teamux reap --scheduled'), check()), undefined, 60);
  await reapUntil(async () => (await team.rows(mira))[0].killInSeconds !== null);
  const atAlex = await team.terminal(alex);
  await atAlex.enter('bash');
  await atAlex.sees(name);
  await reapUntil(async () => (await team.rows(mira)).length === 0);
  assert.equal(await team.ok(alex, `tmux ls -F '#S'`), `solo-${alex}-hidden\n`);
  assert.match(await team.ok(mira, 'teamux reap --report --dry-run'), new RegExp(name));
  assert.equal(
    await team.ok('root', `find ${team.path('alex')} ! -user ${alex}; grep -rl DRAFT ${site.prefix} || true`),
    '',
  );
  assert.doesNotMatch(await team.ok(mira, 'teamux archives'), /old/);
  await team.ok(alex, `teamux restore ${name}`);
  await until(async () => (await team.paneText(alex, name)).includes('DRAFT-10'));
  await team.sees(mira, name);
  assert.match(await team.ok(alex, 'teamux save'), /Saved 3 sessions/);
});

test('a first setup at a terminal explains the choice, and --all-hosts brings the board', async (t) => {
  const host = new Host(t);
  const account = `first-${host.tag}`;
  const root = await host.terminal('root');
  await root.enter(`teamux setup --group ${host.group} --user ${account} --prefix ${host.path('first')}`);
  await root.sees(/Recommended[^]*\[Y\/n\]/);
  await root.keys('Enter');
  await root.sees(/sudoers\.d\/teamux[^]*\[y\/N\]/);
  await root.enter('n');

  const team = await Team.create(t);
  await team.ok(team.alex, 'teamux new ops deploy');
  await team.ok('root', `ssh-keygen -q -t ed25519 -N '' -f ${team.path('host-key')}`);
  const port = await sshd(t, team, 'sshd', {});
  await team.ok(
    team.mira,
    `mkdir ~/.ssh && cd ~/.ssh && ssh-keygen -q -t ed25519 -N '' -f id_ed25519 && cp id_ed25519.pub authorized_keys &&
     printf 'Host eu\\nHostName 127.0.0.1\\nPort ${port}\\nStrictHostKeyChecking no\\n' > config`,
  );
  appendFileSync(team.site.env.TEAMUX_CONFIG, 'hosts: [eu]\nhost_timeout: 30s\n');
  const remote = (await team.rows(team.mira, '--all-hosts')).filter((row) => row.host === 'eu');
  assert.deepEqual(places(remote), [`${team.alex}/ops-${team.alex}-deploy`]);
});
