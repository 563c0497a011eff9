import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { until } from '../support/until.js';
import { Box } from './box.js';

const { deb } = await buildPackages();

async function bastion(t) {
  const box = await (await Box.create(t)).install(deb, 'dan', 'mira');
  await box.ok('root', 'teamux setup --group devs --own-accounts --yes');
  return box;
}

const SHOW = "-- sh -c 'echo DANS-WORK; exec cat'";

/** mira lists and reads dan's session, and the schedule saves it. */
async function isServed(box, warned = /^$/, name = 'ops-dan-work') {
  await until(
    async () => String(await box.names('mira')) === `${name},shared-team-main`,
    () => box.names('mira'),
  );
  assert.match(await box.ok('mira', `teamux peek ${name}`), /DANS-WORK/);
  const saves = `find /home/dan -name manifest.json -path '*/saves/*' -newer /run/before | xargs -r grep -l ${name}`;
  assert.match((await box.sh('root', 'touch /run/before; teamux save --scheduled')).all, warned);
  assert.notEqual(await box.ok('root', saves), '');
}

test("a second server takes nothing from a member's own, while it runs or when it ends", async (t) => {
  const box = await bastion(t);
  const second = 'mkdir -p t; export TMUX_TMPDIR=~/t;';
  await box.ok('dan', `teamux new ops work ${SHOW}`);
  await box.ok('dan', `${second} tmux new -d -s suite; teamux hook presence -L default; teamux new ops test`);
  assert.deepEqual((await box.ok('dan', `${second} tmux ls -F '#S'`)).split('\n'), [
    'ops-dan-test',
    'suite',
    '',
  ]);
  assert.match(await box.doctor('dan', second), /^warn card: you have a second tmux server/m);
  await isServed(box, /^teamux: dan: There is a second tmux server.*\/home\/dan\/t\/.*\n$/);
  await box.ok('dan', `${second} tmux kill-server`);
  await isServed(box);

  await t.test('what version 1 noted of a second server that has ended is put right', async () => {
    await box.ok(
      'dan',
      `echo '{"version":1,"environment":{"TMUX_TMPDIR":"/home/dan/t"}}' > /var/lib/teamux-board/dan/whereabouts.json`,
    );
    await isServed(box);
  });

  await t.test('a socket that is gone fails the save aloud, and doctor says how to get it back', async () => {
    await box.ok('dan', 'rm $TMUX_TMPDIR/tmux-*$(id -u)/default');
    assert.match((await box.sh('root', 'teamux save --scheduled')).stderr, /dan: .*kill -USR1 \d+/);
    const [fix] = /kill -USR1 \d+/.exec(await box.doctor('root'));
    await box.ok('dan', fix);
    await isServed(box);
  });
});

test("a login's server takes over from one that a job started first, and setup's plan finds it wherever it is", async (t) => {
  const box = await (await Box.create(t)).install(deb, 'dan', 'mira');
  await box.ok('dan', 'mkdir t; TMUX_TMPDIR=~/t tmux new -d -s ops-dan-job');
  assert.match(
    await box.ok('root', 'teamux setup --group devs --own-accounts --yes'),
    /watch dan\/ops-dan-job/,
  );
  await box.serveSsh();
  await (await box.login('dan')).enter(`tops work ${SHOW}`);
  await isServed(box, /second tmux server.*\/home\/dan\/t\//);
});

test('a command without the profile finds the server, and changes nothing about where it is', async (t) => {
  const box = await bastion(t);
  await box.ok('dan', `mkdir socks; TMUX_TMPDIR=~/socks XDG_STATE_HOME=~/state teamux new ops work ${SHOW}`);
  await box.ok('dan', 'unset TMUX_TMPDIR; teamux describe ops-dan-work "from cron"');
  await isServed(box);
  assert.equal(await box.ok('dan', 'ls state/teamux/servers | wc -l'), '1\n');
});

test("watching and saves go on when a member's own tmux is replaced under its server", async (t) => {
  const box = await bastion(t);
  const own = 'PATH=~/bin:$PATH';
  await box.ok('dan', `mkdir bin; cp /usr/bin/tmux bin; ${own} teamux new ops work ${SHOW}`);
  await box.ok(
    'dan',
    "rm bin/tmux; printf '#!/bin/sh\\necho server exited unexpectedly >&2; exit 1\\n' > bin/tmux; chmod +x bin/tmux",
  );
  await isServed(box);
  assert.match(await box.ok('dan', `${own} teamux peek work`), /DANS-WORK/);
});

test('a server in a /tmp of its own is watched and saved, and doctor says so', async (t) => {
  const box = await bastion(t);
  const login = `mount -t tmpfs -o mode=1777 tmpfs $TMUX_TMPDIR; cd /; runuser -u dan -- teamux new ops work ${SHOW}`;
  await box.ok('root', `unshare --mount sh -c "${login}"`);
  await isServed(box);
  assert.match(
    await box.doctor('root'),
    /^ok member: dan: reached at \S+, in a \/tmp of their own, last saved/m,
  );
});

test("hosts that share a home recover their own sessions, and never each other's", async (t) => {
  const box = await (await Box.create(t)).install(deb, 'dan');
  await box.ok('root', 'for host in a b; do mkdir -m 1777 /run/$host; done');
  // Each has a name and sockets of its own, at the same path.
  const on = (host, line) =>
    box.ok(
      'root',
      `unshare --mount --uts sh -c 'hostname ${host}; mount --bind /run/${host} $TMUX_TMPDIR; cd /; runuser -u dan -- sh -c "${line}" 2>&1'`,
    );
  await on('a', 'teamux new solo on-a && teamux save');
  assert.doesNotMatch(await on('b', 'tls'), /recovered/);
  await on('b', 'teamux new solo on-b && teamux save && teamux restore --all; teamux restore solo-dan-on-a');
  assert.doesNotMatch(await on('a', 'tls'), /recovered/);
  await on('b', 'teamux save');
  await on('a', 'tmux kill-server');
  await until(async () => /1 session can be recovered.*solo-dan-on-a/.test(await on('a', 'tls')));
  await on('a', 'teamux restore --all');
  assert.equal(await on('a', 'tls --short'), 'solo-dan-on-a\n');

  await t.test(
    'a run that another host settled before saves named their host is recovered again',
    async () => {
      await on('a', 'teamux save');
      const run = (await on('a', 'tmux display -p \\#{start_time}-\\#{pid}')).trim();
      await box.ok(
        'dan',
        `cd .local/state/teamux/servers/*/saves/${run}; sed -i -E 's/"host":\\{[^}]*\\},//' */manifest.json
       touch settled-all; echo '{"version":1,"fate":"dismissed"}' > fate-0.json`,
      );
      await on('a', 'teamux save; tmux kill-server');
      await until(async () => /1 session can be recovered.*solo-dan-on-a/.test(await on('a', 'tls')));
      assert.doesNotMatch(await on('b', 'tls'), /recovered/);
    },
  );
});
