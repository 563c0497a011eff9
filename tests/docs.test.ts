import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, symlinkSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { loadCommands } from '../src/cli/commands/index.js';
import { flagOf, GLOBAL_OPTIONS } from '../src/cli/definition.js';
import { loadConfig } from '../src/config/load.js';
import { Lab, smallTeam } from './support/lab.js';
import { must, ROOT } from './support/run.js';
import { recordingLab, upFrom } from './support/workspaces.js';

const COMMAND_GROUPS = await loadCommands();
const PAGES = ['README.md', ...readdirSync(`${ROOT}/docs`).map((name) => `docs/${name}`)];
const COMMANDS = Object.values(COMMAND_GROUPS).flat();
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);

test("the README's examples run", async (t) => {
  const lab = new Lab(t);
  await smallTeam(lab);
  lab.write('home/.tmuxp.yaml', 'session_name: api\nwindows: [{ panes: [echo hello] }]');
  const terminal = await lab.terminal('mira', { program: ['bash', '--norc'], env: { PS1: '$ ' } });
  // The install and system suites run what needs npm or root.
  const lines = blocks('README.md', 'sh')
    .flatMap((code) => code.trim().split('\n'))
    .map((line) => line.replace(/ +#.*/, ''))
    .filter((line) => !/^(npm|sudo) /.test(line));
  assert.ok(lines.length > 8);
  for (const [index, line] of lines.entries()) {
    await terminal.enter(`clear; ${line}; echo "line${index}=$?"`);
    const screen = await terminal.sees(new RegExp(`line${index}=\\d|\\] 0:|READ-ONLY|esc quit`));
    if (!screen.includes(`line${index}=`))
      await terminal.keys(...(screen.includes('esc quit') ? ['Escape'] : ['C-b', 'd']));
    assert.match(await terminal.sees(new RegExp(`line${index}=\\d`)), new RegExp(`line${index}=0`), line);
  }
});

test("the library page's examples run, and print what it says", async (t) => {
  const lab = new Lab(t);
  await smallTeam(lab);
  lab.write('workspaces/billing.yaml', 'windows: [{ panes: ["deploy ${env:-dev}"] }]');
  mkdirSync(lab.path('home/node_modules'));
  symlinkSync(ROOT, lab.path('home/node_modules/teamux'));
  const examples = blocks('docs/library.md', 'js');
  assert.ok(examples.length >= 3);
  for (const code of examples) {
    const printed = await must(lab.start(process.execPath, [lab.write('home/example.mjs', code)]));
    assert.deepEqual(
      printed.trim().split('\n'),
      [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line),
    );
  }
});

test("the config and workspace pages' files are valid", async (t) => {
  const lab = recordingLab(t);
  const configs = ['configuration', 'picker'].flatMap((page) => blocks(`docs/${page}.md`, 'yaml'));
  const workspaces = blocks('docs/workspaces.md', 'yaml');
  assert.ok(configs.length >= 2 && workspaces.length >= 1);
  for (const text of configs) assert.deepEqual(loadConfig(lab.write('example.yaml', text)).warnings, []);
  for (const text of workspaces) {
    const { code, stderr } = await upFrom(lab, text, '--dry-run');
    assert.deepEqual([code, stderr], [0, '']);
  }
});

test('every promise on the security page names a test that exists', () => {
  const rows = read('docs/security.md')
    .split('\n')
    .filter((line) => /^\| (?!promise|---)/.test(line));
  assert.ok(rows.length > 20);
  for (const row of rows) {
    const [, file, title] = /\| `([\w/-]+)`: ([^|]+) \|$/.exec(row);
    assert.ok(
      ['"', "'", '`'].some((quote) => read(`tests/${file}.test.ts`).includes(`test(${quote}${title}`)),
      row,
    );
  }
});

test('every command has help with an example, and a man page', async (t) => {
  const lab = new Lab(t);
  for (const { name, hidden } of COMMANDS) {
    assert.match(await lab.ok(`${name} --help`), /Examples:\n {2}\S/, name);
    if (!hidden) assert.ok(existsSync(`${ROOT}/dist/man/teamux-${name}.1`), name);
  }
  const { stdout, stderr } = await lab.start('man', [`${ROOT}/dist/man/teamux-new.1`]);
  assert.deepEqual([/--with USER/.test(stdout), stderr], [true, '']);
});

test('every command and flag that the docs or the help show exists, and every link leads somewhere', () => {
  const code = PAGES.flatMap((page) => [...blocks(page, 'sh'), ...(read(page).match(/`[^`\n]+`/g) ?? [])]);
  const shown = [...code, ...COMMANDS.flatMap(({ examples }) => examples)].flatMap((text) => [
    ...text.replace(/\btls\b/g, 'teamux ls').matchAll(/(?<![\w/.-])teamux ([a-z][\w-]*)([^\n`|#]*)/g),
  ]);
  assert.ok(shown.length > 100);
  for (const [line, name, rest] of shown.filter(([, verb]) => !['complete', 'help'].includes(verb))) {
    const command = COMMANDS.find((candidate) => candidate.name === name);
    assert.ok(command, line);
    const known = ['--help', ...Object.keys({ ...command.options, ...GLOBAL_OPTIONS }).map(flagOf)];
    assert.deepEqual(
      (rest.split(' -- ')[0].match(/--[a-z-]+/g) ?? []).filter((flag) => !known.includes(flag)),
      [],
      line,
    );
  }
  for (const page of PAGES)
    for (const [, target] of read(page).matchAll(/\]\(([^)#:]+)[)#]/g))
      assert.ok(existsSync(join(ROOT, dirname(page), target)), `${page}: ${target}`);
});
