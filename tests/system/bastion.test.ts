import assert from 'node:assert/strict';
import { appendFileSync, existsSync, readdirSync, statSync } from 'node:fs';
import { test } from 'node:test';
import { must } from '../support/run.js';
import { until } from '../support/until.js';
import { Host, madeByPeople } from './host.js';

const modeOf = (path) => (statSync(path).mode & 0o7777).toString(8);
const hasAccessList = async (host) => !(await host.ok('root', 'tmux -V')).includes('3.2');

test('after setup two members list and pair, an outsider is refused, and a leaver loses access', async (t) => {
  const host = new Host(t);
  const [alex, mira, eve] = [host.addUser('alex'), host.addUser('mira'), host.addUser('eve', false)];
  const site = await host.bastion();
  Object.assign(host.env, site.env);
  const listing = async (user) => madeByPeople(await host.ok(user, 'tls --json'));
  assert.match(site.plan, new RegExp(`create the account ${site.account}[^]*let in ${alex} and ${mira}`));
  assert.match(await must(site.setup('')), /already in place/);
  assert.deepEqual(
    ['run/teamux', 'run/teamux/team.sock', 'var/lib/teamux', 'etc/teamux/purposes.txt'].map((path) =>
      modeOf(`${site.prefix}/${path}`),
    ),
    ['2750', '660', '2770', '664'],
  );

  const session = `pair-${alex}-billing`;
  const [atAlex, atMira] = [await host.terminal(alex), await host.terminal(mira)];
  await atAlex.enter(`teamux new pair billing -- env PATH=${host.env.PATH} sh`);
  await atAlex.sees(`pair  ${alex}`);
  const [seen] = await listing(mira);
  assert.deepEqual([seen.owner, seen.access, seen.attached[0].user], [alex, 'ask', alex]);

  await atMira.enter(`teamux knock ${session} please`);
  await atAlex.sees(`${mira} knocks`);
  await atAlex.enter('teamux allow');
  await until(async () => (await listing(alex))[0].attached.length === 2);
  await atMira.enter('clear; id -un; tls --json | grep viewer');
  await atAlex.sees(new RegExp(`${site.account}\\s+"viewer": "${mira}"`));
  const isWatching = async () => (await listing(alex))[0].attached.find(({ user }) => user === mira).readOnly;
  await host.ok(alex, `teamux deny ${session} ${mira}`);
  assert.equal(await isWatching(), true);
  await host.ok(alex, `teamux allow ${session} ${mira}`);
  await atMira.sees('You may type here: C-b T');
  assert.equal(await isWatching(), true);
  await atMira.keys('C-b', 'T');
  await until(async () => !(await isWatching()));

  const slip = await host.sh(alex, `teamux handoff ${session} ${mira.replace('mira', 'mria')} --yes`);
  assert.deepEqual([slip.code, slip.stderr.includes(`Did you mean ${mira}`)], [3, true]);
  assert.equal((await host.sh(alex, `teamux allow ${session} ${eve}`)).code, 3);
  await host.ok(alex, `teamux deny ${session} ${mira}`);

  const refused = await host.sh(eve, 'tls');
  assert.deepEqual([refused.code, refused.stdout], [1, '']);
  assert.match(refused.stderr, new RegExp(`sudo usermod -aG ${host.group} ${eve}`));
  await host.ok('root', `usermod -aG ${host.group} ${eve}`);
  if (await hasAccessList(host)) {
    const unlisted = await host.sh(eve, 'tls');
    assert.deepEqual(
      [unlisted.code, unlisted.stdout, /server-access -a/.test(unlisted.stderr)],
      [1, '', true],
    );
    assert.match(
      (await host.sh(alex, 'teamux doctor')).stdout,
      new RegExp(`fail +access +no entry for ${eve}\\n +fix: sudo teamux serve`),
    );
  }
  await host.ok(site.account, 'teamux serve --access-only --scheduled');
  assert.equal((await listing(eve)).length, 1);
  assert.equal(await isWatching(), true, 'a change to the access list gives nobody a keyboard');

  await host.ok('root', `gpasswd -d ${mira} ${host.group}`);
  assert.match(await must(site.setup()), new RegExp(`shut out ${mira}`));
  await until(async () => (await listing(alex))[0].attached.length === 1);
  assert.equal((await host.sh(mira, 'tls')).code, 1);
  if (await hasAccessList(host))
    assert.equal((await atMira.run('tls')).code, 1, 'her open login still has the group');

  await host.ok(alex, `teamux kill ${session} && teamux describe --help >/dev/null`);
  assert.match(
    await host.ok(
      eve,
      `teamux log && teamux restore ${session} && teamux describe ${session} x --save --force`,
    ),
    /killed[^]*Restored/,
  );
  assert.notEqual((await host.sh(mira, `ls ${site.prefix}/var/lib/teamux/archives`)).code, 0);
  assert.equal((await host.sh(alex, 'teamux doctor')).code, 0);
});

test('identity under sudo, a dead server, the login snippet and undoing', async (t) => {
  const host = new Host(t);
  const alex = host.addUser('alex');
  assert.equal(
    (
      await host.sh(
        'root',
        `teamux setup --group ${host.group} --user root --prefix ${host.path('no')} --yes`,
      )
    ).code,
    2,
  );
  assert.equal(
    (await host.sh('root', `teamux setup --group ${host.group} --prefix ${host.path('no')}`)).code,
    3,
  );
  assert.ok(!existsSync(host.path('no')));
  const site = await host.bastion();
  const { env } = site;

  const sourced = await host.sh(
    alex,
    `PATH=/nowhere /bin/bash --norc -ic '. ${site.prefix}/etc/profile.d/teamux.sh; type -t tar; echo $TEAMUX_CONFIG'`,
  );
  assert.equal(sourced.stdout, `function\n${env.TEAMUX_CONFIG}\n`);
  await host.ok(
    'root',
    `mv ${host.path('app/bin/node')} ${host.path('node')}; for s in 'bash --norc' 'zsh -f' dash; do $s -ic '. ${site.prefix}/etc/profile.d/teamux.sh' 2>&1; done | grep -v 'job control\\|process group\\|tty' >${host.path('noise')}; mv ${host.path('node')} ${host.path('app/bin/node')}; test ! -s ${host.path('noise')}`,
  );
  await host.ok(
    'root',
    `systemd-analyze verify ${site.prefix}/etc/systemd/system/teamux.service 2>&1 | { ! grep teamux; }`,
  );

  await host.ok('root', 'teamux new solo as-admin && teamux save', { ...env, SUDO_USER: alex });
  assert.equal(await host.ok(alex, 'tls --mine --short', env), `solo-${alex}-as-admin\n`);
  assert.equal(await host.ok('root', `find ${site.prefix}/var/lib/teamux -user root`), '');

  await host.ok(alex, `tmux -S ${site.socket} kill-server`);
  await until(async () => (await host.ok(alex, 'tls', env)).includes('can be recovered'));
  for (const user of [alex, 'root'])
    assert.match((await host.sh(user, 'teamux new solo x', env)).stderr, /isn't running.*sudo teamux serve/);
  await host.ok('root', `rm -r ${site.prefix}/run && teamux serve`, env);
  await host.ok(alex, 'teamux restore --all', env);

  assert.equal((await site.setup('--undo --yes')).code, 3);
  appendFileSync(env.TEAMUX_CONFIG, 'hosts: [eu]\n');
  assert.match(await must(site.setup('--undo --yes --force')), /Kept: the archives, saves and log/);
  assert.match(
    await host.ok('root', `cd ${site.prefix}; find etc run -type f -o -type s`),
    /^etc\/teamux\/config\.yaml\.undone-\d+\n$/,
  );

  const unused = await host.bastion('unused');
  await must(unused.setup('--undo --yes'));
  assert.equal(
    await host.ok('root', `find ${unused.prefix} ! -type d; ! id ${unused.account} 2>/dev/null`),
    '',
  );
});

test('--all-users reaches private servers as their owners, and archives in their homes', async (t) => {
  const host = new Host(t);
  const [alex, mira] = [host.addUser('alex'), host.addUser('mira', false)];
  for (const user of [alex, mira]) await host.ok(user, 'tmux new-session -d -s scratch cat');
  const calls = host.write('calls', '');
  await host.ok('root', `chmod 666 ${calls}`);
  const env = {
    TEAMUX_CONFIG: host.write(
      'config.yaml',
      `socket: team.sock\nstate_dir: state\nreap: { warn_after: 1s, kill_after: 1s, notice: 0s }\n`,
    ),
    TEAMUX_TMUX: host.write(
      'logging-tmux',
      `#!/bin/sh\ncase "$*" in *tmux-[1-9]*/default*) id -un >> ${calls} ;; esac\nexec tmux "$@"\n`,
      0o755,
    ),
  };
  assert.equal((await host.sh(alex, 'tls --all-users', env)).code, 3);
  const table = await host.ok('root', 'tls --all-users', env);
  for (const user of [alex, mira]) assert.match(table, new RegExp(`^${user} +scratch`, 'm'));
  await until(
    async () => (
      await host.ok('root', 'teamux reap --all-users', env),
      JSON.parse(await host.ok('root', 'tls --all-users --json', env)).total === 0
    ),
  );
  assert.equal(
    await host.ok('root', `sort -u ${calls}; find ${host.path('alex')} ${host.path('mira')} -user root`),
    `${alex}\n${mira}\n`,
  );
  assert.equal(readdirSync(host.path('mira/.local/state/teamux/archives')).length, 1);
  assert.match(await host.ok(mira, 'teamux restore scratch && tmux ls', env), /^scratch: 1 windows/m);
});
