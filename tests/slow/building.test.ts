import assert from 'node:assert/strict';
import { chmodSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { parse } from 'yaml';
import { Lab } from '../support/lab.js';
import { until } from '../support/until.js';
import { built, recordingLab, upFrom } from '../support/workspaces.js';

const NAME = 'solo-mira-w';
const GEOMETRY = '#{pane_left},#{pane_top} #{pane_width}x#{pane_height}';

async function mustUp(lab, text, flags) {
  const { code, all } = await upFrom(lab, text, flags);
  assert.equal(code, 0, all);
  return all;
}

test('eight panes in main-horizontal, and twelve with no layout, fit 80x24', async (t) => {
  const lab = recordingLab(t);
  await mustUp(
    lab,
    `windows:\n  - { layout: main-horizontal, panes: [${'a,'.repeat(8)}] }\n  - panes: [${'a,'.repeat(12)}]`,
  );
  assert.equal(
    await lab.tmux(
      'list-windows',
      '-t',
      `=${NAME}`,
      '-F',
      '#{window_panes} #{window_width}x#{window_height}',
    ),
    '8 80x24\n12 80x24',
  );
});

test('a slow rc file that drains its input: each command runs exactly once', async (t) => {
  const lab = new Lab(t);
  lab.env.SHELL = '/bin/bash';
  lab.write(
    'home/.bash_profile',
    'echo Welcome; printf loading; sleep 3; echo; while read -r -t 0.2 _; do :; done\n',
  );
  const output = await mustUp(
    lab,
    'windows:\n  - panes: [echo a >> ran, echo b >> ran]\n  - panes: [echo c >> ran]',
  );
  assert.match(output, /Building w: 0 of 3 panes ready/);
  await until(() => lab.read('home/ran').split('\n').sort().join('') === 'abc');
});

test('base-index 1, pane-base-index 1 and destroy-unattached on a cold server', async (t) => {
  const lab = recordingLab(t);
  lab.write(
    'tmux.conf',
    'set -g base-index 1\nset -gw pane-base-index 1\nset -g destroy-unattached on\nset -g renumber-windows on\n',
  );
  await mustUp(
    lab,
    'windows:\n  - { window_name: a, panes: [{ shell_command: one, focus: true }, two] }\n  - { window_name: b, panes: [three] }',
  );
  assert.deepEqual(await built(lab, NAME, '#{window_index}.#{pane_index} #{window_active}#{pane_active}'), [
    '1.1 11 |  one⏎',
    '1.2 10 |  two⏎',
    '2.1 01 |  three⏎',
  ]);
});

test("a pane's ./src under a window that names no directory, a directory named a#S, and text that tmux would read", async (t) => {
  const lab = recordingLab(t);
  for (const directory of ['project/src', 'project/a#S'])
    mkdirSync(lab.path('home', directory), { recursive: true });
  const text = String.raw`windows:
  - window_name: '#(touch ran)'
    panes:
      - { start_directory: ./src, shell_command: ['find . -exec true {} \;', Enter, '-l;'] }
      - start_directory: './a#S'`;
  await upFrom(lab, text, '', 'project/w.yaml');
  assert.deepEqual(await built(lab, NAME, '#{window_name} #{pane_current_path}'), [
    '#(touch ran) ~/project/src |  find . -exec true {} \\;⏎ Enter⏎ -l;⏎',
    '#(touch ran) ~/project/a#S | ',
  ]);
});

test('nested splits with sizes and ratios, and zoom', async (t) => {
  const lab = recordingLab(t);
  await mustUp(
    lab,
    `windows:
  - split: horizontal
    panes:
      - { size: 20, shell_command: tree }
      - panes:
          - { ratio: 3, shell_command: edit }
          - panes: [{ size: 25%, shell_command: left }, right]
  - panes: [a, { zoom: true }]`,
  );
  assert.deepEqual((await built(lab, NAME, GEOMETRY)).slice(0, 4), [
    '0,0 20x24 |  tree⏎',
    '21,0 59x17 |  edit⏎',
    '21,18 14x6 |  left⏎',
    '36,18 44x6 |  right⏎',
  ]);
  assert.equal(
    await lab.tmux('display', '-p', '-t', `=${NAME}:1`, '#{window_zoomed_flag} #{pane_index}'),
    '1 1',
  );
});

test('extends: a session template, a window template in the file, and one in another', async (t) => {
  const lab = recordingLab(t);
  lab.write(
    'workspaces/base.yaml',
    'shell_command_before: base\nenvironment: { A: "1", B: "1" }\nwindows: [{ window_name: edit, panes: [vim] }, { window_name: test, panes: [old] }]',
  );
  lab.write('home/logs.yaml', 'window_name: logs\npanes: [tail]');
  await mustUp(
    lab,
    'extends: base\nenvironment: { B: "2" }\ntemplates: { pair: { panes: [l, r] } }\nwindows:\n  - { window_name: test, panes: [new] }\n  - { window_name: two, extends: pair }\n  - extends: ./logs.yaml',
  );
  assert.deepEqual(await built(lab, NAME), [
    '0:edit |  base⏎ vim⏎',
    '1:test |  base⏎ new⏎',
    '2:two |  base⏎ l⏎',
    '2:two |  base⏎ r⏎',
    '3:logs |  base⏎ tail⏎',
  ]);
  assert.equal(await lab.format(NAME, '#{A}#{B}'), '12');
});

test('on_exit closes the pane, leaves a shell, or leaves it dead', async (t) => {
  const lab = new Lab(t);
  const panes = ['close', 'shell', 'remain'].flatMap((mode) => [
    `{ on_exit: ${mode}, title: typed-${mode}, shell_command: "true # done" }`,
    `{ on_exit: ${mode}, title: program-${mode}, shell: "true" }`,
  ]);
  await mustUp(lab, `windows: [{ layout: tiled, panes: [${panes}] }]`);
  await until(
    async () =>
      String(await lab.panes(NAME, '#{pane_title} #{pane_dead}')) ===
      'typed-shell 0,program-shell 0,typed-remain 1,program-remain 1',
  );
});

test("steps wait for text, send keys and run scripts, and one pane's wait holds up no other", async (t) => {
  const lab = new Lab(t);
  await mustUp(
    lab,
    `windows:
  - panes:
      - - until test -e go; do sleep 0.1; done; echo server >> order; echo listening; cat
        - wait_for: listening
        - script: echo "script $SESSION_NAME" >> order
        - key: Ctrl-C
        - wait: 0.1
        - echo after >> order
      - - { cmd: echo other >> order; touch go, sleep_before: 0.3 }`,
  );
  await until(() => lab.read('home/order') === `other\nserver\nscript ${NAME}\nafter\n`);
});

test('a step that confirms runs only on a yes', async (t) => {
  const lab = recordingLab(t);
  const text = 'windows: [{ panes: [[first, { cmd: deploy, confirm: true }, later]] }]';
  assert.match(await mustUp(lab, text), /Run deploy\?/);
  assert.deepEqual(await built(lab, NAME), ['0: |  first⏎']);
  await mustUp(lab, text, '--yes --name agreed');
  assert.deepEqual(await built(lab, 'solo-mira-agreed'), ['0: |  first⏎ deploy⏎ later⏎']);
});

test('hooks run in order or in parallel, with the session in their environment', async (t) => {
  const lab = recordingLab(t);
  const note = (name) => `${name}: echo ${name} >> hooks`;
  const text = `hooks:
  on_start: echo "start $SESSION_NAME $SESSION_ROOT" >> hooks
  on_first_start: { parallel: true, run: ["until test -e b; do sleep 0.05; done; echo first >> hooks", touch b] }
  ${['on_restart', 'post_create', 'on_stop'].map(note).join('\n  ')}
windows:
  - window_name: w
    hooks: { on_create: echo "window $WINDOW_NAME" >> hooks, post_create: echo window-done >> hooks }
    panes: [{ hooks: { on_create: echo "pane $PANE_ID" >> hooks } }]`;
  assert.match(
    await mustUp(lab, text, '--dry-run'),
    /^# on_start: echo[^]*^tmux new-session -d -s solo-mira-w[^]*^tmux new-window /m,
  );
  assert.deepEqual([existsSync(lab.path('home/hooks')), existsSync(lab.socket)], [false, false]);
  await mustUp(lab, text);
  await mustUp(lab, text);
  await lab.ok('down w.yaml');
  const start = `start ${NAME} ${lab.home}`;
  assert.deepEqual(lab.read('home/hooks').trim().split('\n'), [
    start,
    'first',
    'window w',
    'pane %1',
    'window-done',
    'post_create',
    start,
    'on_restart',
    'on_stop',
  ]);
});

const FAILURES = [
  [
    'global_options: { repeat-time: 123 }\nwindows:\n  - panes: [a, b]\n  - panes: [a, b]\n    options_after: { mode-keys: none }\n',
    /w\.yaml:5: tmux: .*none/,
  ],
  ['windows:\n  - options:\n      no-such-option: 1\n', /w\.yaml:3: tmux: .*no-such-option/],
  ['windows: [{}]\nbefore_script: "false"\n', /w\.yaml:2: "false" exited with 1/],
  [
    'windows:\n  - panes:\n      - - { wait_for: never, timeout: 0.2 }\n      - - wait: 1h\n',
    /w\.yaml:3: "never" didn't appear/,
  ],
];

test('a failed build says which line, and leaves nothing behind, even when appending', async (t) => {
  const lab = recordingLab(t);
  await lab.session('solo-mira-home', 'cat');
  for (const [text, message] of FAILURES)
    for (const flags of ['', '--append --name solo-mira-home']) {
      const { code, stderr } = await upFrom(lab, text, flags);
      assert.match(stderr, message);
      assert.deepEqual(
        [code, await lab.tmux('list-windows', '-a', '-F', '#{session_name} #{repeat-time}')],
        [1, 'solo-mira-home 500'],
      );
    }
});

test('Ctrl-C during a build leaves nothing behind', async (t) => {
  const lab = recordingLab(t);
  await lab.session('other', 'cat');
  lab.write('home/w.yaml', 'windows: [{ panes: [[{ script: touch began }, { wait: 1h }]] }]');
  const up = lab.teamux('up w.yaml');
  await until(() => existsSync(lab.path('home/began')));
  up.child.kill('SIGINT');
  const { code, stderr } = await up;
  assert.deepEqual([code, stderr.replace(/^Building.*\n/, ''), await lab.names()], [130, '', ['other']]);
});

test('freeze, then up, reproduces a session with its full command lines', async (t) => {
  const lab = new Lab(t);
  mkdirSync(lab.path('home/a $HOME'));
  await mustUp(
    lab,
    `environment: { STAGE: 'dev "x"' }
windows:
  - { window_name: one, layout: main-vertical, panes: ["watch 'free -m; df -h'", { start_directory: "./a \${$}HOME", focus: true }, "tail -f /dev/null | grep '\${$}HOME'"] }
  - { window_name: two, window_index: 4, focus: true, panes: [{ zoom: true }, blank] }`,
  );
  const shape = () =>
    lab.panes(
      NAME,
      `#{window_index} #{window_name} #{window_active}#{pane_active}#{window_zoomed_flag} ${GEOMETRY} #{pane_current_path} #{pane_current_command}`,
    );
  await until(async () => /watch.*tail/.test(await shape()));
  const [before, frozen] = [await shape(), await lab.ok(`freeze ${NAME} --stdout`)];
  assert.deepEqual(parse(frozen).windows[0].panes[0].shell_command, ["watch 'free -m; df -h'"]);
  await lab.ok(`freeze ${NAME}`);
  assert.equal((await lab.teamux(`freeze ${NAME}`)).code, 3);
  await lab.ok(`kill ${NAME}`);
  await lab.ok(`up ${NAME}`);
  await until(
    async () => String(await shape()) === String(before),
    async () => `${before.join('\n')}\nnot\n${(await shape()).join('\n')}`,
  );
  assert.equal(await lab.format(NAME, '#{STAGE}'), 'dev "x"');
  const withoutPaneIds = (text) => text.replace(/layout: .*/g, '');
  assert.equal(withoutPaneIds(await lab.ok(`freeze ${NAME} --stdout`)), withoutPaneIds(frozen));
});

test('freezing from inside leaves teamux out, and a lost directory gets a fallback and a warning', async (t) => {
  const lab = new Lab(t);
  mkdirSync(lab.path('home/project/gone'), { recursive: true });
  await lab.session(NAME);
  await lab.tmux('new-window', '-d', '-t', `=${NAME}:1`, '-c', lab.path('home/project/gone'));
  await lab.paneShows(`=${NAME}:1`, '$');
  rmSync(lab.path('home/project/gone'), { recursive: true });
  await lab.enter(
    `=${NAME}:0`,
    'TEAMUX_USER=mira teamux freeze --stdout | cat > frozen.yaml; echo "exit $?"',
  );
  assert.match(await lab.paneShows(`=${NAME}:0`, 'exit 0'), /gone is gone or unreadable/);
  assert.doesNotMatch(lab.read('home/frozen.yaml'), /shell_command/);
  assert.equal(parse(lab.read('home/frozen.yaml')).windows[1].start_directory, './project');
});

test('a found workspace that others could have written needs a yes, remembered by content', async (t) => {
  const lab = recordingLab(t);
  const text = 'hooks: { on_start: touch ran }\nwindows: [{}]\n';
  const file = lab.write('home/project/.teamux.yaml', text);
  mkdirSync(lab.path('home/project/deep'));
  const here = { cwd: lab.path('home/project/deep') };
  chmodSync(lab.path('home/project'), 0o777);
  const refused = await lab.teamux('up', here);
  assert.deepEqual(
    [
      refused.code,
      /anyone can write to .*project/.test(refused.stderr),
      existsSync(lab.path('home/project/ran')),
    ],
    [3, true, false],
  );
  await lab.ok('up --yes', here);
  await lab.ok('up', here);
  assert.deepEqual(await lab.names(), ['solo-mira-project']);
  lab.write('home/project/.teamux.yaml', `${text}# edited\n`);
  assert.equal((await lab.teamux('up', here)).code, 3);
  await lab.ok(['up', file]);
  chmodSync(lab.write('workspaces/standing.yaml', text), 0o666);
  await lab.ok('up standing');
});
