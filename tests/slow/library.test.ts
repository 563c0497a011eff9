import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from '../support/lab.js';
import { must, ROOT } from '../support/run.js';
import { until } from '../support/until.js';

const PRELUDE = `
import { existsSync, writeFileSync } from 'node:fs';
import { connect, parseName, TeamuxError } from '${ROOT}/dist/library.js';
const teamux = await connect();
const outcome = async (work) => {
  try {
    return await work();
  } catch (error) {
    return (error instanceof TeamuxError ? error.kind : error.name) + ': ' + error.message;
  }
};`;

/** Runs the body of an async function in a program of its own, which must end by itself. */
async function run(lab, body, options) {
  const code = `${PRELUDE}\nconsole.log(JSON.stringify(await outcome(async () => { ${body} })));`;
  return JSON.parse(await must(lab.start(process.execPath, ['--input-type=module', '-e', code], options)));
}

/** Starts a wait, and returns once it has read the pane at least twice. */
async function startWaiting(lab, args) {
  const file = lab.path(`reads-${lab.children.length}`);
  const counting = `class Counting extends RegExp {
    [Symbol.search](text) {
      if ((globalThis.reads = (globalThis.reads ?? 0) + 1) === 2) writeFileSync('${file}', '');
      return super[Symbol.search](text);
    }
  }`;
  const result = run(lab, `${counting}; return teamux.waitForText(${args});`);
  await until(() => existsSync(file));
  return { result };
}

test('capture gives what peek prints, by the same names and rules', async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-deploy');
  await lab.session('solo-dan-notes');
  await lab.session('stray');
  await lab.enter('ops-alex-deploy:', "seq 100; printf '\\033[31mred-%s\\033[0m\\n' 2");
  await lab.paneShows('ops-alex-deploy:', 'red-2\n$');
  await lab.tmux('new-window', '-d', '-t', 'ops-alex-deploy:1', 'echo second; cat');
  await lab.paneShows('ops-alex-deploy:1', 'second');
  const [all, few, second, ...errors] = await run(
    lab,
    `return Promise.all([
      ['deploy'], ['ops-alex-deploy', { lines: 2 }], ['deploy', { pane: '1.0' }],
      ['deploy', { pane: '7' }], ['nothing'], ['solo-dan-notes'], ['stray'],
    ].map((args) => outcome(() => teamux.capture(...args))));`,
  );
  assert.match(all, /^1\n2\n[^]*^red-2$/m);
  assert.deepEqual(
    [all, few, second],
    [await lab.ok('peek deploy'), await lab.ok('peek deploy --lines 2'), 'second\n'],
  );
  assert.deepEqual(
    errors.map((error) => error.split(':')[0]),
    ['not-found', 'not-found', 'refused', 'refused'],
  );
});

test('waitForText resolves when the text comes, logs nothing and moves no clock', async (t) => {
  const lab = new Lab(t);
  await lab.session('ops-alex-deploy');
  const clocks = () =>
    lab.format('ops-alex-deploy', '#{session_activity} #{window_activity} #{session_last_attached}');
  const [before, log] = [await clocks(), await lab.ok('log')];
  assert.equal(
    await run(lab, `return teamux.waitForText('deploy', 'never', { timeout: 1500 });`),
    `failed: ops-alex-deploy didn't show "never" within 1500 ms.`,
  );
  assert.deepEqual([await clocks(), await lab.ok('log')], [before, log]);

  const { result } = await startWaiting(
    lab,
    `'deploy', new Counting('^ready-\\\\d$', 'gm'), { timeout: Infinity }`,
  );
  await lab.tmux('rename-session', '-t', 'ops-alex-deploy', 'ops-alex-rollout');
  // It scrolls off the screen at once.
  await lab.enter('ops-alex-rollout:', 'echo ready-$((1+1)); seq 200');
  assert.match(await result, /^ready-2$/m);
  assert.match(
    await run(lab, `return teamux.waitForText('rollout', 'ready-2', { timeout: 0 });`),
    /^ready-2$/m,
  );
});

test('waitForText ends when access is lost, the session or server ends, or it is aborted', async (t) => {
  const lab = new Lab(t);
  for (const name of ['a', 'b', 'c']) await lab.session(`ops-alex-${name}`);
  assert.deepEqual(
    await run(
      lab,
      `return Promise.all([AbortSignal.abort(), AbortSignal.timeout(300)].map((signal) =>
        teamux.waitForText('a', 'never', { signal }).catch((error) => error === signal.reason)));`,
    ),
    [true, true],
  );
  for (const [name, act, expected] of [
    ['a', () => lab.ok('deny ops-alex-a mira', { as: 'alex' }), /^refused: /],
    ['b', () => lab.tmux('kill-session', '-t', 'ops-alex-b'), /^not-found: ops-alex-b has ended/],
    ['c', () => lab.killServer(), /^not-found: ops-alex-c has ended/],
  ]) {
    const { result } = await startWaiting(lab, `'${name}', new Counting('never')`);
    await act();
    assert.match(await result, expected);
  }
});

// Another member's session is read through its feed. The gate only carries that feed's messages.
test('waitForText stays with the pane that it was given when tmux renumbers the others', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-build');
  await lab.tmux('split-window', '-t', '=solo-mira-build:');
  await lab.enter('solo-mira-build:0.1', 'echo other-$((6 * 7))');
  await lab.paneShows('=solo-mira-build:0.1', 'other-42');
  const { result } = await startWaiting(lab, "'build', new Counting('other-42'), { pane: '0.0' }");
  await lab.tmux('kill-pane', '-t', '=solo-mira-build:0.0');
  assert.match(await result, /^not-found: /);
});

test('rereading through a feed gives the same text, with one log entry, until access is lost', async (t) => {
  const lab = new Lab(t);
  for (const name of ['a', 'b']) await lab.session(`ops-alex-${name}`);
  await lab.enter(
    'ops-alex-a:',
    "seq 50; printf '\\033[31mword %s \\033[0m' $(seq 40); echo; echo end-$((1+1))",
  );
  await lab.paneShows('ops-alex-a:', 'end-2\n$');
  const program = lab.write(
    'feed.mts',
    `import { writeFileSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { loadConfig } from '${ROOT}/src/config/load.ts';
    import { findReadable, readText } from '${ROOT}/src/library/capture.ts';
    import { rereadThroughFeed } from '${ROOT}/src/library/reread.ts';
    import { createContext } from '${ROOT}/src/servers/context.ts';
    const name = process.argv[2];
    const target = await findReadable(createContext(loadConfig(), {}, { warn: console.error }), name);
    const rereader = await rereadThroughFeed(target, (await readText(target)).panes);
    try {
      for (let reads = 0; ; reads += 1) {
        const text = await rereader.read();
        if (reads === 3) writeFileSync('${lab.dir}/' + name, text);
        await sleep(100);
      }
    } catch (error) {
      console.log(error.kind);
      rereader.close();
    }`,
  );
  for (const [name, act, expected] of [
    ['a', () => lab.ok('deny ops-alex-a mira', { as: 'alex' }), 'refused\n'],
    ['b', () => lab.tmux('kill-session', '-t', 'ops-alex-b'), 'not-found\n'],
  ]) {
    const running = must(lab.start(process.execPath, ['--import', 'tsx', program, name], { cwd: ROOT }));
    await Promise.race([running, until(() => lab.read(name))]);
    assert.equal(lab.read(name), await lab.ok(`peek ${name}`));
    await act();
    assert.equal(await running, expected);
  }
  assert.equal((await lab.ok('log ops-alex-a')).match(/watched|peeked/g).length, 1);
});

test('up builds an object as it builds a file', async (t) => {
  const lab = new Lab(t);
  lab.write('home/src/keep', '');
  lab.write('workspaces/_base.yaml', 'windows: [{ window_name: base }]');
  const workspace = {
    session_name: 'api',
    extends: '_base',
    start_directory: './src',
    hooks: { on_stop: `touch ${lab.path('stopped')}` },
    windows: [{ window_name: 'é <%= x %>', panes: ['echo port-${port}', null] }],
  };
  assert.deepEqual(
    await run(
      lab,
      `const workspace = ${JSON.stringify(workspace)};
      const team = (session_name) => ({ session_name, type: 'shared', owner: 'team', windows: [{}] });
      return [
        await teamux.up(workspace, { settings: { port: 80 } }),
        await teamux.up(workspace),
        await teamux.up({ windows: [{}] }, { name: 'other' }),
        await teamux.up(team('one')),
        await teamux.up(team('two')),
      ].map(({ name, created }) => name + ' ' + created);`,
    ),
    [
      'solo-mira-api true',
      'solo-mira-api false',
      'solo-mira-other true',
      'shared-team-one true',
      'shared-team-two true',
    ],
  );
  const directory = lab.path('home/src');
  assert.deepEqual(await lab.panes('solo-mira-api', '#{window_name} #{pane_current_path}'), [
    `base ${directory}`,
    `é <%= x %> ${directory}`,
    `é <%= x %> ${directory}`,
  ]);
  await lab.paneShows('solo-mira-api:1.0', /^port-80$/m);
  await lab.ok('down api --yes');
  assert.ok(existsSync(lab.path('stopped')));
});

test('a mistake in a workspace object is named by its key, and builds nothing', async (t) => {
  const lab = new Lab(t);
  const cases = {
    '{ windows: [{}] }': /no session_name/,
    "{ session_name: 'x' }": /at least one window/,
    "{ session_name: 'x', windows: [{ window_name: 'a', layout: 'tilde' }] }": /"tilde" is not a layout/,
    "{ session_name: 'x', windows: [{ window_name: 'a', window_index: 'first' }] }":
      /windows\[0\]\.window_index/,
    "{ session_name: 'x', windows: [{ panes: [() => 1] }] }": /windows\[0\]\.panes\[0\] .* not a function/,
    "{ session_name: 'x', environment: new Map(), windows: [{}] }": /environment .* Map/,
    "{ session_name: 'x', windows: [{ window_index: 1n }] }": /bigint/,
    '((self) => Object.assign(self, { self }))({})': /contains itself/,
    "{ session_name: 'x', plugins: ['./none.mjs'], windows: [{}] }": /no plugin/,
  };
  const errors = await run(
    lab,
    `return Promise.all([${Object.keys(cases)}].map((data) => outcome(() => teamux.up(data))));`,
  );
  for (const [index, pattern] of Object.values(cases).entries()) {
    assert.match(errors[index], /^usage: workspace object: /);
    assert.match(errors[index], pattern);
  }
  assert.deepEqual(await lab.names(), []);
});

test('an argument of the wrong type is a usage error, in every function', async (t) => {
  const lab = new Lab(t);
  await lab.session('solo-mira-api');
  lab.write('workspaces/web.yaml', 'windows: [{}]');
  const notText = ['7', '[]', 'Symbol()', '() => 1', 'new Map()', "'a\\0b'"];
  const notOptions = ['7', "'x'", '[]', 'true'];
  const slots = [
    ...['socket', 'socketName', 'config'].map((key) => [`connect({ ${key}: X })`, notText]),
    ...[
      'parseName',
      'teamux.parseName',
      'teamux.decideAccess',
      'teamux.loadWorkspace',
      'teamux.up',
      'teamux.capture',
      'teamux.tmux',
    ].map((name) => [`${name}(X)`, [...notText, 'undefined', 'null']]),
    ...[
      'connect(X)',
      "parseName('a', X)",
      "teamux.up('web', X)",
      "teamux.loadWorkspace('web', X)",
      "teamux.freeze('api', X)",
      "teamux.capture('api', X)",
      "teamux.waitForText('api', 'a', X)",
    ].map((call) => [call, notOptions]),
    ...[
      "parseName('a', { recorded: X })",
      "teamux.decideAccess('api', X)",
      "teamux.up('web', { name: X })",
      'teamux.freeze(X)',
      "teamux.freeze('api', { to: X })",
      "teamux.capture('api', { pane: X })",
      "teamux.waitForText(X, 'a')",
      "teamux.waitForText('api', 'a', { pane: X })",
      "teamux.tmux('display', X)",
    ].map((call) => [call, notText]),
    ["parseName('a', { people: X })", ['7', "'mira'", '{}', '[7]']],
    ["teamux.up('web', { args: X })", ['7', "'a'", '{}', '[{}]']],
    ["teamux.loadWorkspace('web', { settings: X })", ['7', "'a'", '[]', 'new Map()', '{ a: {} }']],
    ["teamux.capture('api', { lines: X })", ['-1', '1.5', 'NaN', "'5'"]],
    ["teamux.waitForText('api', X)", ['7', "''", '{}', 'undefined']],
    ["teamux.waitForText('api', 'a', { timeout: X })", ['-1', 'NaN', "'5s'"]],
    ["teamux.waitForText('api', 'a', { signal: X })", ['{}', 'new AbortController()']],
    ['teamux.subscribe(X)', ['7', '{}', 'undefined']],
    ['teamux.tmux(X)', ['']],
  ];
  const calls = slots.flatMap(([call, values]) => values.map((value) => call.replace('X', () => value)));
  const errors = await run(
    lab,
    `return Promise.all([${calls.map((call) => `() => ${call}`)}].map(outcome));`,
  );
  assert.equal(errors.length, calls.length);
  assert.deepEqual(
    calls.flatMap((call, index) => (/^usage: \w+: /.test(errors[index]) ? [] : `${call}: ${errors[index]}`)),
    [],
  );
});
