import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';
import { built, recordingLab, upFrom } from './support/workspaces.js';

const windowsOf = (lab, name) =>
  lab
    .tmux('list-windows', '-t', `=${name}`, '-F', '#{window_name}#{?window_active,*,}')
    .then((text) => text.split('\n'));

test("names are found in the team's folder, your own and the other tools'", async (t) => {
  const lab = recordingLab(t);
  const files = {
    'workspaces/a.yaml': 'type: ops\npurpose: on call\nwindows: [{}]',
    'home/.config/teamux/workspaces/b.json': '{ "windows": [{}] }',
    'home/.tmuxp/c.yml': 'session_name: keep-pair-alex-c\nwindows: [{}]',
    'home/.tmuxinator/work/d.yml': 'windows: [{ w: ls }]',
    'home/.config/airmux/e.yml': 'windows: [ls]',
    'home/.teamocil/f.yml': 'windows: [{ name: w }]',
  };
  for (const [file, text] of Object.entries(files)) lab.write(file, text);
  assert.deepEqual(
    (await lab.json('workspace list')).workspaces.map(({ name, source }) => `${name} ${source}`),
    ['a team', 'b personal', 'c tmuxp', 'work/d tmuxinator', 'e airmux', 'f teamocil'],
  );
  await lab.ok('up a b c work/d e f --name last');
  await lab.ok('up b --type pair');
  assert.deepEqual(await lab.names(), [
    'keep-pair-alex-c',
    'ops-mira-a',
    'pair-mira-b',
    'solo-mira-b',
    'solo-mira-d',
    'solo-mira-e',
    'solo-mira-last',
  ]);
  assert.equal((await lab.listed('ops-mira-a')).purpose, 'on call');
  assert.equal((await lab.teamux('up nothing')).code, 4);
});

test(
  'without a config the name is kept, and a file may choose its server',
  { skip: existsSync('/etc/teamux/config.yaml') },
  async (t) => {
    const lab = recordingLab(t);
    lab.env.TEAMUX_CONFIG = undefined;
    lab.otherSockets = [`tmux-${process.getuid()}/chosen`];
    await upFrom(lab, 'name: my v1.2\nsocket_name: chosen\nwindows: [{ w: ls }]');
    assert.equal(await lab.ok('ls --short -L chosen'), 'my v1_2\n');
  },
);

test('a running session is attached by the rules, not rebuilt; --sync adds only what it lacks', async (t) => {
  const lab = recordingLab(t);
  const file = (...names) =>
    `session_name: ops-mira-x\nwindows: [${names.map((name) => `{ window_name: ${name}, panes: [${name}] }`)}]`;
  await upFrom(lab, file('a', 'b'));
  await lab.tmux(
    'rename-window',
    '-t',
    '=ops-mira-x:0',
    'renamed',
    ';',
    'kill-window',
    '-t',
    '=ops-mira-x:1',
    ';',
    'new-window',
    '-d',
    '-t',
    '=ops-mira-x:7',
    '-n',
    'extra',
  );
  assert.match((await upFrom(lab, file('a', 'b', 'c'))).stdout, /already running/);
  assert.equal((await lab.teamux('up w.yaml --sync', { as: 'dan' })).code, 3);
  for (let times = 0; times < 2; times += 1) await lab.ok('up w.yaml --sync');
  assert.deepEqual(await built(lab, 'ops-mira-x', '#{window_name}#{?window_active,*,}'), [
    'renamed* |  a⏎',
    'b |  b⏎',
    'c |  c⏎',
    'extra | ',
  ]);
  assert.equal(
    (await lab.ok('show ops-mira-x')).match(/\w+ \(not in the workspace\)/g).join(),
    'extra (not in the workspace)',
  );

  const dan = await lab.terminal('dan');
  await dan.enter('teamux up w.yaml');
  await dan.sees('READ-ONLY');
  await upFrom(lab, 'session_name: solo-mira-y\nwindows: [{ panes: [typed] }]', '', 'y.yaml');
  assert.deepEqual(await built(lab, 'solo-mira-y'), ['0: |  typed⏎']);
  assert.match(await lab.ok('down ops-mira-x --yes'), /this window: 7:extra\nArchived and killed/);
});

test('--append adds to the session you are in, and on_exit runs when you detach', async (t) => {
  const lab = new Lab(t);
  lab.write('home/w.yaml', 'hooks: { on_exit: echo left }\nwindows: [{ window_name: first }]');
  lab.write('home/more.yaml', 'windows: [{ window_name: more }]');
  assert.equal((await lab.teamux('up more.yaml --append')).code, 2);
  const mira = await lab.terminal();
  await mira.enter('teamux up w.yaml');
  await mira.sees('0:first');
  await mira.enter('teamux up more.yaml --append');
  await until(async () => String(await windowsOf(lab, 'solo-mira-w')) === 'first*,more');
  await mira.keys('C-b', 'd');
  await mira.sees(/^left/m);
});

test('--standing starts the same sessions whoever runs it, past a broken file', async (t) => {
  const lab = recordingLab(t);
  for (const [name, text] of Object.entries({
    broken: 'windows: [',
    main: 'windows: [{}]',
    mon: 'type: bot\nwindows: [{}]',
    _template: 'windows: [{}]',
  }))
    lab.write(`workspaces/${name}.yaml`, text);
  for (const as of ['mira', 'dan']) assert.equal((await lab.teamux('up --standing', { as })).code, 1);
  assert.deepEqual(await lab.names(), ['bot-mon', 'shared-team-main']);
});

test("down asks before it runs another person's stop hook, and a failing one keeps the session", async (t) => {
  const lab = recordingLab(t);
  await upFrom(lab, 'hooks: { on_stop: test -e ok }\nwindows: [{}]');
  const elsewhere = await lab.teamux('down solo-mira-w', { env: { XDG_STATE_HOME: lab.path('other') } });
  assert.deepEqual(
    [elsewhere.code, /Run its stop hook as yourself.*test -e ok/.test(elsewhere.stderr)],
    [3, true],
  );
  assert.equal((await lab.teamux('down solo-mira-w')).code, 1);
  lab.write('home/ok', '');
  await lab.ok('down solo-mira-w');
  await lab.ok('restore solo-mira-w');
  assert.doesNotMatch(await lab.ok('show solo-mira-w'), /not in the workspace/);
});

test('plugins get the five hooks and the library, under their version constraints', async (t) => {
  const lab = recordingLab(t);
  const plugin = (range) => `import { appendFileSync } from 'node:fs';
const note = (text) => appendFileSync('calls', text + '\\n');
export default class {
  requires = { tmux: '${range}', teamux: '>=0.1' };
  beforeWorkspaceBuilder({ session }) { note('before ' + session.name); }
  onWindowCreate({ window }) { note('create ' + window.name); }
  after_window_finished({ window }) { note('finish ' + window.paneIds.length); }
  async beforeScript({ teamux }) { note('built ' + (await teamux.listSessions()).total); }
  reattach() { note('reattach'); }
}`;
  lab.write('home/plugin.mjs', plugin('<3.2a'));
  const refused = await upFrom(lab, 'windows: [{ window_name: w, panes: [a, b] }]\nplugins: [./plugin.mjs]');
  assert.deepEqual(
    [refused.code, /w\.yaml:2: .*needs tmux <3\.2a/.test(refused.stderr), await lab.names()],
    [1, true, []],
  );
  lab.write('home/plugin.mjs', plugin('>=3.2a'));
  for (let times = 0; times < 2; times += 1) await lab.ok('up w.yaml');
  assert.equal(lab.read('home/calls'), 'before solo-mira-w\ncreate w\nfinish 2\nbuilt 1\nreattach\n');
});

test('workspace edit starts a valid file and checks the result; remove asks', async (t) => {
  const lab = new Lab(t);
  assert.match(await lab.ok('workspace edit fresh', { env: { EDITOR: 'true' } }), /fresh\.yaml is valid/);
  assert.match(
    (await lab.teamux('workspace edit fresh', { env: { EDITOR: 'echo "color: plaid" >>' } })).stderr,
    /fresh\.yaml:9: color: "plaid" is not a colour/,
  );
  assert.equal((await lab.teamux('workspace remove fresh')).code, 3);
  await lab.ok('workspace remove fresh --yes');
  assert.deepEqual((await lab.json('workspace list')).workspaces, []);
});
