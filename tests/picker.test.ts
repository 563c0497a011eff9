import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { test } from 'node:test';
import { Lab, smallTeam } from './support/lab.js';
import { until } from './support/until.js';

async function picker(lab, as, { command = 'teamux pick', ...options } = {}) {
  const terminal = await lab.terminal(as, { columns: 80, rows: 24, ...options });
  await terminal.enter(`stty -g > before; ${command}; echo "exit $?"; stty -g > after`);
  await terminal.sees('esc quit');
  return terminal;
}

async function choose(terminal, query, name) {
  await terminal.keys('C-u');
  await terminal.type(query);
  return terminal.sees(new RegExp(`^> ${query}_[^]*^> ${name} `, 'm'));
}

async function isRestored(lab, terminal, exit) {
  await terminal.sees(`exit ${exit}`);
  await until(() => lab.read('home/after') === lab.read('home/before'));
  assert.equal(await terminal.format('#{alternate_on} #{cursor_flag} #{wrap_flag}'), '0 1 1');
}

test('a newcomer goes from the picker to watching, knocking and typing without a name', async (t) => {
  const lab = new Lab(t);
  const team = await smallTeam(lab);
  await lab.enter('=solo-dan-scratch:', 'echo private-$((1 + 1))');
  const newcomer = await picker(lab, 'nia', { command: 'teamux attach' });
  assert.doesNotMatch(await choose(newcomer, 'dan', 'solo-dan-scratch'), /private-/);
  await newcomer.sees("Its screen isn't shown");
  await newcomer.keys('Enter');
  await newcomer.sees("You may not attach to solo-dan-scratch: it is dan's solo session");

  await choose(newcomer, 'v1.42', 'ops-alex-deploy');
  await team.alex.enter('echo live-$((2 + 2))');
  await newcomer.sees(/Attached: alex[^]*Your access: watch[^]*live-4/);
  await newcomer.keys('Enter');
  await newcomer.sees('READ-ONLY');
  await newcomer.keys('C-b', 'd');
  await isRestored(lab, newcomer, 0);

  await newcomer.enter('teamux pick');
  await newcomer.sees('esc quit');
  await choose(newcomer, 'welcome', 'pair-mira-billing');
  await newcomer.keys('C-k');
  await newcomer.sees('Message:');
  await newcomer.enter('hello');
  await team.mira.sees(/nia knocks.*: hello/);
  await team.mira.enter('teamux allow');
  await newcomer.sees('nia may now type');
  await newcomer.enter('echo typed-$((3 + 3))');
  await lab.paneShows('=pair-mira-billing:', 'typed-6');
});

test('rename, keep, kill and restore go by the rules, and the list follows the server', async (t) => {
  const lab = new Lab(t, { picker: { keys: { kill: 'f8' } } });
  await lab.session('solo-mira-a');
  await lab.session('ops-alex-b', 'tail', '-f', '/dev/null');
  const mira = await picker(lab, 'mira');
  await mira.sees('f8 kill');
  await mira.sees('running tail');
  await choose(mira, 'tail', 'ops-alex-b');
  await mira.keys('F8');
  await mira.sees('You may not kill ops-alex-b');
  await mira.keys('C-t');
  await mira.sees('You may not type in ops-alex-b');
  await lab.ok('lock ops-alex-b --reason incident', { as: 'alex' });
  await mira.sees("Its screen isn't shown");

  await choose(mira, 'mira', 'solo-mira-a');
  await mira.keys('C-r');
  await mira.sees('Rename to: solo-mira-a_');
  await mira.enter('z');
  await mira.sees('Renamed to solo-mira-az');
  await mira.keys('C-e');
  await mira.sees(/^> keep-solo-mira-az [^]*Kept as/m);
  for (const answer of ['Enter', 'y']) {
    assert.ok((await lab.names()).includes('keep-solo-mira-az'));
    await mira.keys('F8');
    await mira.sees('Archive and kill keep-solo-mira-az? [y/N]');
    await mira.keys(answer);
    await mira.sees(answer === 'y' ? /^> keep-solo-mira-az +archive/m : 'Cancelled');
  }
  await mira.keys('C-o');
  await mira.sees('Restored keep-solo-mira-az');
  await mira.keys('Escape');
  await isRestored(lab, mira, 0);
});

test('it narrows to workspaces and projects, and Enter opens them', async (t) => {
  const lab = new Lab(t, { projects: { roots: ['code'] } });
  await lab.session('solo-dan-x');
  mkdirSync(lab.path('code/api'), { recursive: true });
  lab.write('workspaces/oncall.yaml', 'windows: [{ window_name: pager }]');
  for (const [key, name] of [
    ['M-2', 'oncall'],
    ['M-3', 'api'],
  ]) {
    const mira = await picker(lab, 'mira');
    await mira.sees(/oncall +workspace[^]*api +project/);
    await mira.keys(key);
    assert.doesNotMatch(await mira.sees(new RegExp(`^> ${name} `, 'm')), /solo-dan-x/);
    await mira.keys('Enter');
    await until(async () => (await lab.clients()).includes(`solo-mira-${name} 0`));
  }
});

test('it follows a resize, honours NO_COLOR, and restores the terminal when it is terminated', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-日本語', "printf '\\033[31m赤い\\033[0m'; cat");
  const mira = await picker(lab, 'mira', { command: "NO_COLOR=1 sh -c 'echo $$ > pid; exec teamux pick'" });
  await mira.sees('赤い');
  assert.doesNotMatch(await mira.screen('-e'), /\x1b/);
  await mira.resize(50, 16);
  await mira.sees(/^> _ {44}1\/1\n[^]*^── solo-mira-日本語 ─{30}\n[^]*esc quit *\n$/m);
  process.kill(Number(lab.read('home/pid')), 'SIGTERM');
  await mira.resize(80, 24);
  await isRestored(lab, mira, 143);
});

test('in a popup it moves the client that opened it, whoever else is typing', async (t) => {
  const lab = new Lab(t);
  await lab.session('shared-team-main');
  await lab.session('ops-dan-x');
  await lab.tmux('bind', 's', 'display-popup', '-E', '-w', '90%', '-h', '90%', 'teamux pick');
  const [mira, alex] = [
    await lab.attached('mira', 'shared-team-main'),
    await lab.attached('alex', 'shared-team-main'),
  ];
  await mira.keys('C-b', 's');
  await mira.sees('esc quit');
  await alex.enter('echo busy-$((1 + 1))');
  await lab.paneShows('=shared-team-main:', 'busy-2');
  await mira.type('ops');
  await mira.sees('> ops-dan-x');
  await mira.keys('Enter');
  await mira.sees('READ-ONLY');
  await until(async () => String(await lab.clients()) === 'ops-dan-x 1,shared-team-main 0');
});

test('it starts with a filter, previews a project, and offers to create what nothing matches', async (t) => {
  const lab = new Lab(t, { projects: { roots: ['home/code'] } });
  lab.write('home/code/billing/src/main.c', '');
  lab.write('home/code/billing/Makefile', '');
  await lab.session('solo-mira-notes');
  const terminal = await picker(lab, 'mira', { command: 'teamux pick bill' });
  assert.doesNotMatch(await terminal.sees(/^> bill_[^]*^src\/ +Makefile/m), /notes/);
  await choose(terminal, 'pair zebra', 'pair-mira-zebra');
  await choose(terminal, 'zebra', 'solo-mira-zebra');
  await terminal.keys('Enter');
  await lab.clientsAre('solo-mira-zebra 0');
  await lab.paneShows('=solo-mira-zebra:', '$');
  await terminal.enter('teamux pick');
  await terminal.sees(/^ \*solo-mira-zebra/m);
});

test('opened by ta, Enter types where that is allowed, and watches where it is not', async (t) => {
  const lab = new Lab(t);
  for (const [name, readOnly] of [
    ['shared-team-main', 0],
    ['ops-alex-deploy', 1],
  ]) {
    await lab.session(name);
    const terminal = await picker(lab, 'mira', { command: 'teamux attach --write --yes' });
    await choose(terminal, name, name);
    await terminal.keys('Enter');
    await until(async () => (await lab.clients()).includes(`${name} ${readOnly}`));
  }
});
