import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { until } from '../support/until.js';
import { Team } from './team.js';

test("with restore_at_boot, the team's server comes back by itself", async (t) => {
  const team = await Team.create(t, { ownAccounts: false });
  const { mira, site } = team;
  const tmux = (line) => team.sh(site.account, `tmux -S ${site.socket} ${line}`);
  team.configure(/^# archive:$/m, 'archive: { restore_at_boot: true }');
  await team.ok(
    mira,
    `teamux new shared room --detach && teamux on-restore shared-${mira}-room -- 'echo BACK-$((1+1))'`,
  );
  await team.ok(site.account, 'teamux save');
  await tmux('kill-server');
  await until(async () => (await tmux('ls')).code !== 0);
  assert.match(await team.ok('root', 'teamux serve'), /Restored shared-.*-room[^]*Started the server/);
  await until(async () => (await tmux(`capture-pane -p -t =shared-${mira}-room:`)).stdout.includes('BACK-2'));
});

test("a member's up waits for the team account's shell, and answers none of its questions", async (t) => {
  const team = await Team.create(t, { ownAccounts: false });
  const { mira, site } = team;
  const file = team.write(
    'w.yaml',
    `type: shared\nstart_directory: /tmp\nwindows: [{ panes: ['echo x >> ~/ran'] }]\n`,
  );
  await team.ok(
    site.account,
    `echo 'printf "$ "; sleep 0.3; while read -r -t 0.7 _; do :; done' > ~/.bash_profile`,
  );
  assert.doesNotMatch((await team.sh(mira, `teamux up ${file}`)).stderr, /teamux:/);
  await until(async () => (await team.ok(site.account, 'cat ~/ran')) === 'x\n');
  await team.ok(site.account, `echo 'read -sn 1 -p "Any key " a; touch ~/answered' > ~/.bash_profile`);
  assert.match((await team.sh(mira, `teamux up ${file} --name again`)).stderr, /waiting for an answer/);
  assert.equal((await team.sh(site.account, 'test -e ~/answered')).code, 1);
});

test('under hidepid, a busy job of another user in a pane is spared', async (t) => {
  const team = await Team.create(t, { ownAccounts: false });
  const { alex, dan } = team;
  team.appendToHost(`/etc/sudoers.d/teamux-job-${team.tag}`, `${alex} ALL=(${dan}) NOPASSWD: ALL\n`);
  const env = {
    TEAMUX_CONFIG: team.write('hasty.yaml', 'reap: { warn_after: 1s, kill_after: 1s, notice: 0s }\n'),
  };
  const [began, stop] = [team.path('tmp/began'), team.path('tmp/stop')];
  team.cleanups.unshift(() => team.write('tmp/stop', ''));
  const job = `sudo -u ${dan} sh -c 'touch ${began}; until [ -e ${stop} ]; do :; done'`;
  await team.ok(alex, `tmux new -d -s busy ';' new -d -s idle`);
  await team.enter(alex, 'busy', job);
  await until(() => existsSync(began));
  const hidden = `unshare -m sh -c 'mount -t proc -o hidepid=2 proc /proc && exec ${team.become(alex).join(' ')} teamux reap'`;
  const report = await until(async () => {
    const said = await team.ok('root', hidden, env);
    return (await team.ok(alex, `tmux ls -F '#S'`)) === 'busy\n' && said;
  });
  assert.match(
    await until(async () => /busy +spare.*hidden.*/.exec(await team.ok('root', hidden, env))?.[0]),
    /may be busy/,
    report,
  );
});
