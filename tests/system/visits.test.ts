import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { until } from '../support/until.js';
import { sshd } from './sshd.js';
import { Team } from './team.js';

/** Logs alex in over ssh with a forwarded agent, and gives him a git identity and sudo. */
async function alexOverSsh(t, team) {
  const { alex } = team;
  await team.ok('root', `ssh-keygen -q -t ed25519 -N '' -f ${team.path('host-key')}`);
  await team.ok(
    alex,
    `mkdir ~/.ssh && ssh-keygen -q -t ed25519 -N '' -C alexs-key -f ~/key && cp ~/key.pub ~/.ssh/authorized_keys &&
     git config --global user.name 'Alex Rivera'`,
  );
  team.appendToHost(`/etc/sudoers.d/teamux-test-${team.tag}`, `${alex} ALL=(root) NOPASSWD: /usr/bin/id\n`);
  const socket = team.path('alex/agent');
  const [program, ...words] = team.become(alex);
  const agent = spawn(program, [...words, 'ssh-agent', '-D', '-a', socket], { stdio: 'ignore' });
  team.cleanups.push(() => agent.kill());
  await until(() => team.sh(alex, 'ssh-add ~/key', { SSH_AUTH_SOCK: socket }).then(({ code }) => code === 0));
  const port = await sshd(t, team, 'sshd', {});
  const terminal = await team.terminal(alex, { SSH_AUTH_SOCK: socket });
  await terminal.enter(`ssh -A -F /dev/null -o StrictHostKeyChecking=no -p ${port} 127.0.0.1`);
  await terminal.sees(/Warning[^]*\$$/m);
  return terminal;
}

test('alex works as himself; mira lists, watches, scrolls, knocks, types once allowed, and not after deny', async (t) => {
  const team = await Team.create(t);
  const { alex, mira } = team;
  const name = `ops-${alex}-deploy`;
  const atAlex = await alexOverSsh(t, team);
  await atAlex.enter('tops deploy');
  await atAlex.sees('!! OPS !!');
  await atAlex.enter(
    'echo FIRST-$((1+1)); seq 100; ssh-add -l; git config user.name; sudo -n id -un; touch ~/mine && id -un',
  );
  await atAlex.sees(new RegExp(`alexs-key.*\\nAlex Rivera\\nroot\\n${alex}\\n`));

  const row = await team.sees(mira, name, ({ attached }) => attached.length === 1);
  assert.deepEqual([row.runsAs, row.owner, row.access, row.attached[0].user], [alex, alex, 'watch', alex]);
  assert.match(await team.ok(mira, `teamux peek ${name}`), /Alex Rivera/);

  const size = () => team.ok(alex, `tmux display -p -t =${name}: '#{window_width}x#{window_height}'`);
  const before = await size();
  const atMira = await team.terminal(mira);
  await atMira.resize(70, 20);
  await atMira.enter(`teamux attach ${name}`);
  await atMira.sees(/Alex Rivera[^]*READ-ONLY/);
  await team.sees(alex, name, ({ attached }) =>
    attached.some(({ user, readOnly }) => user === mira && readOnly),
  );
  await atAlex.sees(mira);
  await atMira.enter('echo 1 > ~/early');
  await atMira.sees('Nothing earlier has');
  await atMira.enter('/FIRST-2');
  await atMira.sees(/FIRST-2\n1\n/);
  await atMira.keys('q');
  await atMira.sees('k knock');
  assert.equal(await size(), before);

  await atMira.keys('k');
  await atAlex.sees(`${mira} knocks`);
  await atAlex.enter('clear; teamux allow');
  await atAlex.sees(`That is a shell as ${alex}`);
  await team.sees(alex, name, ({ attached }) =>
    attached.some(({ user, readOnly }) => user === mira && !readOnly),
  );
  await atMira.enter('clear; echo "as $(id -un)"');
  await atAlex.sees(`as ${alex}`);
  const ttys = await team.ok(alex, `tmux list-clients -F '#{client_tty}'`);
  assert.ok(!ttys.split('\n').includes(await atMira.format('#{pane_tty}')), 'alex never holds her terminal');

  await team.ok(alex, `teamux deny ${name} ${mira}`);
  await team.sees(alex, name, ({ attached }) => attached.length === 1);
  assert.equal((await atMira.run(`teamux attach --write --force --yes ${name}`)).code, 3);
  assert.ok(!existsSync(team.path('alex/early')));
  assert.match(
    await team.ok(alex, `teamux log`),
    new RegExp(`${mira} +watched[^]*${mira} +knocked[^]*allowed[^]*${mira} +attached[^]*denied`),
  );
});

test('nothing that mira sets or passes reaches what alex has not given her', async (t) => {
  const team = await Team.create(t);
  const { alex, mira, eve, site } = team;
  const [ops, solo, hidden] = ['ops', 'solo', 'solo'].map(
    (type, at) => `${type}-${alex}-${['deploy', 'notes', 'hidden'][at]}`,
  );
  await team.ok(alex, 'teamux new ops deploy && teamux new solo notes && teamux new solo hidden --private');
  await team.enter(alex, solo, 'echo SECRET-$((2+2))');
  await until(async () => (await team.paneText(alex, solo)).includes('SECRET-4'));
  assert.deepEqual(
    (await team.rows(mira)).map(({ name, access, running }) => [name, access, running]),
    [
      [ops, 'watch', ['bash']],
      [solo, 'none', []],
    ],
  );
  assert.equal((await team.rows(alex)).length, 3);
  assert.ok(!(await team.sh(mira, `grep -r hidden ${team.board}`)).stdout);

  const lenient = `${site.prefix}/etc/teamux/../../../mira/etc/teamux/config.yaml`;
  await team.ok(
    mira,
    `mkdir -p ~/etc/teamux ~/var/lib && ln -s ${team.board} ~/var/lib && ln -s ${team.gate} ~/etc/teamux &&
     { cat $TEAMUX_CONFIG; echo 'rules: [{ match: "*", access: write }]'; } > ${lenient}`,
  );
  const atMira = await team.terminal(mira);
  for (const way of [
    'teamux',
    `TEAMUX_USER=${alex} SUDO_USER=${alex} teamux`,
    `TEAMUX_CONFIG=${lenient} teamux`,
  ])
    for (const verb of [
      `peek ${solo} --force`,
      `peek ${hidden} --force`,
      `attach --write --force ${ops}`,
      `kill --force ${ops}`,
      `lock --force --reason x ${ops}`,
      `rename --force ${ops} other`,
      `allow --force ${ops} ${mira}`,
    ]) {
      const { code, screen } = await atMira.run(`${way} ${verb} --yes`);
      assert.ok(code !== 0 && !/SECRET|unknown option/.test(screen), `${way} ${verb}: ${code}\n${screen}`);
    }

  const socket = (await team.ok(alex, `tmux display -p '#{socket_path}'`)).trim();
  for (const line of [
    `tmux -S ${socket} ls`,
    `tls --socket ${socket}`,
    `echo x > ${team.board}/${alex}/card.json`,
  ])
    assert.notEqual((await team.sh(mira, line)).code, 0, line);
  for (const [name, wish, kind] of [
    [solo, { verb: 'read' }, 'refused'],
    [solo, { verb: 'watch' }, 'refused'],
    [ops, { verb: 'enter', ownView: false }, 'refused'],
    [ops, { verb: 'read', pane: `=${solo}:` }, /./],
    [ops, { verb: 'kill' }, /./],
    [hidden, { verb: 'knock', message: '' }, /not-?found/i],
  ]) {
    const { stdout } = await team.knockAtGate(mira, alex, name, wish);
    assert.doesNotMatch(stdout, /SECRET|hidden/);
    assert.match(JSON.parse(stdout).kind, new RegExp(kind), stdout);
  }
  assert.match((await team.knockAtGate(mira, alex, ops, { verb: 'read' })).stdout, /"done"/);
  assert.match(
    (await team.knockAtGate(site.account, alex, ops, { verb: 'read' })).stdout,
    /the account that the whole team shares/,
  );
  assert.match((await team.knockAtGate(eve, alex, ops, { verb: 'read' })).all, /^sudo: /m);
  assert.notEqual((await team.sh(mira, `sudo -n -u ${alex} ${team.gate} --help`)).code, 0);
  assert.notEqual((await team.sh(mira, `sudo -n ${team.gate}`)).code, 0);

  const outside = await team.sh(eve, 'tls');
  assert.deepEqual([outside.code, outside.stdout], [1, '']);
  assert.match((await team.sh(eve, 'teamux doctor')).stdout, /fail +gate .*usermod -aG/);
  assert.notEqual((await team.sh(eve, `ls ${team.board}`)).code, 0);
  assert.equal((await team.rows(alex)).length, 3);
});

test('grants: a knock to watch, watching alone, running out, locks, keep, and a copy', async (t) => {
  const team = await Team.create(t);
  const { alex, mira } = team;
  const name = `pair-${alex}-billing`;
  await team.ok(alex, 'teamux new pair billing');
  await team.enter(alex, name, 'echo LEDGER-$((3+3))');
  assert.equal((await team.sh(mira, `teamux peek ${name}`)).code, 3);

  const atMira = await team.terminal(mira);
  await atMira.enter(`teamux knock ${name} 'may I #{look}'`);
  await team.sees(alex, name, ({ knocks }) => knocks[0]?.message === 'may I #{look}');
  await team.ok(alex, `teamux allow ${name} --watch`);
  await atMira.sees(/LEDGER-6[^]*READ-ONLY/);
  assert.equal((await team.sh(mira, `teamux attach --write ${name}`)).code, 3);
  assert.match(await team.ok(alex, `teamux deny ${name} ${mira}`), /may not watch or type/);
  await atMira.sees('You may no longer watch');

  await team.ok(alex, `teamux allow ${name} ${mira} --for 15s`);
  assert.match(
    await team.ok(alex, `teamux lock ${name} --reason x && teamux unlock ${name}`),
    /can still type/,
  );
  await atMira.enter(`clear; teamux attach ${name}; echo OUT-$((4+4))`);
  await atMira.sees('READ-ONLY');
  await atMira.keys('k');
  await atMira.sees(/LEDGER-6[^]*\n pair /);
  await atMira.sees('OUT-8');
  assert.equal((await team.sees(mira, name)).access, 'ask');

  await team.ok(alex, `teamux allow ${name} ${mira} --watch`);
  await atMira.enter(`clear; teamux attach ${name}`);
  await atMira.sees('READ-ONLY');
  assert.match(await team.ok(mira, `teamux restore ${alex}/${name}`), new RegExp(`pair-${mira}-billing`));
  await until(async () => (await team.paneText(mira, `pair-${mira}-billing`)).includes('LEDGER-6'));
  await team.ok(alex, `teamux lock ${name} --reason incident`);
  await atMira.sees('You may no longer watch');
  await team.ok(alex, `teamux unlock ${name}`);

  const handoff = await team.sh(alex, `teamux handoff ${name} ${mira} --yes`);
  assert.deepEqual([handoff.code, /allow[^]*restore/.test(handoff.stderr)], [3, true]);
  await team.ok(mira, `teamux keep ${name}`);
  assert.ok((await team.rows(mira)).some(({ owner, keep }) => owner === alex && keep));
});

test("the team's server: its clients run as the team's account, and people keep their names", async (t) => {
  const team = await Team.create(t);
  const { alex, mira, site } = team;
  const atAlex = await team.terminal(alex);
  await atAlex.enter('teamux new shared room --owner team');
  const row = await team.sees(mira, 'shared-team-room', ({ attached }) => attached.length === 1);
  assert.deepEqual([row.runsAs, row.access, row.attached[0].user], [site.account, 'write', alex]);
  const pid = await team.ok(site.account, `tmux -S ${site.socket} list-clients -F '#{client_pid}'`);
  assert.equal((await team.ok('root', `stat -c %U /proc/${pid.trim()}`)).trim(), site.account);

  const atMira = await team.terminal(mira);
  await atMira.enter('teamux attach --write --yes shared-team-room');
  await team.sees(alex, 'shared-team-room', ({ attached }) =>
    attached.some(({ user, readOnly }) => user === mira && !readOnly),
  );
  await atMira.enter('echo "as $(id -un)"');
  await atAlex.sees(`as ${site.account}`);
  await team.ok(alex, 'teamux lock shared-team-room --reason incident');
  await team.sees(alex, 'shared-team-room', ({ attached }) =>
    attached.some(({ user, readOnly }) => user === mira && readOnly),
  );
  assert.match(await team.ok(alex, 'teamux peek shared-team-room'), new RegExp(`as ${site.account}`));
  await team.ok(alex, 'teamux unlock shared-team-room && teamux kill shared-team-room --yes --force');
  assert.deepEqual(await team.rows(mira), []);
  await team.ok(mira, 'teamux restore shared-team-room');
  assert.equal((await team.sees(alex, 'shared-team-room')).runsAs, site.account);
  assert.match(
    (await team.sh(alex, `teamux rename shared-team-room solo-${alex}-main`)).stderr,
    /still runs as/,
  );
});
