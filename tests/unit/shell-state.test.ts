import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hasWaitedTooLong, shellStateOf } from '../../src/workspace/build/shell-state.js';

const program = (name, more) => ({
  pid: 1,
  name,
  isShell: false,
  editsLines: false,
  isUnderShell: false,
  activity: 'polling',
  ...more,
});
const bash = (more) => program('bash', { isShell: true, editsLines: true, ...more });
const fish = () => bash({ name: 'fish' });
const dash = (more) => program('sh', { isShell: true, ...more });
const underShell = (name, more) => program(name, { isUnderShell: true, ...more });
const reading = { activity: 'reading' };

const pane = (foreground, mode, line, more) => ({
  foreground,
  mode,
  line,
  column: line.length,
  row: 0,
  historyLines: 0,
  isOwnProgram: false,
  isDashAsking: false,
  ...more,
});

// The states after the pane has been unchanged for each of these times.
const SECONDS = [0, 0.01, 1.99, 2, 4.99, 5];
const from = (seconds, state) => SECONDS.map((time) => (time >= seconds ? state : 'starting'));
const READY_AT_ONCE = from(0, 'ready');
const READY_WHEN_SEEN_TWICE = from(0.01, 'ready');
const READY_WHEN_QUIET = from(2, 'ready');
const ASKING = from(5, 'asking');
const KEEPS_WAITING = from(Infinity, 'ready');

const CASES = {
  'bash at its prompt': [pane(bash(), 'editor', '$'), READY_AT_ONCE],
  'bash with an empty prompt': [pane(bash(), 'editor', ''), READY_AT_ONCE],
  'bash with a prompt that ends in a question mark': [pane(bash(), 'editor', 'what now?'), READY_AT_ONCE],
  "fish's read": [pane(fish(), 'editor', 'Update?'), ASKING],
  'read -e with a choice': [pane(bash(), 'editor', 'Update [Y/n]'), ASKING],
  'read -n 1': [pane(bash(), 'key', 'Press a key'), ASKING],
  'a plain read in bash': [pane(bash(reading), 'line', 'Name:'), ASKING],
  'bash with editing off': [pane(bash(reading), 'line', '$'), READY_WHEN_QUIET],
  'bash that has drawn a prompt early and is still polling': [pane(bash(), 'line', '$'), KEEPS_WAITING],
  'bash whose mode could not be read': [pane(bash(), undefined, ''), KEEPS_WAITING],
  'dash at its prompt': [pane(dash(reading), undefined, '$'), READY_AT_ONCE],
  'dash in a start-up file': [pane(dash(reading), undefined, 'Name:', { isDashAsking: true }), ASKING],
  "another user's dash": [pane(dash({ activity: 'unknown' }), undefined, '$'), READY_WHEN_SEEN_TWICE],
  'a passphrase for ssh-add': [pane(underShell('ssh-add'), 'line', 'Enter passphrase for id:'), ASKING],
  'a start-up program that reads': [pane(underShell('head', reading), 'line', ''), ASKING],
  'a start-up program that wants a key': [pane(underShell('menu'), 'key', ''), ASKING],
  'a start-up program that waits for the network': [pane(underShell('curl'), 'line', 'x'), KEEPS_WAITING],
  'ssh under a shell, showing a prompt': [pane(underShell('ssh'), 'editor', '$'), READY_WHEN_SEEN_TWICE],
  'ssh asking about a host': [pane(program('ssh', reading), 'line', 'Continue (yes/no)?'), ASKING],
  'an unknown program that reads': [pane(program('cat', reading), 'line', ''), READY_WHEN_SEEN_TWICE],
  'an unknown program that shows nothing': [pane(program('ssh'), 'editor', ''), READY_WHEN_QUIET],
  "the workspace's own program, even with a question": [
    pane(program('app'), 'key', 'Go on? [y/n]', { isOwnProgram: true }),
    READY_WHEN_SEEN_TWICE,
  ],
  "the workspace's own program before it prints": [
    pane(program('app', reading), 'line', '', { isOwnProgram: true }),
    KEEPS_WAITING,
  ],
};

for (const [what, [inputs, expected]] of Object.entries(CASES))
  test(`the state of ${what}`, () => {
    assert.deepEqual(
      SECONDS.map((unchangedFor) => shellStateOf({ ...inputs, unchangedFor })),
      expected,
    );
  });

test('a shell gets 15 seconds of doing nothing, and two minutes in all', () => {
  assert.equal(hasWaitedTooLong(15, 15), false);
  assert.equal(hasWaitedTooLong(15.1, 15.1), true);
  assert.equal(hasWaitedTooLong(120, 1), false);
  assert.equal(hasWaitedTooLong(120.1, 0), true);
});

test("a caller's own limit replaces both", () => {
  assert.equal(hasWaitedTooLong(0.6, 0, 0.5), true);
  assert.equal(hasWaitedTooLong(130, 130, 200), false);
});
