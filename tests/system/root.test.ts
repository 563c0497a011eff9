import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { test } from 'node:test';
import { must } from '../support/run.js';
import { until } from '../support/until.js';
import { Team } from './team.js';

for (const ownAccounts of [true, false])
  test(`with the socket gone, root's jobs still run as the team's account (own accounts: ${ownAccounts})`, async (t) => {
    const team = await Team.create(t, { ownAccounts });
    const { account, socket, prefix } = team.site;
    const canary = team.write('canary', 'root only\n', 0o600);
    await team.ok(
      account,
      `tmux -S ${socket} kill-server; rm ${socket}; cd ${prefix}/var/lib/teamux/servers/* &&
       for job in reap save digest; do ln -sf ${canary} last-$job.json; done`,
    );
    for (const job of ['reap', 'save', 'reap --report']) await team.sh('root', `teamux ${job} --scheduled`);
    const { mode, gid } = statSync(canary);
    assert.deepEqual([readFileSync(canary, 'utf8'), mode & 0o777, gid], ['root only\n', 0o600, 0]);
    assert.equal(await team.ok('root', `find ${prefix}/var/lib/teamux -user root`), '');
  });

test("root makes and removes nothing through a path that a member has swapped, and runs nothing of the team's", async (t) => {
  const team = await Team.create(t);
  const { alex, dan, site } = team;
  const home = `${site.prefix}/var/lib/teamux-home`;
  const canary = team.write('vault/canary', 'root only\n', 0o600);
  const vault = team.path('vault');
  const stamps = () => [vault, canary].map((path) => statSync(path).ctimeMs);
  const before = stamps();

  await team.ok(dan, `cd ${team.board}/${dan} && ln -s ${vault} link && mkdir -m 0 closed`);
  await team.ok('root', `gpasswd -d ${dan} ${team.group} && teamux serve --access-only --scheduled`);
  assert.doesNotMatch(await team.ok('root', `ls ${team.board}`), new RegExp(dan));

  // A tmux.conf runs its if-shell tests as whoever reads it.
  await team.ok(
    site.account,
    `echo 'if-shell "id -un >> ${team.path('tmp')}/ran-$(id -un)" ""' > ~/.tmux.conf; chmod 755 ~; tmux -S ${site.socket} kill-server`,
  );
  await until(async () => (await team.ok(alex, 'tls')).includes("isn't running"));
  for (const user of ['root', alex]) await team.ok(user, 'teamux onboard');
  assert.equal(await team.ok('root', `cd ${team.path('tmp')}; ls ran-*`), `ran-${site.account}\n`);

  // The plan is made, and the folder is swapped while the question waits.
  const inside = `${site.prefix}/var/lib/teamux-work/state`;
  team.configure(/^state_dir: .*/m, `state_dir: ${inside}`);
  const root = await team.terminal('root');
  await root.enter(`teamux setup --prefix ${site.prefix}; echo "exit $?"`);
  await root.sees('[y/N]');
  await team.ok(alex, `ln -s ${vault} ${inside}`);
  await root.enter('y');
  await root.sees(/is a link[^]*exit 1/);

  team.configure(/^state_dir: .*/m, `state_dir: ${site.prefix}/var/lib/teamux`);
  await team.ok(site.account, `rm ~/.tmux.conf ${inside}`);
  await root.enter(`clear; teamux setup --prefix ${site.prefix} --undo --force; echo "exit $?"`);
  await root.sees('[y/N]');
  for (const path of [
    site.socket,
    `${site.prefix}/run/teamux/server.pid`,
    `${site.prefix}/var/lib/teamux/servers`,
    `${home}/.cache`,
  ])
    await team.ok(site.account, `rm -rf ${path} && ln -s ${vault} ${path}`);
  await root.enter('y');
  await root.sees(/Undone[^]*exit 0/);
  assert.ok(!existsSync(`${site.prefix}/var/lib/teamux`));
  assert.deepEqual(stamps(), before);
});

test("one member's job delays neither the team's nor another member's", async (t) => {
  const team = await Team.create(t);
  const { alex, mira, dan, site } = team;
  const slow = [dan, ...['a', 'b', 'c', 'd'].map((label) => team.addUser(`a${label}`))];
  await must(site.setup());
  // The job takes its tmux from the member's note of their server, once that server's own is gone.
  const stuck = team.write('stuck', '#!/bin/sh\nkill -STOP $PPID\n', 0o755);
  await team.ok(mira, 'teamux new ops work');
  for (const user of slow) {
    await team.ok(user, 'teamux new ops work');
    await team.ok(user, 'tmux set-hook -gu after-set-hook \\; set-environment -ghu TEAMUX_COMMAND');
    await team.ok(user, `kill -KILL $(tmux display -p '#{pid}')`);
    const note = `{"version":1,"environment":{"TEAMUX_TMUX":"${stuck}"}}`;
    await team.ok(user, `echo '${note}' > ${team.board}/${user}/whereabouts.json`);
  }

  const saving = team.sh('root', 'teamux save --scheduled');
  await until(async () =>
    (await team.ok(alex, 'teamux schedule status --json')).match(/"save",[^}]*"lastRun": "/),
  );
  await until(async () => (await team.ok(mira, `teamux archives ops-${mira}-work`)).includes(' save '));
  await team.ok(site.account, `tmux -S ${site.socket} kill-server`);
  await until(async () => (await team.ok(alex, 'tls')).includes("isn't running"));
  assert.match(await team.ok('root', 'teamux serve'), /Started the server/);
  assert.equal(saving.child.exitCode, null, 'all of that came while the others were still stuck');
  const { code, stderr } = await saving;
  assert.deepEqual([code, stderr.match(/the save took over 60s/g).length], [0, slow.length]);
});

test("a member's FIFO config and a child left by their notify command hold up no job", async (t) => {
  const team = await Team.create(t);
  const { alex, dan } = team;
  const hold = team.write('tmp/hold', '');
  team.cleanups.unshift(() => rmSync(hold));
  team.configure(
    /^reap:\n/m,
    `notify: { command: "while [ -e ${hold} ]; do sleep 0.2; done &" }\n$&  warn_after: 1s\n`,
  );
  await team.ok(alex, 'teamux new solo old');
  await team.ok(dan, 'mkdir -p ~/.config/teamux && mkfifo ~/.config/teamux/config.yaml');
  await until(async () => {
    const { code, stderr } = await team.sh('root', 'teamux reap --scheduled');
    assert.deepEqual([code, /took over/.test(stderr)], [0, false]);
    assert.match(stderr, new RegExp(`${dan}: .*config.yaml is not a file`));
    return (await team.rows(alex))[0].killInSeconds !== null;
  });
});
