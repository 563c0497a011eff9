import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { built, recordingLab, upFrom } from '../support/workspaces.js';

// Each is the tool that the error names, the file's name, and its text.
const OTHER_TOOLS = [
  [
    'smux',
    'shop.toml',
    'path = "~/shop"\nsession_name = "shop"\nwindows = [{ name = "code", command = "vim" }]',
  ],
  [
    'smux',
    'go.toml',
    'match = ["go.mod"]\nwindows = [{ name = "a", panes = [{ command = "x" }, { layout = "right 30%", command = "y" }] }]',
  ],
  ['smux', 'shop.toml', 'path = "~/shop"\nsession_name = "shop"\ntemplate = "go"'],
  ['sessionizer', 'sessionizer.toml', '[[windows]]\nname = "code"\ncmd = ["vim"]'],
  [
    'sessionizer',
    '.sessionizer.toml',
    '[[windows]]\ndir = "api"\ncommand = "make"\n\n[[run]]\ncommand = "git fetch"',
  ],
  ['smux or sessionizer', 'w.toml', '[[windows]]\nname = "code"\ncommand = "vim"'],
  ['smug', '.smug.yml', 'session: shop\nroot: ~/shop\nwindows:\n  - name: code\n    commands: [vim]'],
  ['smug', '.teamux.yaml', 'session: shop\nwindows:\n  - name: code\n    commands: [vim]'],
  ['sesh', 'sesh.toml', '[[session]]\nname = "shop"\npath = "~/shop"\nstartup_command = "vim"'],
  ['sesh', 'sesh.toml', '[[window]]\nname = "code"\nstartup_script = "vim"'],
  ['dmux', 'dmux.conf.toml', 'session_name = "shop"\nnumber_of_panes = 2\ncommands = ["vim", "make"]'],
  [
    'laio',
    '.laio.yaml',
    'name: shop\npath: .\nwindows:\n  - name: code\n    panes:\n      - flex: 2\n        commands:\n          - command: vim',
  ],
  ['tmuxifier', 'shop.session.sh', 'if initialize_session "shop"; then\n  new_window "code"\nfi\n'],
];

test("another session manager's file is refused by name, and nothing is started", async (t) => {
  const lab = recordingLab(t);
  for (const [tool, file, text] of OTHER_TOOLS) {
    const { code, stderr } = await upFrom(lab, text, '', file);
    assert.match(stderr, new RegExp(`${file} looks like a file for ${tool}, .*teamux freeze`), text);
    assert.equal(code, 2, text);
  }
  assert.deepEqual(await lab.names(), []);
  assert.equal((await lab.teamux('convert .smug.yml --out new.yaml')).code, 2);
  assert.ok(!existsSync(lab.path('home/new.yaml')));
});

// Each is the text of a file of no known tool, and the line and key that the error names.
const UNKNOWN_TOOLS = [
  ['windows:\n  - label: code\n    open: vim', '2: windows[0].label'],
  ['session_name: w\nwindows:\n  - label: code\n    run: vim', '4: windows[0].run'],
  ['session_name: w\nwindows:\n  - layout: tiled\n    run: vim', '4: windows[0].run'],
  ['session_name: w\nwindows:\n  - name: code\n    exec: vim', '4: windows[0].exec'],
  ['name: w\nwindows:\n  - name: code\n    startCommand: vim', '4: windows[0].startCommand'],
  ['name: w\nwindows:\n  - label: code\n    run: vim', '4: windows[0].run'],
  ['name: w\nwindows:\n  - name: code\n    command: vim\n  - name: shell', '4: windows[0].command'],
  ['name: w\nwindows:\n  - name: code\n    panes:\n      - run: vim', '5: windows[0].panes[0].run'],
  ['name: w\nwindows:\n  - name: code\n    left: { cmd: vim }', '4: windows[0].left'],
  ['name: w\nwindows:\n  - code: { commands: [vim] }', '3: windows[0].code.commands'],
];

test('a file whose commands are under keys that teamux does not know is refused by line', async (t) => {
  const lab = recordingLab(t);
  for (const [text, place] of UNKNOWN_TOOLS) {
    const { code, stderr } = await upFrom(lab, text);
    assert.ok(stderr.includes(`w.yaml:${place}: teamux doesn't know this key`), `${text}\n${stderr}`);
    assert.equal(code, 2, text);
  }
  const withoutWindows = await upFrom(
    lab,
    '{ "workspaces": { "shop": { "description": "" } } }',
    '',
    'w.json',
  );
  assert.equal(withoutWindows.code, 2);
  assert.deepEqual(await lab.names(), []);
});

test('the --format that the error offers builds the file, with a warning', async (t) => {
  const lab = recordingLab(t);
  const text = 'name: w\nwindows:\n  - name: code\n    command: vim';
  const [flag] = /--format \w+/.exec((await upFrom(lab, text)).stderr);
  assert.match((await upFrom(lab, text, flag)).stderr, /windows\[0\]\.command: teamux doesn't use this key/);
  assert.deepEqual(await built(lab, 'solo-mira-w'), ['0:code | ']);
});

// Each is a file of a supported format that has something in common with the ones above.
const STILL_READ = [
  ['w.yaml', 'name: w\nwindows: [{ name: a, description: the editor, panes: [vim] }]'],
  ['w.yaml', 'name: w\ndescription: only shells\nwindows: [a: null, b: null]'],
  ['w.yaml', 'name: w\nwindows: [{ name: a, script: old.sh, panes: [vim] }]'],
  ['w.yaml', 'name: w\nwindows: [{ name: a, flex: 1, panes: [vim] }]'],
  ['w.toml', 'session_name = "w"\ntemplate = "base"\n[[windows]]\npanes = ["vim"]'],
  ['w.yaml', 'name: w\nwindows: [command: vim, flex: make, cwd: ls]'],
  ['w.yaml', 'name: w\ncommands: &start [vim]\nwindows: [a: *start]'],
  ['w.yaml', 'name: w\nwindows:\n  - a:\n    layout: tiled\n  - b: vim'],
  ['w.yaml', 'name: w\nwindows:\n  - name: a\n    colour: red'],
  ['w.yaml', 'name: w\nwindows:\n  - name: a\n    panes: [vim]\n  - name: b\n    command: make'],
  ['w.yaml', 'session_name: w\nwindows: [{ panes: [{ cmd: ls }] }]'],
  ['w.yaml', 'session_name: w\nshell_command: make\nwindows: [{ window_name: a }]'],
  ['w.yaml', 'session:\n  name: w\n  windows: [{ name: a, splits: [cmd: vim] }]'],
  ['w.toml', 'path = "x"\n[[windows]]\nwindow_name = "a"\ncwd = "x"\npanes = ["vim"]'],
  ['.sessionizer.yml', 'windows: [{ window_name: a, panes: [{ shell_command: [vim] }] }]'],
  ['.tmuxinator.yml', 'name: w\nwindows: [a: { commands: [vim] }]'],
];

test('files of the supported formats still load, stray keys and all', async (t) => {
  const lab = recordingLab(t);
  for (const [file, text] of STILL_READ) {
    const { code, stderr } = await upFrom(lab, text, '--dry-run', file);
    assert.equal(code, 0, `${text}\n${stderr}`);
  }
});
