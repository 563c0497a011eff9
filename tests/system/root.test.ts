import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { test } from 'node:test';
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
