import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { until } from '../support/until.js';
import { Team } from './team.js';

const sh = (script, ...words) => execFileSync('sh', ['-ec', script, 'sh', ...words]);
const below = (folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path));
const stamp = (path) => {
  const { atimeMs, mtimeMs, ctimeMs, mode, uid, gid, size, nlink } =
    lstatSync(path, { throwIfNoEntry: false }) ?? {};
  return [path, atimeMs, mtimeMs, ctimeMs, mode, uid, gid, size, nlink].join(' ');
};

/** Leaves one of everything that teamux keeps in a shared place. */
async function fill(team) {
  const { alex, mira, dan, site } = team;
  team.configure(/^# notify:$/m, "notify: { command: ['false'] }");

  await team.ok(
    alex,
    `cd /tmp && teamux new shared old && teamux new shared lost && teamux kill shared-${alex}-old && teamux save`,
  );
  await team.ok(site.account, `tmux -S ${site.socket} kill-server`);
  await until(async () => (await team.ok(alex, 'tls')).includes('can be recovered'));
  await team.ok('root', 'teamux serve');
  await team.ok(dan, 'teamux new ops backup');
  await team.ok(alex, `cd /tmp && teamux new shared room && teamux lock shared-${alex}-room --reason busy`);
  await team.ok(
    mira,
    `teamux knock shared-${alex}-room --no-wait && teamux knock ops-${dan}-backup --no-wait`,
  );
  for (const job of ['save', 'reap', 'reap --report', 'serve --access-only'])
    await team.sh('root', `teamux ${job} --scheduled`);
}

for (const ownAccounts of [true, false])
  test(`no link or FIFO in a shared place is followed or waited for (own accounts: ${ownAccounts})`, async (t) => {
    const team = await Team.create(t, { ownAccounts });
    const { alex, mira, dan, site } = team;
    await fill(team);
    const state = `${site.prefix}/var/lib/teamux`;
    const places = [
      state,
      ...(ownAccounts ? [site.account, dan].map((user) => `${team.board}/${user}`) : []),
    ];
    const [pristine, canaries] = [team.path('pristine'), team.path('canaries')];
    const paths = places.flatMap(below);
    for (const part of [
      'log.jsonl',
      'last-reap.json',
      'schedule.json',
      'pane-',
      'manifest.json',
      'fate-',
      'outbox/',
      'restrictions/',
      alex,
    ])
      assert.ok(
        paths.some((path) => path.includes(part)),
        part,
      );

    // Each canary is a true copy that anyone may change, so whatever followed a link would succeed.
    sh('to=$1; shift; for place; do mkdir -p $to$place; cp -a $place/. $to$place; done', pristine, ...places);
    sh('cp -a $1 $2; chmod -R a+rwX $2', pristine, canaries);
    const watched = below(canaries);
    const isFolder = (path) => lstatSync(pristine + path).isDirectory();
    const rewind = () => watched.forEach((path) => utimesSync(path, 1, 2));
    rewind();
    const log = `${canaries}${state}/log.jsonl`;
    const unread = stamp(log);
    readFileSync(log);
    assert.notEqual(stamp(log), unread, 'this file system notes a read');
    rewind();
    const untouched = watched.map(stamp);

    // A planted folder hides what is below it, so each depth has a round of its own.
    const depthOf = (path) => path.split('/').length;
    const folders = paths.filter(isFolder);
    const rounds = [
      paths.filter((path) => !isFolder(path)),
      paths.filter((path) => /pane-\d+\.txt$/.test(path)),
      ...[...new Set(folders.map(depthOf))].map((depth) => folders.filter((path) => depthOf(path) === depth)),
    ];
    const plants = {
      link: (round) => round.forEach((path) => symlinkSync(canaries + path, path)),
      FIFO: (round) => sh('mkfifo -m 666 "$@"', ...round),
    };
    let made = 0;
    const work = () => [
      [alex, `tls; bash -ic true; teamux log; teamux archives shared-${alex}-old --read; teamux doctor`],
      [
        alex,
        `teamux restore shared-${alex}-old --as solo-${alex}-r${(made += 1)}; teamux restore --all --dismiss`,
      ],
      [
        alex,
        `cd /tmp; teamux new shared n${made}; teamux lock shared-${alex}-n${made} --reason x; teamux kill --force shared-${alex}-n${made}`,
      ],
      [mira, `teamux knock shared-${alex}-room --no-wait; teamux save; teamux reap`],
      [
        'root',
        `tls; for job in reap save 'reap --report' 'serve --access-only'; do teamux $job --scheduled; done`,
      ],
    ];
    for (const [kind, plant] of Object.entries(plants))
      for (const round of rounds)
        for (const [user, line] of work()) {
          // The server's hooks may still be writing, so this can take a second try.
          await until(() => {
            sh(
              'from=$1; shift; for place; do find $place -mindepth 1 -delete; cp -a $from$place/. $place; done',
              pristine,
              ...places,
            );
            for (const path of round) rmSync(path, { recursive: true });
            plant(round);
            return true;
          });
          const { code, all } = await team.sh(user, 'timeout 60 sh -c "$LINE"', { LINE: line });
          const what = `${kind} at ${round[0]}: ${user}: ${line}\n${all}`;
          assert.notEqual(code, 124, what);
          assert.doesNotMatch(all, /This is a bug|\/proc\/self/, what);
          assert.deepEqual(watched.map(stamp), untouched, what);
        }
  });
