import assert from 'node:assert/strict';
import { mkdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { ROOT } from './support/run.js';
import { built, recordingLab, upFrom } from './support/workspaces.js';

const fixture = (name) => `${ROOT}/tests/fixtures/workspaces/${name}`;
const FORMAT =
  '#{window_index}.#{pane_index}:#{window_name} #{window_active}#{pane_active} #{pane_current_path}';
const NAME = 'solo-mira-shop';

const EXPECTED = {
  'tmuxp.yaml': (lab) => [
    '0.0:code 01 ~/shop | . ./env⏎git status⏎make café',
    '0.1:code 00 ~/shop/api | . ./env⏎',
    `5.0:logs 11 ~/shop |  . ./env⏎ tail -f "${lab.home}/app.log" $UNSET_NAME⏎`,
  ],
  'teamux.toml': () => [
    '0.0:code 10 ~/shop |  make café⏎',
    '0.1:code 11 ~/shop/api |  ls⏎',
    '1.0:logs 01 ~/shop | ',
  ],
  'tmuxinator.yml': () => [
    '0.0:code 00 ~/shop/api | nvm use⏎cd . && export A=1⏎vim café⏎',
    '0.1:code 01 ~/shop/api | nvm use⏎cd . && export A=1⏎make test⏎echo $PWD⏎',
    '1.0:logs 11 ~/shop | nvm use⏎git pull⏎tail -f app.log⏎',
    '2.0:blank 01 ~/shop | nvm use⏎',
  ],
  'airmux.yml': () => [
    '1.1:code 01 ~/shop | nvm use⏎vim café⏎',
    '1.2:code 00 ~/shop | nvm use⏎git push',
    '1.3:code 00 ~/shop/api | nvm use⏎make test $PWD⏎',
    '2.1:logs 11 ~/shop | nvm use⏎tail -f a⏎',
    '2.2:logs 10 ~/shop | nvm use⏎tail -f b⏎',
  ],
  'teamocil.yml': () => [
    '0.0:code 00 ~/shop/api | vim café⏎',
    '0.1:code 01 ~/shop/api | git pull; make⏎',
    '1.0:logs 11 ~ | tail -f app.log⏎',
  ],
};

function shopLab(t) {
  const lab = recordingLab(t);
  mkdirSync(lab.path('home/shop/api'), { recursive: true });
  return lab;
}

const fitsSchema = new Ajv({ strict: false }).compile(
  JSON.parse(readFileSync(`${ROOT}/dist/workspace.schema.json`, 'utf8')),
);

for (const [file, expected] of Object.entries(EXPECTED))
  test(`${file} is detected and built, and builds the same once converted or saved by Windows`, async (t) => {
    const lab = shopLab(t);
    const windows = lab.write(
      `windows/${file}`,
      Buffer.from(`\ufeff${readFileSync(fixture(file), 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le'),
    );
    for (const syntax of ['yaml', 'json', 'toml'])
      await lab.ok(`convert ${fixture(file)} --out converted.${syntax}`);
    assert.ok(fitsSchema(parse(lab.read('home/converted.yaml'))), JSON.stringify(fitsSchema.errors));
    await lab.session('keep-server', 'cat');
    for (const path of [fixture(file), windows, 'converted.yaml', 'converted.json', 'converted.toml']) {
      const { code, stderr } = await lab.teamux(['up', path]);
      // A slow machine also gets a line of progress.
      assert.deepEqual([code, stderr.replace(/^Building .*\n/gm, '')], [0, ''], path);
      assert.deepEqual(await built(lab, NAME, FORMAT), expected(lab), path);
      await lab.tmux('kill-session', '-t', `=${NAME}`);
    }
  });

test("airmux's splits, sizes and hooks", async (t) => {
  const lab = shopLab(t);
  await lab.ok(['up', fixture('airmux.yml')]);
  assert.deepEqual(
    (await lab.panes(NAME, '#{pane_left},#{pane_top} #{pane_width}x#{pane_height}')).slice(0, 3),
    ['0,0 60x11', '0,12 60x12', '61,0 19x24'],
  );
  assert.equal(lab.read('home/shop/started'), `${NAME}\n`);
});

test('parameters stay text, survive convert, and an unused one is named', async (t) => {
  const lab = shopLab(t);
  await lab.ok(`convert ${fixture('tmuxinator.yml')} --out converted.yaml`);
  for (const [name, file] of [
    ['a', fixture('tmuxinator.yml')],
    ['b', 'converted.yaml'],
  ]) {
    const { stderr } = await lab.teamux(['up', file, 'x: #y', `name=${name}`, 'stray=1']);
    assert.match(stderr, /stray=1 is neither a workspace nor a parameter/);
    assert.match((await built(lab, `solo-mira-${name}`))[1], /make x: #y⏎/);
  }
  await upFrom(
    lab,
    'session_name: ours\nwindows: [{ panes: ["a $1 ${env:-dev} ${other:-x} $2 ${$}HOME"] }]',
    'one env=prod',
  );
  assert.deepEqual(await built(lab, 'solo-mira-ours'), ['0: |  a one prod x $2 $HOME⏎']);
});

test('text that looks like a number keeps its spelling, and a mirrored layout works on any tmux', async (t) => {
  const lab = shopLab(t);
  await upFrom(lab, 'windows: [{ window_name: 1.10, layout: main-vertical-mirrored, panes: [010, 1e3] }]');
  assert.deepEqual(await built(lab, 'solo-mira-w'), ['0:1.10 |  010⏎', '0:1.10 |  1e3⏎']);
});

test("teamocil's old format", async (t) => {
  const lab = shopLab(t);
  await upFrom(
    lab,
    'session:\n  name: old\n  root: ~/shop\n  windows:\n    - name: w\n      clear: true\n      filters: { before: [a], after: z }\n      splits:\n        - cmd: one\n        - { cmd: [two, three], width: 25 }\n',
  );
  assert.deepEqual(await built(lab, 'solo-mira-old', '#{pane_width} #{pane_current_path}'), [
    '60 ~/shop | a; clear; one; z⏎',
    '19 ~/shop | a; clear; two; three; z⏎',
  ]);
});

test('what teamux does not use is named, by line', async (t) => {
  const lab = recordingLab(t);
  const ours = await upFrom(
    lab,
    'session_name: a\nworkspace_builder: x.Y\nplugins: [my_pkg.plugin.MyPlugin]\nwindows:\n  - window_nme: w\n    panes: [{ cmd: ls }]\n',
  );
  assert.equal(ours.code, 0);
  for (const warning of [
    /w\.yaml:2: workspace_builder: .*Python builder/,
    /w\.yaml:3: plugins\[0\]: .* is a Python plugin/,
    /w\.yaml:5: windows\[0\]\.window_nme: .* Did you mean window_name\?/,
    /w\.yaml:6: windows\[0\]\.panes\[0\]\.cmd:/,
  ])
    assert.match(ours.stderr, warning);
  const theirs = await upFrom(
    lab,
    'name: b\ntmux_command: byobu\nsocket_name: other\nwindows:\n  - w: { synchronize: true, colour: red }\n',
  );
  for (const warning of [
    /:2: tmux_command/,
    /socket_name/,
    /:5: windows\[0\]\.w\.synchronize/,
    /:5: windows\[0\]\.w\.colour/,
  ])
    assert.match(theirs.stderr, warning);
  assert.deepEqual(await lab.names(), ['solo-mira-a', 'solo-mira-b']);
});

const REFUSED = [
  ['', /is empty/],
  // tmux 3.3 would crash on this one.
  [
    'session_name: x\nwindows:\n  - panes: [a, b]\n    layout: main-verticle\n',
    /w\.yaml:4: "main-verticle" is not a layout\. Did you mean main-vertical\?/,
  ],
  ['windows: [{ panes: [{ size: 80% }, { size: 80% }] }]', /more than 100%/],
  ['windows: [{ panes: [[{ key: Control C }]] }]', /is not a key/],
  ['session_name: x\n', /needs at least one window/],
  [
    'session_name: x\nwindows:\n  - panes:\n      - shell_command: [{ cmd: deploy, confrim: true }]\n',
    /w\.yaml:4: .*Did you mean confirm\?/,
  ],
  [
    'session_name: x\nwindows:\n  - panes:\n      - shell_command:\n          - echo a: b\n',
    /w\.yaml:5: .*Put quotes around/,
  ],
  [
    'session_name: x\nwindows:\n  - panes:\n      - on_exit: never\n',
    /w\.yaml:4: windows\[0\]\.panes\[0\]\.on_exit: expected "close" or "shell" or "remain"/,
  ],
  ['session_name: x\nwindows:\n  - panes: [{ size: big }]\n', /w\.yaml:3: .*"big" is not a size/],
  ['extends: w.yaml\nwindows: [{}]\n', /in a circle/],
  [`session_name: x\nwindows: [{ panes: [${'a,'.repeat(101)}] }]`, /over the limit of 100 panes in a window/],
  ['version: 2\nsession_name: x\nwindows: [{}]', /Upgrade teamux/],
];

test('a bad file is refused by line, and nothing is started', async (t) => {
  const lab = recordingLab(t);
  for (const [text, message] of REFUSED) {
    const { code, stderr } = await upFrom(lab, text);
    assert.match(stderr, message);
    assert.equal(code, 2);
  }
  assert.match(
    (await upFrom(lab, 'session_name = "x"\n[[windows]]\n[[windows]]\nwindow_index = "two"\n', '', 'w.toml'))
      .stderr,
    /w\.toml:4: windows\[1\]\.window_index/,
  );
  assert.deepEqual(await lab.names(), []);
  assert.ok(
    !fitsSchema({ windows: [{ window_nme: 'x' }] }) &&
      !fitsSchema({ windows: [{ panes: [{ on_exit: 'never' }] }] }),
  );
});
