import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

test("tmux's and tmuxp's flags work, and a frozen session starts by its purpose", async (t) => {
  const lab = new Lab(t);
  for (const line of ['new solo api', 'freeze api', 'kill -t api --yes', 'up api', 'load api -s other'])
    await lab.ok(line);
  assert.deepEqual(await lab.names(), ['solo-mira-api', 'solo-mira-other']);
  await (await lab.terminal()).enter('teamux a -w -r -t api');
  await lab.clientsAre('solo-mira-api 1');
});

test("a colleague's purpose is enough to look, but not to type or kill", async (t) => {
  const lab = new Lab(t);
  await lab.session('shared-dan-billing', 'cat');
  assert.equal((await lab.json('show billing')).name, 'shared-dan-billing');
  for (const line of ['attach -w billing', 'kill billing --force --yes']) {
    const { code, stderr } = await lab.teamux(line);
    assert.deepEqual([code, /full name: shared-dan-billing/.test(stderr)], [4, true]);
  }
  await lab.session('ops-alex-billing', 'cat');
  assert.match(
    (await lab.teamux('peek billing')).stderr,
    /Say which: shared-dan-billing or ops-alex-billing/,
  );
});

test('allow, deny and --with take several people and groups, all or none', async (t) => {
  const lab = new Lab(t, {
    members: ['mira', 'dan', 'alex', 'sam'],
    groups: { oncall: ['mira', 'dan', 'alex'], me: ['mira'] },
  });
  const partners = async () => (await lab.listed('pair-mira-x')).partners;
  await lab.ok('new pair x --with @oncall --with sam');
  assert.deepEqual(await partners(), ['dan', 'alex', 'sam']);
  await lab.ok('deny x @oncall sam');
  await lab.ok('deny x @oncall');
  for (const [people, problem] of [
    ['dan alxe', /alex/],
    ['dan @oncal', /no group oncal/],
    ['@me', /nobody else/],
    ['@oncall', /Left out of @oncall, since they were denied.*: dan and alex/],
  ])
    assert.match((await lab.teamux(`allow x ${people}`)).stderr, problem);
  assert.deepEqual(await partners(), []);
  const mira = await lab.joined('mira', 'pair-mira-x');
  assert.match((await mira.run('teamux allow dan sam')).screen, /dan and sam may now type/);
});

test("a bell shows until someone looks, and a bot's bell and exit are told to its maker", async (t) => {
  const lab = new Lab(t);
  lab.configure({ notify: { on: ['bell', 'exit'], command: `cat >> ${lab.path('told')}` } });
  await lab.ok('new shared room --owner team', { as: 'dan' });
  const watch = lab.teamux('ls --watch --json');
  await until(() => watch.seen.stdout.includes('"bell":false'));
  await lab.enter('=shared-team-room:', "printf '\\a'");
  await until(() => watch.seen.stdout.includes('"bell":true'));
  assert.match(await lab.ok('ls'), /\[bell\]/);
  await lab.ok(['new', 'bot', 'job', '--', 'sh', '-c', 'read line'], { as: 'alex' });
  await lab.reconciled();
  await lab.enter('=bot-job:', '');
  await until(
    () =>
      /dan, in your tmux session shared-team-room/.test(lab.read('told')) &&
      /alex, in your tmux session bot-job/.test(lab.read('told')),
    () => existsSync(lab.path('told')) && lab.read('told'),
  );
  await lab.attached('mira', 'shared-team-room');
  assert.equal((await lab.listed('shared-team-room')).bell, false);
});
