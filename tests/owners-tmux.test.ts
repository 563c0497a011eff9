import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { loseTeamux, ownLab, press, recordPanes, typedIn } from './support/owner.js';
import { until } from './support/until.js';

const LINE = 'abcdefghijklmnopqrstuvwxyz';

async function atHome(t, lab = new Lab(t)) {
  recordPanes(lab);
  await lab.tmux('new', '-d', '-s', 'solo-mira-home');
  return { lab, mira: await lab.joined('mira', 'solo-mira-home') };
}

async function hasReceived(lab, name, text) {
  const pane = await lab.format(name, '#{pane_id}');
  await until(
    () => typedIn(lab, pane) === text,
    () => `${text} in ${name}, not ${typedIn(lab, pane)}`,
  );
}

async function switchAndType(lab, mira, name) {
  lab.write('step', `new -d -s ${name} ; switch-client -t =${name}:\n`);
  await press(lab, mira, 'F5', LINE, 'Enter');
  await hasReceived(lab, name, `${LINE}\n`);
}

/** Has the hooks start a program that only notes that it ran, and returns how often it has. */
async function countStarts(lab) {
  await lab.reconciled();
  const command = await lab.tmux('display', '-p', '#{TEAMUX_COMMAND}');
  const counter = lab.write('counter', `#!/bin/sh\necho "$*" >> ${lab.write('starts', '')}\n`, 0o755);
  await lab.tmux('set-environment', '-gh', 'TEAMUX_COMMAND', command.replace(/^\S+ \S+/, `${counter} x`));
  return () => lab.read('starts').split('\n').length - 1;
}

test('every key arrives when an owner switches to a new session and types at once', async (t) => {
  const { lab, mira } = await atHome(t);
  for (const name of ['solo-mira-n', 'ops-mira-n', 'scratch']) await switchAndType(lab, mira, name);
  await hasReceived(lab, 'solo-mira-home', '');
});

test('a script that switches and then sends keys types in the new pane', async (t) => {
  const { lab } = await atHome(t);
  await lab.tmux('new', '-d', '-s', 'solo-mira-n');
  await lab.tmux('switch-client', '-t', '=solo-mira-n:');
  await lab.tmux('send-keys', LINE, 'Enter');
  await hasReceived(lab, 'solo-mira-n', `${LINE}\n`);
});

test('with teamux gone an owner loses nothing, and any command mends the hooks', async (t) => {
  const { lab, mira } = await atHome(t);
  await lab.ok('lock solo-mira-home --reason busy');
  await lab.reconciled();
  await loseTeamux(lab);
  await switchAndType(lab, mira, 'solo-mira-n');
  await lab.attached('mira', 'solo-mira-home');
  await lab.clientsAre('solo-mira-home 0', 'solo-mira-n 0');
  await lab.ok('ls');
  assert.doesNotMatch(await lab.tmux('display', '-p', '#{TEAMUX_COMMAND}'), /gone/);
});

test('a typo in the config delays no switch, and mending it makes none', async (t) => {
  const { lab, mira } = await atHome(t);
  lab.write('config.yaml', 'sokcet: [');
  await switchAndType(lab, mira, 'solo-mira-n');
  await lab.tmux('switch-client', '-t', '=solo-mira-home:');
  lab.configure({});
  await lab.ok('hook presence');
  assert.deepEqual(await lab.clients(), ['solo-mira-home 0']);
});

test('unhook leaves a server as it was before teamux, and it stays so', async (t) => {
  const lab = new Lab(t, { notify: { command: 'true', on: ['exit', 'bell'] } });
  for (const name of ['solo-mira-home', 'ops-mira-deploy']) await lab.session(name);
  await lab.tmux('set-hook', '-g', 'session-renamed', 'set -g @mine 1');
  const everything = async () => {
    const each = ['solo-mira-home', 'ops-mira-deploy'].flatMap((name) =>
      ['show', 'show -w', 'show -p', 'show-hooks'].map((command) => `${command} -t =${name}:`),
    );
    const commands = [
      'show -s',
      'show -g',
      'show -gw',
      'show-hooks -g',
      'show-hooks -gw',
      'show-environment -gh',
    ];
    return lab.tmux(...[...commands, 'list-keys', ...each].join(' ; ').split(' '));
  };
  const before = await everything();
  await lab.ok('lock ops-mira-deploy --reason x');
  const mira = await lab.joined('mira', 'solo-mira-home');
  await lab.ok('unlock ops-mira-deploy');
  await lab.joined('dan', 'ops-mira-deploy', { flags: '' });
  await lab.ok('knock solo-mira-home', { as: 'eve' });
  await lab.reconciled();
  assert.match(await lab.ok('unhook'), /Took teamux out of the server/);
  await mira.keys('C-b', ')');
  await lab.clientsAre('ops-mira-deploy 0', 'ops-mira-deploy 1');
  assert.equal(await everything(), before);
});

test("on her own server an owner's keys are not rewritten, whoever watches", async (t) => {
  const lab = ownLab(t);
  for (const name of ['solo-dan-notes', 'ops-alex-deploy']) await lab.session(name);
  const before = await lab.tmux('list-keys');
  const mira = await lab.joined('mira', 'ops-alex-deploy', { flags: '' });
  assert.equal(await lab.tmux('list-keys'), before);
  await mira.keys('C-b', ')');
  await lab.clientsAre('solo-dan-notes 0');
});

test('while someone watches, plain commands still go to a session of the owner', async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-dan-deploy');
  const mira = await lab.terminal('mira');
  await mira.enter('teamux peek ops-dan-deploy --live');
  await mira.sees('READ-ONLY');
  const listing = lab.teamux('ls --watch --json');
  await until(() => listing.seen.stdout.includes('snapshot'));
  assert.equal(await lab.tmux('new-window', '-P', '-F', '#{session_name}'), 'ops-dan-deploy');
  await (await lab.terminal('dan')).enter(`tmux -S ${lab.socket} attach`);
  await lab.clientsAre('ops-dan-deploy 0');
  assert.deepEqual(await lab.names(), ['ops-dan-deploy']);
});

async function withOwnView(t) {
  const lab = new Lab(t);
  await lab.ok('new pair billing --with dan');
  await lab.tmux('new-window', '-d', '-t', '=pair-mira-billing:');
  return { lab, dan: await lab.joined('dan', 'pair-mira-billing', { flags: '--write --yes --own-view' }) };
}

test("a plain attach doesn't land in someone else's own view", async (t) => {
  const { lab, dan } = await withOwnView(t);
  await dan.enter('true');
  const mira = await lab.terminal('mira');
  await mira.enter(`tmux -S ${lab.socket} attach`);
  await until(async () => (await lab.clients()).includes('pair-mira-billing 0'));
});

test('killing a window or binding a key starts no Node, and a burst of renames starts one', async (t) => {
  const { lab } = await withOwnView(t);
  const starts = await countStarts(lab);
  await lab.tmux('kill-window', '-t', '=pair-mira-billing:1', ';', 'bind', 'g', 'display', 'hello');
  assert.equal(await lab.tmux('display', '-p', '#{TEAMUX_CALLED}'), '');
  for (const purpose of 'abcde') await lab.tmux('rename-session', '-t', '$0:', `pair-mira-${purpose}`);
  await until(() => starts() > 0);
  assert.equal(starts(), 1);
});

test("a user's pane-died hook sees no pane that it wouldn't have seen", async (t) => {
  const lab = new Lab(t, { notify: { command: 'true', on: ['exit'] } });
  await lab.ok('new solo home');
  await lab.tmux('set-hook', '-g', 'pane-died', 'respawn-pane');
  await lab.reconciled();
  await lab.tmux('new-window', '-t', '=solo-mira-home:', `echo ran >> ${lab.path('ran')}`);
  await until(
    async () => existsSync(lab.path('ran')) && (await lab.panes('solo-mira-home', 'x')).length === 1,
  );
  assert.equal(lab.read('ran'), 'ran\n');
});

test('plain kill-session on a session with an own view leaves an archive of its panes', async (t) => {
  const { lab, dan } = await withOwnView(t);
  await lab.session('solo-mira-other');
  await dan.enter('echo kept-$((1 + 1))');
  await dan.sees('kept-2');
  await lab.tmux('kill-session', '-t', '=pair-mira-billing:');
  await until(async () => String(await lab.names()) === 'solo-mira-other');
  assert.match(await lab.ok('archives pair-mira-billing --read'), /kept-2/);
});

test('unhook ends own views and live views, and their ending brings no hook back', async (t) => {
  const { lab } = await withOwnView(t);
  const mira = await lab.terminal('mira');
  await mira.enter('teamux peek pair-mira-billing --live; echo "left=$?"');
  await mira.sees('READ-ONLY');
  await lab.ok(['unhook', '--keep-facts', '--config', '/dev/null', '--socket', lab.socket]);
  await mira.sees(/taken out[^]*left=3/);
  await lab.reconciled();
  assert.deepEqual([await lab.names(), await lab.clients()], [['pair-mira-billing'], []]);
  assert.doesNotMatch(await lab.tmux('show-hooks', '-g'), /teamux/i);
});

test("a view that can't be archived stays, and holds up no lock", async (t) => {
  const { lab } = await withOwnView(t);
  await lab.ok('new shared db');
  await lab.joined('eve', 'shared-mira-db');
  lab.write('state/archives', '');
  await lab.tmux('kill-session', '-t', '=pair-mira-billing:');
  await lab.ok('lock shared-mira-db --reason busy');
  assert.ok((await lab.clients()).includes('shared-mira-db 1'));
  assert.match(String(await lab.names()), /_teamux-view/);
});
