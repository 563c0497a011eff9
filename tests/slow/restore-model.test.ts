import assert from 'node:assert/strict';
import { mkdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { literal, toScript } from '../../src/tmux/quote.js';
import { isAtLeast } from '../../src/tmux/records.js';
import { foregroundOf } from '../../src/system/foreground.js';
import { shellLine } from '../../src/base/shell.js';
import { Lab } from '../support/lab.js';
import { awkwardText, seeded } from '../support/properties.js';
import { TMUX } from '../support/run.js';
import { until } from '../support/until.js';

const ROUNDS = Number(process.env.ROUNDS ?? 4);
const DIRECTORIES = ['plain', 'a#S b', "it's $HOME", '日本'];
const typeable = awkwardText.map((text) => text.replace(/[\x00-\x1f\x7f]/g, ''));
const some = (options) => fc.uniqueArray(fc.oneof(...options), { maxLength: 3, selector: ([name]) => name });
const choice = (name, ...values) => fc.tuple(fc.constant(name), fc.constantFrom(...values));
const userOption = fc.tuple(fc.constantFrom('@a', '@b-c'), awkwardText);

const pane = fc.record({
  directory: fc.constantFrom(...DIRECTORIES),
  how: fc.subarray(['-h', '-b', '-f']),
  of: fc.nat(),
  size: fc.integer({ min: 1, max: 40 }),
  floats: fc.constantFrom(false, false, false, true),
  disabled: fc.constantFrom(false, false, false, true),
  follows: fc.option(typeable, { freq: 2 }),
  options: some([
    userOption,
    choice('synchronize-panes', 'on', 'off'),
    choice('remain-on-exit', 'on'),
    choice('window-style', 'bg=blue'),
  ]),
});
const window = fc.record({
  gap: fc.integer({ min: 1, max: 3 }),
  name: fc.stringMatching(/^[a-z#][a-z #é]{0,8}$/),
  columns: fc.integer({ min: 12, max: 320 }),
  rows: fc.integer({ min: 3, max: 95 }),
  panes: fc.array(pane, { minLength: 1, maxLength: 7 }),
  visits: fc.array(fc.nat(), { maxLength: 2 }),
  zoomed: fc.boolean(),
  options: some([
    userOption,
    choice('synchronize-panes', 'on'),
    choice('pane-base-index', '1'),
    choice('mode-keys', 'vi'),
    choice('pane-focus-in[3]', 'set -w @seen "a b"'),
  ]),
});
const session = fc.record({
  windows: fc.array(window, { minLength: 1, maxLength: 3 }),
  visits: fc.array(fc.nat(), { maxLength: 2 }),
  sharing: fc.constantFrom('none', 'none', 'grouped', 'link'),
  variable: typeable,
  options: some([
    userOption,
    fc.tuple(
      fc.constant('status-right'),
      typeable.map((text) => text.replaceAll('#(', '')),
    ),
    choice('renumber-windows', 'on'),
    choice('base-index', '1'),
    choice('update-environment[4]', 'A B'),
    choice('status-format[1]', 'second line'),
    choice('after-rename-window[2]', 'display-message "a; b"'),
  ]),
});
const round = fc.record({
  sessions: fc.array(session, { minLength: 1, maxLength: 3 }),
  ending: fc.constantFrom('crash', 'crash twice', 'kill'),
  conf: fc.subarray([
    'set -g base-index 1',
    'set -g renumber-windows on',
    'set -g default-command /bin/sh',
    'set -gw pane-border-status top',
  ]),
});

/** A split that doesn't fit is refused, which leaves the shape as random as before. */
const run = (lab, ...commands) =>
  lab
    .start(TMUX, ['-u', '-S', lab.socket, 'source-file', '-'], { input: `${toScript(commands)}\n` })
    .then(({ stdout }) => stdout.trim());

async function makeWindow(lab, id, index, spec, canFloat) {
  const making = ({ directory }) => ['-dP', '-F', '#{pane_id}', '-c', literal(lab.path(directory))];
  const ids = [
    await run(lab, [
      'new-window',
      ...making(spec.panes[0]),
      '-k',
      '-t',
      `${id}:${index}`,
      '-n',
      literal(spec.name),
    ]),
  ];
  const made = [[ids[0], spec.panes[0]]];
  await run(lab, ['resize-window', '-t', ids[0], '-x', `${spec.columns}`, '-y', `${spec.rows}`]);
  // Floating panes come last, since tmux 3.7 itself lays out a later split wrongly.
  for (const one of spec.panes.slice(1).toSorted((a, b) => a.floats - b.floats)) {
    const create =
      one.floats && canFloat
        ? [
            'new-pane',
            '-t',
            ids[0],
            '-x',
            '5',
            '-y',
            '2',
            '-X',
            `${(one.size % 9) - 2}`,
            '-Y',
            `${one.of % 3}`,
          ]
        : ['split-window', ...one.how, '-l', `${one.size}`, '-t', ids[one.of % ids.length]];
    const paneId = await run(lab, [...create, ...making(one)]);
    if (paneId === '') continue;
    ids.push(paneId);
    made.push([paneId, one]);
  }
  for (const [paneId, { follows, disabled, options }] of made) {
    await lab.paneShows(paneId, '$');
    const word = `word${paneId.slice(1)}w`;
    await lab.enter(
      paneId,
      `echo ${word}${follows === null ? '' : `; ${shellLine(['tail', '-qF', '--', `x${follows}`])} 2>/dev/null`}`,
    );
    await until(
      async () =>
        (await lab.paneText(paneId)).split(word).length === 3 &&
        (follows === null ||
          (await run(lab, ['display', '-p', '-t', paneId, '#{pane_current_command}'])) === 'tail'),
    );
    await run(
      lab,
      ['select-pane', '-t', paneId, '-T', word],
      ...options.map((option) => ['set', '-p', '-t', paneId, '--', ...option]),
      ['select-pane', disabled ? '-d' : '-e', '-t', paneId],
    );
  }
  await run(
    lab,
    ...spec.visits.map((n) => ['select-pane', '-t', ids[n % ids.length]]),
    ...spec.options.map((option) => ['set', '-w', '-t', ids[0], '--', ...option]),
    ...(spec.zoomed && !(canFloat && spec.panes.some(({ floats }) => floats))
      ? [['resize-pane', '-Z', '-t', `${id}:${index}`]]
      : []),
  );
}

async function makeSession(lab, name, spec, canFloat) {
  const id = await lab.session(name, 'cat');
  let index = Number(await lab.format(name, '#{window_index}'));
  const indexes = [];
  for (const one of spec.windows) {
    await makeWindow(lab, id, index, one, canFloat);
    indexes.push(index);
    index += one.gap;
  }
  await run(
    lab,
    ...spec.visits.map((n) => ['select-window', '-t', `${id}:${indexes[n % indexes.length]}`]),
    ['set-environment', '-t', id, '--', 'VALUE', spec.variable],
    ...spec.options.map((option) => ['set', '-t', `${id}:`, '--', ...option]),
  );
  if (spec.sharing === 'grouped') await lab.tmux('new-session', '-d', '-s', `${name}-grouped`, '-t', id);
  if (spec.sharing !== 'link') return;
  await lab.session(`${name}-link`, '-n', 'own', '-c', lab.home, '/bin/sh');
  await lab.paneShows(`=${name}-link:`, '$');
  await lab.tmux('link-window', '-d', '-s', `${id}:${indexes[0]}`, '-t', `=${name}-link:7`);
}

const SHAPE = [
  '#{session_name} #{session_group_size} #{window_index}:#{window_name} #{window_width}x#{window_height}',
  '#{window_linked_sessions} #{window_active}#{window_zoomed_flag} #{pane_title} #{pane_left},#{pane_top} #{pane_width}x#{pane_height}',
  '#{pane_active}#{pane_input_off}#{pane_synchronized}#{pane_floating_flag} #{pane_current_path}',
].join(' ');

/** All that should survive, as tmux and the kernel tell it. */
async function describeServer(lab) {
  const lines = [];
  for (const row of (
    await lab.tmux(
      'list-panes',
      '-a',
      '-F',
      `#{session_id} #{window_id} #{pane_id} #{pane_pid} #{pane_last} #{window_last_flag} #{pane_title}|${SHAPE}`,
    )
  ).split('\n')) {
    const [sessionId, windowId, id, pid, lastPane, lastWindow, word] = row
      .slice(0, row.indexOf('|'))
      .split(' ');
    const settings = await run(
      lab,
      ['show', '-H', '-t', `${sessionId}:`],
      ['show', '-wH', '-t', windowId],
      ['show', '-pH', '-t', id],
      ['display', '-p', '-t', id, 'VALUE=#{VALUE}'],
    );
    const front = foregroundOf(Number(pid));
    lines.push({
      shape: row.slice(row.indexOf('|') + 1),
      wasLast: [lastPane === '1', lastWindow === '1'],
      settings: settings
        .split('\n')
        .filter((line) => !/@teamux|^destroy-unattached|\[2000000000\]/.test(line)),
      program: front.isShell ? 'shell' : readFileSync(`/proc/${front.pid}/cmdline`, 'utf8'),
      hasText: !word.startsWith('word') || (await lab.paneText(id)).includes(word),
    });
  }
  return lines.sort((a, b) => (a.shape < b.shape ? -1 : 1));
}

for (const [number, { sessions, ending, conf }] of fc
  .sample(round, { ...seeded(ROUNDS), unbiased: true })
  .entries())
  test(`random sessions come back equal (${number}: ${ending})`, async (t) => {
    const lab = new Lab(t, { status_line: false });
    lab.write('tmux.conf', ['set -s exit-empty off', ...conf, ''].join('\n'));
    for (const directory of DIRECTORIES) mkdirSync(lab.path(directory));
    const canFloat = isAtLeast(await lab.tmux('start-server', ';', 'display', '-p', '#{version}'), 3, 7);
    for (const [index, spec] of sessions.entries())
      await makeSession(lab, `shared-mira-s${index}`, spec, canFloat);
    const [names, before] = [await lab.names(), await describeServer(lab)];

    const quietly = async (command) =>
      assert.equal((await lab.teamux(command)).stderr.replace(/^Restoring.*\n/, ''), '');
    if (ending === 'kill') {
      for (const name of names) await quietly(`kill ${name}`);
      for (const name of names) await quietly(`restore ${name}`);
    } else {
      await quietly('save');
      for (let crashes = ending === 'crash' ? 1 : 2; crashes > 0; crashes -= 1) {
        await lab.killServer();
        await quietly('restore --all');
      }
    }
    let after;
    // Building leaves a last pane and a last window even where there was none.
    const look = async () =>
      (await describeServer(lab)).map((pane, index) => ({
        ...pane,
        wasLast: pane.wasLast.map((is, which) => is && before[index]?.wasLast[which]),
      }));
    await until(
      async () => JSON.stringify((after = await look())) === JSON.stringify(before),
      undefined,
      10,
    ).catch(() => assert.deepEqual(after, before));
  });
