import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decideAfterSave, recoveryStateOf, restoredButNotSaved } from '../../src/archive/recovery-rules.js';

const LOST = { kind: 'lost' };
const RESOLVED = { kind: 'resolved' };
const restoredAs = (newId) => ({ kind: 'restored', newId });
const restoredOn = (instanceName, id) => ({ fate: 'restored', run: instanceName, id });

/** Sessions are written as `INSTANCE/ID`. `saved` lists those in their instance's last save. */
function stateOf(session, { current = undefined, outcomes = {}, saved = [] }) {
  const [instanceName, id] = session.split('/');
  const records = {
    currentInstanceName: current,
    outcomeOf: (name, sessionId) => outcomes[`${name}/${sessionId}`],
    isInLastSave: (name, sessionId) => saved.includes(`${name}/${sessionId}`),
  };
  return recoveryStateOf(records, instanceName, id);
}

test('a saved session with no outcome is lost, whether or not the server is up again', () => {
  assert.deepEqual(stateOf('A/$4', {}), LOST);
  assert.deepEqual(stateOf('A/$4', { current: 'B' }), LOST);
});

for (const fate of ['killed', 'closed', 'dismissed', 'moved'])
  test(`a session that was ${fate} is not lost`, () => {
    assert.deepEqual(stateOf('A/$4', { outcomes: { 'A/$4': { fate } } }), RESOLVED);
  });

test('the outcome of the same id on another instance counts for nothing', () => {
  assert.deepEqual(stateOf('A/$4', { outcomes: { 'B/$4': { fate: 'killed' } } }), LOST);
});

const restoredOnB = { 'A/$4': restoredOn('B', '$0') };

test('a session that was restored on the running instance has its new id, saved or not', () => {
  for (const saved of [[], ['B/$0']])
    assert.deepEqual(stateOf('A/$4', { current: 'B', outcomes: restoredOnB, saved }), restoredAs('$0'));
});

test('after a second crash, only the newer save offers a session that both have', () => {
  const records = { outcomes: restoredOnB, saved: ['A/$4', 'B/$0'] };
  assert.deepEqual(stateOf('A/$4', records), RESOLVED);
  assert.deepEqual(stateOf('B/$0', records), LOST);
});

test('a second crash before the restored session was saved makes it lost again', () => {
  assert.deepEqual(stateOf('A/$4', { current: 'C', outcomes: restoredOnB, saved: ['B/$1'] }), LOST);
});

test('a restored session that was killed before it was saved stays gone', () => {
  assert.deepEqual(stateOf('A/$4', { outcomes: { ...restoredOnB, 'B/$0': { fate: 'killed' } } }), RESOLVED);
});

test('restores are followed through instances that never saved', () => {
  const outcomes = { ...restoredOnB, 'B/$0': restoredOn('C', '$7') };
  assert.deepEqual(stateOf('A/$4', { current: 'C', outcomes }), restoredAs('$7'));
  assert.deepEqual(stateOf('A/$4', { outcomes, saved: ['C/$7'] }), RESOLVED);
  assert.deepEqual(stateOf('A/$4', { outcomes }), LOST);
});

test('outcomes that lead in a circle leave the session lost', () => {
  assert.deepEqual(stateOf('A/$4', { outcomes: { ...restoredOnB, 'B/$0': restoredOn('A', '$4') } }), LOST);
});

const restored = { instanceName: 'A', state: restoredAs('$0') };

test('a new save that has the restored session resolves the old instance', () => {
  assert.deepEqual(restoredButNotSaved([restored], ['$0']), []);
  assert.deepEqual(decideAfterSave([restored], ['$0'], []), { closed: [], resolvedInstanceNames: ['A'] });
});

test('a restored session that is neither saved nor running was closed', () => {
  assert.deepEqual(decideAfterSave([restored], ['$1'], ['$1']), {
    closed: [restored],
    resolvedInstanceNames: ['A'],
  });
});

test('a session that was restored during the save still needs its old instance', () => {
  assert.deepEqual(restoredButNotSaved([restored], ['$1']), [restored]);
  assert.deepEqual(decideAfterSave([restored], ['$1'], ['$0', '$1']), {
    closed: [],
    resolvedInstanceNames: [],
  });
});

test('one lost session keeps its own instance unresolved, and no other', () => {
  const sessions = [
    { instanceName: 'A', state: RESOLVED },
    { instanceName: 'A', state: LOST },
    { instanceName: 'B', state: RESOLVED },
  ];
  assert.deepEqual(decideAfterSave(sessions, [], []), { closed: [], resolvedInstanceNames: ['B'] });
});
