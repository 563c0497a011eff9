import assert from 'node:assert/strict';
import { test } from 'node:test';
import { possibleTypists } from '../../src/inventory/typists.js';

/** Each client is [attached at, last key at, control mode]. The command starts in second 1000. */
function typists(clients, evidence = {}, lookingAway = []) {
  const all = Object.entries(clients).map(([name, [created, lastInput, control]]) => ({
    name,
    created,
    lastInput,
    control,
  }));
  const looking = all.filter(({ name }) => !lookingAway.includes(name));
  return possibleTypists(all, looking, { started: 1000.2, latest: 'dan', ...evidence })
    .map(({ name }) => name)
    .join();
}

test('a command that started at once was typed by whoever pressed a key just then, at its window', () => {
  assert.equal(typists({ mira: [10, 1000], dan: [20, 990] }), 'mira');
  assert.equal(typists({ mira: [10, 1000], dan: [20, 1000] }, {}, ['dan']), 'mira');
});

test("when two pressed a key in the same second, tmux's latest client comes first", () => {
  assert.equal(typists({ mira: [10, 1000], dan: [20, 1000] }), 'dan,mira');
  assert.equal(typists({ mira: [10, 1000], dan: [20, 1000] }, { latest: 'mira' }), 'mira,dan');
});

test('when nobody pressed a key just then, anyone who has ever typed could have', () => {
  assert.equal(typists({ mira: [10, 980], dan: [20, 990] }), 'dan,mira');
  assert.equal(typists({ mira: [10, 980], dan: [990, 990] }), 'mira');
});

test('someone who has only just attached may have typed in their first second', () => {
  assert.equal(typists({ mira: [10, 980], dan: [1000, 1000] }), 'dan,mira');
});

test("someone who attached after the command was echoed can't have typed it", () => {
  assert.equal(typists({ mira: [10, 980], dan: [1000, 1000] }, { echoed: 980 }), 'mira');
  assert.equal(typists({ dan: [990, 990] }, { echoed: 980 }), '');
});

test('a command that waited behind another could be from anyone who typed during the wait', () => {
  assert.equal(typists({ mira: [10, 980], dan: [20, 900] }, { read: 980 }), 'mira');
  assert.equal(typists({ mira: [10, 980], dan: [20, 1000] }, { read: 980 }), 'dan,mira');
  assert.equal(typists({ mira: [10, 900], dan: [20, 20] }, { read: 980 }), 'mira');
});

test('an old echo, or a cursor in mid-line, also shows that a command waited', () => {
  const clients = { mira: [10, 997], dan: [20, 1000] };
  const evidence = { read: 992, started: 999.9 };
  assert.equal(typists(clients, evidence), 'dan');
  assert.equal(typists(clients, { ...evidence, echoed: 998 }), 'dan,mira');
  assert.equal(typists(clients, { ...evidence, isMidLine: true }), 'dan,mira');
});

test('when no client shows any key, it was whoever attached first', () => {
  assert.equal(typists({ mira: [10, 10], dan: [20, 20] }), 'mira');
  assert.equal(typists({ mira: [10, 10], dan: [20, 20] }, { read: 980 }), 'mira');
});

test('a control-mode client is always possible, and comes last', () => {
  assert.equal(typists({ mira: [10, 10, true], dan: [20, 1000] }), 'dan,mira');
});
