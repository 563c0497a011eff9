import assert from 'node:assert/strict';
import { chmodSync, existsSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { test } from 'node:test';
import fc from 'fast-check';
import { parse } from 'yaml';
import { parseLooseYaml } from '../src/workspace/read/loose-yaml.js';
import { Lab } from './support/lab.js';
import { seeded } from './support/properties.js';
import { until } from './support/until.js';
import { built, recordingLab, upFrom } from './support/workspaces.js';

// Each is a file that its own tool builds: the text, what is typed in each pane, and the warning if there is one.
const FILES = {
  'a key given twice': [
    'name: w\npre_window: one\npre_window: two\nwindows: [a: x]',
    ['0:a | two⏎x⏎'],
    /w\.yaml:3: this key appears twice/,
  ],
  'brackets and quotes that go on unindented': [
    'name: w\nwindows:\n  - a:\n      panes: [one,\n      two]\n  - b: "three\n  four"#note\n',
    ['0:a | one⏎', '0:a | two⏎', '1:b | three four⏎'],
  ],
  'a second document': ['name: w\nwindows: [a: x]\n---\nname: old', ['0:a | x⏎'], /second document/],
  'shell_command_before as a map': [
    'session_name: w\nshell_command_before: { shell_command: [first] }\nwindows: [{ window_name: a, panes: [x] }]',
    ['0:a |  first⏎ x⏎'],
  ],
  "airmux's bare window": ['windows: [echo hello]', ['1: | echo hello⏎']],
  'an airmux window named by a variable': [
    'session_name: w\nwindows:\n  - ${TEAMUX_USER}_w: x',
    ['1:mira_w | x⏎'],
  ],
  "a key's name as a command": ['name: w\nwindows: [a: [one, C-l, up]]', ['0:a | one⏎\f⏎up⏎']],
  'a hook that exports': [
    'name: w\non_project_start: export A=1\nwindows: [a: x]',
    ['0:a | x⏎'],
    /:2: .*don't reach the panes/,
  ],
  'a layout with too few cells': [
    'name: w\nwindows:\n  - a:\n      layout: 4f3d,200x50,0,0{100x50,0,0,1,99x50,101,0,2}\n      panes: [x, y, z]',
    ['0:a | x⏎', '0:a | y⏎', '0:a | z⏎'],
    /tiled/,
  ],
  'a misspelt layout': [
    'name: w\nwindows: [a: { layout: tiles, panes: [x, y] }]',
    ['0:a | x⏎', '0:a | y⏎'],
    /tiled/,
  ],
  'window_index under renumber-windows': [
    'session_name: w\noptions: { renumber-windows: true }\nwindows: [{ window_name: a, window_index: 5 }]',
    ['5:a | '],
  ],
  'lists made of anchors, a false, and panes as a map': [
    'name: w\ntemplates: &both [a, b]\nrbenv: false\npre_window: [*both, c]\nwindows: [a: { panes: { one: x, two: false } }]',
    ['0:a | a; b; c⏎x⏎', '0:a | a; b; c⏎'],
    /:2: templates: teamux doesn't use this key/,
  ],
  'windows that have only a name': ['name: w\nwindows: [name: a, name: b]', ['0:a | ', '1:b | ']],
  'maps left blank, and any word for focus': [
    'session_name: w\noptions: []\nwindows: [focus: active]',
    ['0: | '],
  ],
  'Ruby statements and comments inside a command': [
    'name: w\nwindows:\n  - a: run\n      <% if args.empty? # none %>\n      --all\n      <%# really %>\n      <% end %>\n      <%= File.basename(path) %>\n',
    ['0:a | run --all w.yaml⏎'],
  ],
  'a Ruby loop': [
    'name: w\nwindows:\n<% %w[a b].each do |name| %>\n  - <%= name %>: <%= name.upcase %>\n<% end %>',
    ['0:a | A⏎', '1:b | B⏎'],
  ],
};

for (const [what, [text, panes, warning = /^$/]] of Object.entries(FILES))
  test(`builds as its own tool does: ${what}`, async (t) => {
    const lab = recordingLab(t);
    const { code, stderr } = await upFrom(lab, text);
    assert.match(stderr, warning);
    assert.deepEqual([code, await built(lab, 'solo-mira-w')], [0, panes]);
  });

test('~name is the home of that account, and stays as written where there is none', async (t) => {
  const lab = new Lab(t);
  const { username, homedir } = userInfo();
  lab.write('home/~nobody-at-all/x', '');
  for (const [name, root, directory] of [
    ['a', `~${username}`, homedir],
    ['b', '~nobody-at-all', lab.path('home/~nobody-at-all')],
  ]) {
    await upFrom(lab, `name: ${name}\nroot: ${root}\nwindows: [a: '']`);
    assert.deepEqual(await lab.panes(`solo-mira-${name}`, '#{session_path}'), [directory]);
  }
});

test('a config stays strict, and messages name only keys that are there', async (t) => {
  const lab = new Lab(t);
  assert.match((await upFrom(lab, 'name: x')).stderr, /w\.yaml:1: a workspace needs at least one window/);
  assert.match((await upFrom(lab, 'name: x\nwindows:\n  - a: [one,\n  - b: two\n')).stderr, /w\.yaml:[34]: /);
  for (const text of ['members: [a]\nmembers: [b]', 'reap:\n  exempt: [a,\n  b]']) {
    lab.write('config.yaml', text);
    assert.equal((await lab.teamux('ls')).code, 2);
  }
});

test('the working directory needs no Ruby, and other Ruby says so where there is none', async (t) => {
  const lab = new Lab(t);
  symlinkSync(
    (await lab.start('sh', ['-c', 'command -v tmux'])).stdout.trim(),
    lab.write('only/file', '').replace('file', 'tmux'),
  );
  const env = { PATH: lab.path('only') };
  lab.write('home/w.yml', 'name: <%= File.basename(Dir.pwd) %>\nroot: <%= Dir.pwd %>\nwindows: [a: x]');
  assert.match(await lab.ok('up w.yml -n', { env }), new RegExp(`solo-mira-home[^]*${lab.home}`));
  lab.write('home/w.yml', 'name: w\nwindows: [a: <%= 1 + 1 %>]');
  const { code, stderr } = await lab.teamux('up w.yml -n', { env });
  assert.deepEqual([code, /w\.yml:2: .* needs Ruby, which isn't installed/.test(stderr)], [2, true]);
});

test('Ruby gets the parameters, runs only once the file is trusted, and its mistakes are placed', async (t) => {
  const lab = new Lab(t);
  const file = lab.write(
    'home/.tmuxinator.yml',
    `<% File.write('ran', ''); puts 'noise' %>\nname: <%= [*@args, @settings['env']].join('-') %>\nwindows: [a: x]`,
  );
  chmodSync(file, 0o666);
  for (const line of ['up', 'up -n', 'convert .', 'open .'])
    assert.equal((await lab.teamux(line)).code, 3, line);
  assert.ok(!existsSync(lab.path('home/ran')));
  assert.match(await lab.ok('up . one env=prod --yes'), /Created solo-mira-one-prod/);
  for (const broken of ['<%= nothing %>', '<%= 1 + %>']) {
    const { code, stderr } = await upFrom(lab, `name: w\nwindows: [a: ${broken}]`);
    assert.deepEqual([code, /^teamux: \S+w\.yaml:2: [^\n]+\n$/.test(stderr)], [2, true], stderr);
  }
});

test("a percentage is of the builder's own terminal, whoever else is attached", async (t) => {
  const lab = new Lab(t);
  await lab.session('main');
  const large = await lab.terminal('mira', { columns: 200, rows: 50 });
  await lab.attached('dan', 'main', { columns: 80, rows: 24 });
  lab.write('home/w.yaml', 'windows: [{ split: horizontal, panes: [{ size: 80% }, {}] }]');
  await large.enter('teamux up w.yaml');
  await until(async () => /^1(59|60),(39|40)$/.test(String(await lab.panes('solo-mira-w', '#{pane_width}'))));
});

test('property: lines that go on unindented read as they would with their indentation', () => {
  const word = fc.stringMatching(/^[a-z]{3,6}x$/);
  const value = fc.tuple(
    fc.constantFrom('[,]', '{: 1,}', '" "', "' '"),
    fc.uniqueArray(word, { minLength: 2, maxLength: 4 }),
    fc.integer({ min: 1, max: 4 }),
  );
  fc.assert(
    fc.property(fc.array(value, { minLength: 1, maxLength: 5 }), (values) => {
      const text = (depthOf) =>
        `top:\n${values.map(([marks, words, depth], n) => `    k${n}: ${marks[0]}${words.join(`${marks.slice(1, -1)}\n${' '.repeat(depthOf(depth))}`)}${marks.at(-1)}\n`).join('')}`;
      assert.deepEqual(
        parseLooseYaml(
          'w.yml',
          text((depth) => depth),
          assert.fail,
        ).data,
        parse(text(() => 8)),
      );
    }),
    seeded(100),
  );
});
