import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { must } from './support/run.js';
import { until } from './support/until.js';

/** mira is in a session of her own server, and the team's has another. */
async function atHome(t, attach = 'tmux attach') {
  const lab = new Lab(t);
  lab.write('home/.tmux.conf', 'set -g assume-paste-time 0\n');
  lab.own = async (...words) => (await must(lab.start('tmux', words))).trim();
  lab.isAt = (own, team) =>
    until(
      async () => `${await lab.own('lsc', '-F', '#S')}|${await lab.clients('#S')}` === `${own}|${team}`,
      () => lab.mira.screen(),
    );
  await lab.session('shared-team-main');
  await lab.ok('new solo home --private');
  lab.mira = await lab.terminal();
  await lab.mira.enter(attach);
  await lab.mira.sees(/^\$[^]*solo-mira/);
  await lab.isAt('solo-mira-home', '');
  return lab;
}

for (const attach of ['tmux attach', 'teamux attach -w home'])
  test(`after ${attach}, ta hands the terminal to the team's server and back, and no line is split`, async (t) => {
    const lab = await atHome(t, attach);
    const { mira } = lab;
    await mira.type('teamux attach -w -t =shared-team-main:\necho half');
    await lab.isAt('', 'shared-team-main');
    await mira.enter('teamux attach -w home');
    await lab.isAt('solo-mira-home', '');
    assert.match(await lab.own('capture-pane', '-p'), /\$$/);
    await mira.keys('C-b', 'd');
    await lab.isAt('', 'shared-team-main');
    assert.doesNotMatch(await lab.paneText('=shared-team-main:'), /half/);
    await mira.keys('C-b', 'd');
    await lab.isAt('solo-mira-home', '');
    await mira.keys('C-b', 'd');
    await lab.isAt('', '');
  });

for (const [what, start] of [
  ['with --nest', (lab) => lab.mira.enter('teamux attach -w --nest main')],
  ['from a script', (lab) => lab.mira.enter(`sh ${lab.write('script', 'teamux attach -w main; true')}`)],
  ["as a pane's own program", (lab) => lab.mira.enter("tmux new-window 'exec teamux attach -w main'")],
  [
    "in a workspace's pane",
    (lab) =>
      lab.mira.enter(
        `teamux up --private ${lab.write('w.yaml', 'name: home2\nwindows: [{panes: [teamux attach -w main]}]')}`,
      ),
  ],
])
  test(`${what}, it nests`, async (t) => {
    const lab = await atHome(t);
    await start(lab);
    await lab.isAt(what.includes('workspace') ? 'solo-mira-home2' : 'solo-mira-home', 'shared-team-main');
  });

test('the picker hands over from a popup, and a refusal stays in the pane', async (t) => {
  const lab = await atHome(t);
  await lab.session('solo-dan-x');
  assert.equal((await lab.mira.run('teamux attach -w solo-dan-x')).code, 3);
  await lab.own('bind', 's', 'display-popup', '-E', '-w', '90%', '-h', '80%', 'teamux pick team-main');
  await lab.mira.keys('C-b', 's');
  await lab.mira.sees('> shared-team-main');
  await lab.mira.sees('] 0:');
  await lab.mira.keys('C-t');
  await lab.isAt('', 'shared-team-main');
  let isKilled = false;
  const killing = lab.ok('kill shared-team-main --force').then(() => (isKilled = true));
  for (let after = 0; after < 10; after += Number(isKilled)) await lab.mira.type('xx');
  await killing;
  await lab.isAt('solo-mira-home', '');
  assert.doesNotMatch(await lab.own('capture-pane', '-p'), /xx/);
});

test('nobody is brought back to another server that has taken the place of theirs', async (t) => {
  const lab = await atHome(t);
  await lab.mira.enter('teamux attach -w main');
  await lab.isAt('', 'shared-team-main');
  await lab.killServer(lab.path(`tmux-${process.getuid()}/default`));
  await lab.own('new', '-d', '-s', 'prod');
  await lab.mira.keys('C-b', 'd');
  await lab.mira.sees('The session that you came from has ended.');
  await lab.isAt('', '');
});
