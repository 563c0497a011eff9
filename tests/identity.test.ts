import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { TMUX } from './support/run.js';
import { until } from './support/until.js';

/** tmux times keys in whole seconds. */
const nextSecond = async (seconds = 1) => {
  const now = Math.floor(Date.now() / 1000);
  await until(() => Date.now() / 1000 >= now + seconds);
};

async function slowCommand(lab, command) {
  const mira = await lab.attached('mira', 'shared-team-main');
  await nextSecond();
  await mira.enter(`until [ -e go ]; do sleep 0.1; done; ${command}; echo "exit $?"`);
  await mira.sees('go ]');
  await nextSecond();
  return mira;
}

test('attaching is not typing: a slow command stays with whoever typed it', async (t) => {
  const lab = new Lab(t);
  await lab.session('shared-team-main');
  const mira = await slowCommand(lab, 'teamux new solo x --detach');
  await lab.attached('dan', 'shared-team-main');
  lab.write('home/go', '');
  await mira.sees('exit 0');
  assert.deepEqual(await lab.names(), ['shared-team-main', 'solo-mira-x']);
});

test('nor does it pass to a newcomer once its typist has left', async (t) => {
  const lab = new Lab(t);
  for (const name of ['shared-team-main', 'solo-dan-notes']) await lab.session(name);
  const mira = await slowCommand(lab, 'teamux kill solo-dan-notes');
  await mira.keys('C-b', 'd');
  const dan = await lab.attached('dan', 'shared-team-main');
  lab.write('home/go', '');
  await dan.sees('exit 3');
});

test('when both have typed since, it asks who ran it, and --yes is no answer', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-dan-notes');
  await lab.session('shared-team-main');
  const dan = await lab.attached('dan', 'shared-team-main');
  const mira = await slowCommand(lab, 'teamux kill solo-dan-notes --yes');
  // Just as if it were the Enter.
  await dan.keys('C-b', 'r');
  lab.write('home/go', '');
  await mira.sees('dan or mira could have typed this');
  await mira.enter('mira');
  await mira.sees(/belongs to dan[^]*exit 3/);
});

test("a control-mode client's command is not put down to whoever typed last", async (t) => {
  const lab = new Lab(t);
  for (const name of ['shared-team-main', 'solo-dan-notes']) await lab.session(name);
  const mira = lab.start(TMUX, ['-S', lab.socket, '-C', 'attach', '-t', '=shared-team-main'], {
    input: null,
  });
  const dan = await lab.attached('dan', 'shared-team-main');
  await until(async () => (await lab.clients()).length === 2);
  await nextSecond();
  await dan.run('true');
  mira.child.stdin.write(`send-keys 'teamux kill solo-dan-notes </dev/null; echo "exit $?"' Enter\n`);
  await dan.sees(/dan or mira could have typed this[^]*exit 3/);
  await dan.enter('clear; teamux kill solo-dan-notes');
  await dan.sees('Your name:');
  await dan.enter('dan');
  await dan.sees('Archived and killed solo-dan-notes');
  assert.match(await lab.ok('log'), /dan +killed +solo-dan-notes/);
});

test('where the team is known, a slip in a name is refused with the near one', async (t) => {
  const lab = new Lab(t, { members: ['mira', 'joe', 'alex'] });
  await lab.ok('new pair x');
  await lab.session('tmp');
  for (const command of [
    'handoff pair-mira-x jeo',
    'allow pair-mira-x jeo',
    'deny pair-mira-x jeo',
    'rename pair-mira-x pair-jeo-x',
    'new pair y --with alex,jeo',
    'new ops y --owner jeo',
    'adopt tmp --type solo --owner jeo',
  ]) {
    const { code, stderr } = await lab.teamux(`${command} --yes`);
    assert.deepEqual([code, /jeo isn't in members\. Did you mean joe\?/.test(stderr)], [3, true], command);
  }
  assert.equal((await lab.teamux('allow pair-mira-x visitor')).code, 3);
  for (const command of [
    'allow pair-mira-x visitor --yes',
    'allow pair-mira-x joe',
    'new shared y --owner payments',
  ])
    await lab.ok(command);
});

test('inside a session, allow and deny take just a person', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new pair x', { as: 'alex' });
  const alex = await lab.attached('alex', 'pair-alex-x');
  assert.match((await alex.run('teamux allow mira')).screen, /mira may now type in pair-alex-x/);
  assert.match((await alex.run('teamux deny mira')).screen, /mira may not type/);
  assert.equal((await alex.run('teamux allow pair-alex-y')).code, 4);
  assert.equal((await lab.teamux('allow mira')).code, 4);
});
