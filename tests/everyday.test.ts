import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';

/** Runs teamux as a shell in that session would. */
async function inside(lab, name) {
  const [TMUX, TMUX_PANE] = (await lab.format(name, '#{socket_path},#{pid},0 #{pane_id}')).split(' ');
  return (args) => lab.teamux(args, { env: { TMUX, TMUX_PANE } });
}

test('bare teamux fits a small terminal, help has the rest, and wrong usage shows the usage line', async (t) => {
  const lab = new Lab(t);
  const lines = (await lab.ok([])).trimEnd().split('\n');
  assert.ok(lines.length <= 22 && lines.every((line) => line.length < 80));
  assert.match(await lab.ok('help'), /End a session:\n +kill [^]*Bring one back:\n +restore /);
  for (const [wrong, usage] of [
    ['kill', 'kill [options] [name]'],
    ['rename a', 'rename [options] [name] <new>'],
    ['new solo', 'new [options] <type> [purpose...]'],
    ['ls --nothing', 'ls [options]'],
    ['nothing', '<command>'],
  ]) {
    const { code, stderr } = await lab.teamux(wrong);
    assert.deepEqual([code, stderr.includes(`Usage: teamux ${usage}`)], [2, true], stderr);
  }
});

test("other tools' words work, or point the way if they would end something", async (t) => {
  const lab = new Lab(t);
  lab.write('workspaces/api.yaml', 'windows: [{}]');
  assert.equal(await lab.ok('version'), await lab.ok('--version'));
  assert.match(await lab.ok('start api'), /Created solo-mira-api/);
  assert.match(await lab.ok('load api'), /already running/);
  for (const word of ['stop', 'rm', 'kill-session -t']) {
    const { code, stderr } = await lab.teamux(`${word} solo-mira-api --yes`);
    assert.deepEqual([code, /teamux (kill|down) NAME/.test(stderr)], [2, true]);
  }
  assert.equal(await lab.ok('list --short'), 'solo-mira-api\n');
  mkdirSync(lab.path('home/web'));
  assert.match(await lab.ok('connect web'), /Created solo-mira-web/);
  assert.equal((await lab.teamux('connect ap')).code, 4);
  await (await lab.terminal()).enter('teamux connect api');
  await lab.clientsAre('solo-mira-api 0');
});

test("a name finds its keep- form, and a purpose your own session or the team's, but never a prefix", async (t) => {
  const lab = new Lab(t);
  const names = [
    'keep-solo-mira-api',
    'shared-team-api',
    'shared-team-main',
    'ops-alex-deploy',
    'db',
    'solo-mira-db',
    'solo-mira-two',
    'pair-mira-two',
  ];
  for (const name of names) await lab.session(name, 'cat');
  const found = async (name, as) => {
    const { code, stdout } = await lab.teamux(`show ${name} --json`, { as });
    return code || JSON.parse(stdout).name;
  };
  assert.deepEqual(
    await Promise.all([
      found('solo-mira-api'),
      found('api'),
      found('api', 'dan'),
      found('db'),
      found('deploy'),
      found('mai'),
      found('two'),
    ]),
    ['keep-solo-mira-api', 'keep-solo-mira-api', 'shared-team-api', 'db', 'ops-alex-deploy', 4, 2],
  );
  assert.equal(await lab.ok('complete attach mai'), 'main\n');
  for (const line of ['kill api', 'kill solo-mira-api --force', 'down api']) {
    const { code, stderr } = await lab.teamux(line);
    assert.deepEqual([code, /Kill keep-solo-mira-api/.test(stderr)], [3, true], line);
  }
  assert.match(await lab.ok('kill api --yes'), /keep-solo-mira-api/);
  assert.match(await lab.ok('restore api'), /Restored keep-solo-mira-api/);
  await (await lab.terminal('dan')).enter('teamux attach main');
  await lab.clientsAre('shared-team-main 1');
});

test('inside a session, every verb that takes a name defaults to it', async (t) => {
  const lab = new Lab(t);
  for (const name of ['solo-dan-other', 'shared-team-main']) await lab.session(name, 'cat');
  await lab.session('tmp', 'cat');
  const here = await inside(lab, 'tmp');
  for (const [line, says] of [
    ['adopt --type pair', 'as pair-mira-tmp'],
    ['rename billing', 'to pair-mira-billing'],
    ['describe the rounding bug', 'Described pair-mira-billing'],
    ['color teal', 'of pair-mira-billing'],
    ['scrollback off', 'of pair-mira-billing'],
    ['knock', 'No need to knock'],
    ['peek', ''],
    ['handoff dan yours now', 'now pair-dan-billing'],
    ['release --force', 'as tmp'],
  ]) {
    const { code, stdout, stderr } = await here(line);
    assert.deepEqual([code, stdout.includes(says)], [0, true], `${line}: ${stderr}`);
    if (line === 'color teal')
      assert.match(
        await lab.format('pair-mira-billing', '#{@teamux-badge} #{@teamux-description}'),
        /#008080[^]*"the rounding bug"/,
      );
  }
  await here('adopt --type solo');
  for (const [slip, code] of [
    ['describe solo-dan-othre text', 4],
    ['describe solo-dan-other', 2],
    ['describe main loop', 2],
    ['rename solo-dan-othre', 3],
    ['handoff solo-dan-other', 2],
    ['handoff nosuch dan', 4],
    ['kill', 3],
  ])
    assert.equal((await here(slip)).code, code, slip);
  await here('kill --yes');
  assert.deepEqual(await lab.names(), ['shared-team-main', 'solo-dan-other']);
});

test('open completes projects and aliases and takes a name, and alias list only lists', async (t) => {
  const lab = new Lab(t, { projects: { roots: ['home/code'] } });
  for (const name of ['billing', 'web']) lab.write(`home/code/${name}/file`, '');
  await lab.ok('alias bi code/web');
  assert.equal(await lab.ok('alias list'), await lab.ok('alias'));
  assert.equal(await lab.ok('complete open bi'), 'bi\nbilling\n');
  assert.equal(await lab.ok('complete open ./'), ':files\n');
  assert.match(await lab.ok('open billing --name invoices'), /Created solo-mira-invoices/);
  assert.match(await lab.ok('open billing --name invoices'), /already running/);
  assert.equal((await lab.teamux('open web --name invoices')).code, 1);
});

test('panes get SESSION_NAME and SESSION_ROOT, which follow a rename and reach no file or other session', async (t) => {
  const lab = new Lab(t);
  lab.write(
    'home/api/.teamux.yaml',
    'session_name: api\nwindows: [{ panes: [\'echo "$SESSION_NAME in $SESSION_ROOT"\'] }]',
  );
  const env = { SESSION_NAME: 'outer', SESSION_ROOT: '/outer', TEAMUX_NAME_AND_ROOT: 'outer:/outer' };
  await lab.ok('up api', { env });
  await lab.paneShows('=solo-mira-api:', new RegExp(`^solo-mira-api in ${lab.home}/api$`, 'm'));
  assert.equal(await lab.format('solo-mira-api', '#{TEAMUX_WORKSPACE}'), lab.path('home/api/.teamux.yaml'));
  assert.doesNotMatch(await lab.tmux('show-environment', '-g'), /SESSION/);
  assert.doesNotMatch(await lab.ok('freeze api --stdout'), /environment/);
  await lab.ok('rename api web');
  assert.equal(await lab.format('solo-mira-web', '#{SESSION_NAME}'), 'solo-mira-web');
  await lab.ok('kill solo-mira-web');
  await lab.ok('restore web --as solo-mira-copy');
  await lab.ok('new ops x');
  for (const name of ['solo-mira-copy', 'ops-mira-x'])
    assert.equal(await lab.format(name, '#{SESSION_NAME}'), name);
});

test("up joins the team's standing session, and follows one that a plugin renamed", async (t) => {
  const lab = new Lab(t);
  lab.write('workspaces/db.yaml', 'windows: [{}]');
  await lab.ok('up --standing');
  assert.match(await lab.ok('up db'), /shared-team-db is already running/);
  assert.match(await lab.ok('up db --type solo'), /Created solo-mira-db/);
  lab.write(
    'home/rename.mjs',
    "export default { beforeScript: ({ teamux, session }) => teamux.tmux('rename-session', '-t', session.id, 'solo-mira-new') };",
  );
  lab.write('home/w.yaml', 'session_name: old\nplugins: [./rename.mjs]\nwindows: [{}]');
  assert.match(await lab.ok('up w.yaml'), /Created solo-mira-new/);
  assert.match(await lab.ok('up w.yaml'), /solo-mira-new is already running/);
});

test('a frozen file gives whoever starts it a session of their own', async (t) => {
  const lab = new Lab(t);
  await lab.ok('new pair billing');
  await lab.ok('freeze billing --out .teamux.yaml');
  assert.match(await lab.ok('up', { as: 'dan' }), /Created pair-dan-billing/);
  assert.match(await lab.ok('up'), /pair-mira-billing is already running/);
});

test('a config that holds only projects leaves plain sessions yours', async (t) => {
  const lab = new Lab(t);
  lab.write('config.yaml', 'projects: { roots: [home] }');
  await lab.start('tmux', ['new-session', '-d', '-s', 'api', 'cat']);
  lab.write('home/w.yaml', 'session_name: api\nwindows: [{}]');
  assert.match(await lab.ok('up w.yaml'), /^api is already running/);
  assert.deepEqual(
    (await lab.json('ls')).sessions.map(({ name, mine }) => [name, mine]),
    [['api', true]],
  );
});
