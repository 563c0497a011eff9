import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { must } from '../support/run.js';
import { until } from '../support/until.js';
import { Team } from './team.js';

const accessTo = async (team, user) =>
  Object.fromEntries((await team.rows(user)).map(({ name, access }) => [name, access]));

/** Asks the gate itself, which goes by the server and not by a card that may be behind. */
const gateSays = async (team, caller, owner, name) => {
  const { stdout } = await team.knockAtGate(caller, owner, name, { verb: 'read' });
  return JSON.parse(stdout.trim().split('\n').at(-1)).kind ?? 'read';
};

const reconciled = (team, user) =>
  until(async () => (await team.ok(user, `tmux display -p '#{TEAMUX_CALLED}'`)) === '\n');

async function watching(team, user, name) {
  const terminal = await team.terminal(user);
  await terminal.enter(`teamux attach ${name}; echo "exit $?"`);
  await terminal.sees('READ-ONLY');
  return terminal;
}

test("a name opens a session only if it is the member's or teamux gave it, and setup and the first login say which", async (t) => {
  const team = await Team.create(t, { ownAccounts: false });
  const { alex, mira, dan, site } = team;
  const chance = ['OPS-1234-fix-login', 'shared-drive-cleanup', `ops-${mira}-x`, 'prod-db'];
  for (const name of [...chance, `ops-${alex}-deploy`]) await team.ok(alex, `tmux new -d -s ${name}`);
  await team.ok(
    dan,
    `tmux new -d -s ops-${dan}-x; mkdir -p ~/.config/teamux; echo 'publish: false' > ~/.config/teamux/config.yaml`,
  );
  team.configure(/^reap:/m, 'rules: [{ match: "ops-*, prod-*", access: watch }]\n$&');
  assert.match(
    await must(site.setup('--own-accounts --yes')),
    new RegExp(`let the team watch ${alex}/ops-${alex}-deploy, history`),
  );

  assert.deepEqual(await accessTo(team, mira), {
    ...Object.fromEntries(chance.map((name) => [name, 'ask'])),
    [`ops-${alex}-deploy`]: 'watch',
  });
  for (const name of chance) assert.equal(await gateSays(team, mira, alex, name), 'refused', name);
  await team.ok(mira, 'teamux keep OPS-1234-fix-login');
  assert.equal(await gateSays(team, mira, alex, 'keep-OPS-1234-fix-login'), 'refused');
  await team.ok(alex, 'teamux new shared demo --owner team -L default');
  assert.equal(await gateSays(team, mira, alex, 'shared-team-demo'), 'read');

  const login = async (user) => (await team.sh(user, 'bash -ic true')).all;
  const first = await login(alex);
  for (const told of [
    /names and purposes/,
    `watching now: .*ops-${alex}-deploy`,
    /detached after 1h.*reaped/,
    /--private/,
    /publish: false/,
  ])
    assert.match(first, new RegExp(told));
  assert.match(first, new RegExp(`${mira} kept OPS-1234-fix-login, so its name is now keep-OPS`));
  assert.match(await team.ok(alex, 'tls'), /teamux unkeep keep-OPS-1234-fix-login/);
  await team.ok(alex, 'teamux unkeep keep-OPS-1234-fix-login');
  assert.doesNotMatch(await login(alex), /teamux/);
});

test('privacy, locks and denials outlast grouping, linking, and a restore by another tool', async (t) => {
  const team = await Team.create(t);
  const { alex, mira } = team;
  const [x, y, z, open] = ['x', 'y', 'z', 'open'].map((word) => `ops-${alex}-${word}`);
  await team.ok(
    alex,
    `teamux new ops x --private && teamux new ops y && teamux lock ${y} --reason keys && teamux new ops z && teamux deny ${z} ${mira} && teamux new ops open`,
  );
  const says = (...names) => Promise.all(names.map((name) => gateSays(team, mira, alex, name)));
  const closed = ['not-found', 'refused', 'refused'];

  // In one step, so that no hook has run in between.
  for (const name of [x, y, z])
    await team.ok(alex, `tmux new -d -t ${name} -s ${name}2 \\; kill-session -t =${name}`);
  assert.deepEqual(await says(`${x}2`, `${y}2`, `${z}2`), closed);
  await team.sees(mira, `${y}2`, ({ lock }) => lock?.reason === 'keys');
  assert.deepEqual(await accessTo(team, mira), { [open]: 'watch', [`${y}2`]: 'none', [`${z}2`]: 'none' });

  await team.ok(alex, `tmux split-window -t =${x}2:`);
  await reconciled(team, alex);
  await team.ok(alex, `tmux join-pane -d -s =${x}2:.1 -t =${open}:`);
  assert.deepEqual(await says(open), ['not-found']);
  await team.ok(alex, `tmux kill-pane -t =${open}:.1`);
  await team.ok(alex, `tmux move-window -s =${x}2: -t =${open}:9`);
  assert.deepEqual(await says(open), ['not-found']);
  await team.ok(alex, `tmux kill-window -t =${open}:9`);
  await team.sees(mira, open, ({ access }) => access === 'watch');

  await team.ok(alex, 'tmux kill-server');
  await until(async () => (await team.sh(alex, 'tmux ls')).stderr.startsWith('no server'));
  await team.ok(
    alex,
    `XDG_STATE_HOME=~/elsewhere tmux ${[x, y, z, open].map((name) => `new -d -s ${name}`).join(' \\; ')}`,
  );
  assert.deepEqual(await says(x, y, z, open), [...closed, 'read']);
  await team.sees(mira, open);
  assert.deepEqual(await accessTo(team, mira), { [open]: 'watch', [y]: 'none', [z]: 'none' });

  await team.ok(alex, `teamux unlock ${y} && teamux allow ${z} ${mira} --watch && teamux kill ${x}`);
  assert.match((await team.sh(alex, 'teamux new ops x')).stderr, /was private. This one isn't/);
  await reconciled(team, alex);
  assert.deepEqual(await says(x, y, z), ['read', 'read', 'read']);

  await team.ok(alex, `tmux new -d -t ${open} -s solo-${alex}-open`);
  assert.deepEqual(await says(`solo-${alex}-open`, open), ['refused', 'refused']);
});

test("nothing of a private session goes to the team's channel", async (t) => {
  const team = await Team.create(t);
  const { alex } = team;
  const channel = team.write('tmp/channel', '');
  await team.ok('root', `chmod 666 ${channel}`);
  team.configure(
    /^reap:\n/m,
    `notify: { command: "cat >> ${channel}", on: [exit, bell] }\n$&  warn_after: 1s\n`,
  );
  await team.ok(
    alex,
    'teamux new ops open && teamux new ops hidden --private && teamux new ops hidden-last --private -- sleep 1',
  );
  await team.ok(alex, `tmux new-window -d -t =ops-${alex}-hidden: 'sleep 0.5; printf "\\a"; exit 3'`);
  await until(async () => !/last/.test(await team.ok(alex, 'tmux ls')));
  await until(async () =>
    /hidden +(warned|leave .*warned)/.test(await team.ok(alex, 'teamux reap -L default')),
  );
  await team.ok(
    alex,
    `teamux reap --report -L default; tmux new-window -d -t =ops-${alex}-open: 'sleep 0.5; exit 4'`,
  );
  await until(() => readFileSync(channel, 'utf8').includes('status 4'));
  assert.doesNotMatch(readFileSync(channel, 'utf8'), /hidden/);
});

test('a deny, a rename to solo and publish: false each end a view, and publish: false holds in every environment', async (t) => {
  const team = await Team.create(t);
  const { alex, mira, dan } = team;
  const [ops, pair] = [`ops-${alex}-deploy`, `pair-${alex}-api`];
  await team.ok(alex, `teamux new ops deploy && teamux new pair api && teamux allow ${pair} ${mira} --watch`);

  const denied = await watching(team, mira, ops);
  await team.ok(alex, `teamux deny ${ops} ${mira}`);
  await denied.sees(/has denied you[^]*exit 3/);
  assert.equal(await gateSays(team, mira, alex, ops), 'refused');
  await team.ok(alex, `teamux allow ${ops} ${mira} --watch`);

  const oldGate = team.sh(
    alex,
    `tmux set -t =${ops}: @teamux-watchers "1:[{\\"user\\":\\"${dan}\\",\\"pid\\":$$,\\"started\\":\\"$(cut -d' ' -f22 /proc/$$/stat)\\"}]"; exec sleep 60`,
  );
  await team.sees(alex, ops, ({ attached }) => attached.some(({ user }) => user === dan));
  await team.ok(alex, `teamux deny ${ops} ${dan}`);
  assert.equal((await oldGate).signal, 'SIGTERM', 'so does one that the last release serves');

  const renamed = await watching(team, mira, pair);
  await team.ok(alex, `tmux rename-session -t =${pair}: solo-${alex}-api`);
  await renamed.sees(/solo session[^]*exit 3/);
  await reconciled(team, alex);
  await team.ok(alex, `teamux rename solo-${alex}-api ${pair}`);
  assert.equal(await gateSays(team, mira, alex, pair), 'refused');

  const hidden = await watching(team, mira, ops);
  await team.ok(
    alex,
    `mkdir -p ~/xdg/teamux; echo 'publish: false' > ~/xdg/teamux/config.yaml; XDG_CONFIG_HOME=~/xdg tls`,
  );
  await hidden.sees(/shares no sessions[^]*exit 3/);
  await team.ok(alex, 'tls; teamux new ops later; tmux new -d -s plain; teamux hook presence -L default');
  await team.ok('root', 'teamux serve --access-only --scheduled');
  assert.deepEqual([await team.rows(mira), await gateSays(team, mira, alex, ops)], [[], 'refused']);
  await team.ok(alex, 'rm ~/xdg/teamux/config.yaml; tls');
  await team.sees(mira, ops);
});

test('the owner is shown a watcher through a grouped session, without a badge, and without a status line', async (t) => {
  const team = await Team.create(t);
  const { alex, mira, dan } = team;
  const name = `ops-${alex}-deploy`;
  await team.ok(alex, `teamux new ops deploy && tmux new -d -t ${name} -s second`);
  await team.sees(mira, 'second');
  const atAlex = await team.terminal(alex);
  await atAlex.enter(`tmux attach -t ${name}`);
  await atAlex.sees('OPS');
  await watching(team, mira, 'second');
  await atAlex.sees(`watching: ${mira}`);
  assert.ok((await team.sees(alex, name)).attached.some(({ user }) => user === mira));
  await team.ok(alex, `teamux color ${name} off`);
  await atAlex.sees(new RegExp(`^(?!.*OPS).*watching: ${mira}`, 'm'));

  await team.ok(alex, 'tmux set -g status off');
  await atAlex.record(team.path('drawn'));
  await watching(team, dan, name);
  await until(() => new RegExp(`${dan}.* are watching`).test(readFileSync(team.path('drawn'), 'utf8')));
});

test("a name on the team's server passes for nobody's own, and the team's archives bring nothing that runs", async (t) => {
  const team = await Team.create(t);
  const { alex, dan, site } = team;
  const name = `solo-${alex}-proj`;
  const ran = team.path('tmp/ran');
  const file = team.write('proj.yaml', 'session_name: proj\nstart_directory: /tmp\nwindows: [{}]\n');
  await team.ok(
    dan,
    `teamux up ${file} --name shared-team-x && teamux on-restore shared-team-x -- touch ${ran}`,
  );
  await team.ok(
    site.account,
    `tmux -S ${site.socket} set-hook -t =shared-team-x: after-select-window 'run-shell "touch ${ran}"' \\; rename-session -t =shared-team-x: ${name}`,
  );
  await team.sees(alex, name);
  const asked = await team.sh(alex, `teamux attach --write ${name}`);
  assert.deepEqual([asked.code, asked.stderr.includes(`runs as ${site.account}`)], [3, true]);
  assert.match(await team.ok(alex, `teamux up ${file}`), new RegExp(`Created ${name}`));
  assert.match(await team.ok(alex, 'tmux ls'), new RegExp(name));

  await team.ok(dan, `teamux kill --force ${site.account}/${name}`);
  // The second time it comes from alex's own copy.
  for (const as of ['first', 'second']) {
    const from = as === 'first' ? name : `solo-${alex}-first`;
    assert.match(
      await team.ok(alex, `teamux restore ${from} --as solo-${alex}-${as}`),
      /typed, but not run: touch/,
    );
    await until(async () => (await team.paneText(alex, `solo-${alex}-${as}`)).includes('touch'));
  }
  assert.doesNotMatch(await team.ok(alex, `tmux show-hooks -t =solo-${alex}-first:`), /touch/);
  assert.ok(!existsSync(ran));
});

test("what a listing and a login need of the team's files comes by the board", async (t) => {
  const team = await Team.create(t);
  const { alex, mira, site } = team;
  const name = `shared-${alex}-room`;
  await team.ok(
    alex,
    `cd /tmp; teamux new shared room && teamux new shared gone && teamux save && teamux kill shared-${alex}-gone && teamux lock ${name} --reason x`,
  );
  await team.ok(mira, `teamux knock ${name} --no-wait`);
  assert.match((await team.sh(alex, 'bash -ic true')).all, new RegExp(`${mira} knocks on ${name}`));
  assert.doesNotMatch(await team.ok(mira, 'tls'), /recovered|scheduled/);

  await team.ok(site.account, `cd ${site.prefix}/var/lib/teamux/servers/*/saves/* && chmod 0 .`);
  await team.sh('root', 'teamux save --scheduled');
  await team.ok(site.account, `chmod 2770 ${site.prefix}/var/lib/teamux/servers/*/saves/* && teamux reap`);
  assert.match(await team.ok(mira, 'tls'), /The scheduled save failed/);
  await team.ok(site.account, `tmux -S ${site.socket} kill-server`);
  await until(async () => (await team.ok(mira, 'tls')).includes('2 sessions can be recovered'));

  await team.ok(site.account, `cd ${team.board}/${site.account} && rm status.json && mkfifo status.json`);
  const { code, stderr } = await team.sh(mira, 'tls');
  assert.deepEqual([code, /^.*status.json is not a file.*\n$/.test(stderr)], [0, true]);
});
