import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encodeOption } from '../../src/inventory/fact-options.js';
import { parseName } from '../../src/naming/names.js';
import { decideKeyboard, decidePlacement, decidePlainKeyboard } from '../../src/reconciler/keyboard-rules.js';
import { planKeyboards } from '../../src/reconciler/keyboards.js';

const MODES = [undefined, 'write', 'watch', 'offered', 'pending', 'none', 'unmanaged'] as const;
const watcher = {
  allowed: 'write',
  isReadOnly: true,
  mode: 'watch',
  knockWasAllowed: false,
  secondsSinceInput: 60,
} as const;
const GIVEN = { mode: 'write', action: 'give', notice: 'you can type here now' };

test('someone who may only watch loses the keyboard at once, even in the middle of a line', () => {
  const typing = { ...watcher, allowed: 'watch', isReadOnly: false, secondsSinceInput: 0 } as const;
  assert.deepEqual(decideKeyboard({ ...typing, mode: 'write' }), {
    mode: 'watch',
    action: 'take',
    notice: 'you can only watch now',
  });
  assert.deepEqual(decideKeyboard({ ...typing, mode: 'watch' }), { mode: 'watch', action: 'take' });
});

test('nothing gives a keyboard to someone who may only watch', () => {
  for (const mode of MODES)
    assert.deepEqual(decideKeyboard({ ...watcher, allowed: 'watch', mode, knockWasAllowed: true }), {
      mode: 'watch',
    });
});

test('someone who may type and is typing is left as they are', () => {
  for (const mode of MODES)
    assert.deepEqual(decideKeyboard({ ...watcher, isReadOnly: false, mode }), { mode: 'write' });
});

test("a watcher who may now type, and didn't knock, is only offered the keyboard", () => {
  for (const mode of [undefined, 'watch', 'offered', 'unmanaged'] as const)
    assert.deepEqual(decideKeyboard({ ...watcher, mode }), { mode: 'offered' });
});

test('a watcher whose knock is allowed gets the keyboard once they stop pressing keys', () => {
  assert.deepEqual(decideKeyboard({ ...watcher, knockWasAllowed: true }), GIVEN);
  assert.deepEqual(decideKeyboard({ ...watcher, knockWasAllowed: true, secondsSinceInput: 1 }), {
    mode: 'pending',
  });
  assert.deepEqual(decideKeyboard({ ...watcher, mode: 'pending', secondsSinceInput: 1 }), {
    mode: 'pending',
  });
  assert.deepEqual(decideKeyboard({ ...watcher, mode: 'pending', secondsSinceInput: 2 }), GIVEN);
});

test('a keyboard that a switch has earned is handed over without a wait or a notice', () => {
  assert.deepEqual(decideKeyboard({ ...watcher, mode: 'write', secondsSinceInput: 0 }), {
    mode: 'write',
    action: 'give',
  });
});

test('a client of plain tmux is touched only by a lock, and offered back only what a lock took', () => {
  assert.deepEqual(decidePlainKeyboard({ ...watcher, isReadOnly: false, mode: undefined }), {
    mode: 'unmanaged',
  });
  for (const allowed of ['write', 'watch'] as const)
    for (const mode of [undefined, 'unmanaged'] as const)
      assert.deepEqual(decidePlainKeyboard({ ...watcher, allowed, mode }), { mode: 'unmanaged' });
  assert.equal(
    decidePlainKeyboard({ ...watcher, allowed: 'watch', isReadOnly: false, mode: 'unmanaged' }).action,
    'take',
  );
  assert.deepEqual(decidePlainKeyboard(watcher), { mode: 'offered' });
});

const place = (allowed, isMemberServer = false) =>
  decidePlacement({
    attachedId: 'here',
    earlierIds: ['last', undefined, 'first'],
    allowedAt: (id) => allowed[id] ?? 'none',
    isMemberServer,
  });

test('a client stays where it may be, and otherwise goes back to the latest session that is open', () => {
  assert.deepEqual(place({ here: 'watch', last: 'write' }), { kind: 'stay', allowed: 'watch' });
  assert.deepEqual(place({ last: 'watch', first: 'write' }), { kind: 'move', to: 'last', mode: 'watch' });
  assert.deepEqual(place({ first: 'write' }), { kind: 'move', to: 'first', mode: 'offered' });
  assert.deepEqual(place({}), { kind: 'detach', hasWayBack: false });
});

test('a guest who may not stay is detached, not moved', () => {
  assert.deepEqual(place({ here: 'write' }, true), { kind: 'stay', allowed: 'write' });
  assert.deepEqual(place({ last: 'write' }, true), { kind: 'detach', hasWayBack: true });
});

/** The plan for a shared server, with one client that teamux attached for dan. */
function planForDan(attachedId, readOnly, stored) {
  const client = { name: 'tty', pid: 7, user: 'dan', person: 'dan', attachedId, readOnly, lastInput: 0 };
  const sessions = ['shared-team-main', 'ops-alex-deploy', 'solo-alex-notes'].map((name, index) => {
    const id = `$${index}`;
    const subject = { name, ...parseName(name, { people: ['alex', 'dan'] }) };
    const clients = id === attachedId ? [client] : [];
    return { id, name, subject, policy: {}, facts: {}, linkedIds: [id], ownViews: [], clients };
  });
  const overrides = encodeOption({ person: 'dan', watching: [], passes: [] });
  const variables = new Map(Object.entries({ RECORD_tty: overrides, ...stored }));
  return planKeyboards({ sessions, metadata: { variables, hooks: [] }, ownersDecision: undefined, now: 100 });
}

test("a move that the switch guard didn't see is logged and corrected", () => {
  const plan = planForDan('$1', false, { AT_tty: '$0', KEYS_tty: 'w' });
  const [{ action, store }] = plan.clients;
  assert.deepEqual(action, { kind: 'take' });
  assert.deepEqual([store.state.admittedId, store.state.previousId, store.state.mode], ['$1', '$0', 'watch']);
  assert.deepEqual([...store.accessCache.bySession.values()], ['write', 'watch', 'none']);
  assert.deepEqual(plan.log, [
    { user: 'dan', session: 'ops-alex-deploy', event: 'attached', detail: 'read-only' },
  ]);
});

test('a watcher gets the keyboard by switching session, but not when tmux moves them', () => {
  assert.deepEqual(planForDan('$0', true, { AT_tty: '$1', KEYS_tty: 'r' }).clients[0].action, {
    kind: 'give',
  });
  const [carried] = planForDan('$0', true, { AT_tty: '$9', KEYS_tty: 'r' }).clients;
  assert.deepEqual([carried.action, carried.store.state.mode], [undefined, 'offered']);
});

test('a client in a closed session is moved back or detached, and told why', () => {
  const why = "You may not watch solo-alex-notes: it is alex's solo session";
  const moved = planForDan('$2', false, { AT_tty: '$0', KEYS_tty: 'w' });
  assert.deepEqual(moved.clients[0].action, { kind: 'move', to: '$0' });
  assert.deepEqual(moved.notices, [{ pid: 7, text: why }]);
  const detached = planForDan('$2', false, { AT_tty: '$2', KEYS_tty: 'w' });
  assert.deepEqual(detached.clients[0].action, { kind: 'detach', why });
  assert.deepEqual(
    detached.log.map(({ event }) => event),
    ['refused'],
  );
});

test('a switch that the switch guard refused is logged and explained, and changes no keyboard', () => {
  const plan = planForDan('$0', false, { AT_tty: '$0', KEYS_tty: 'w', MOVES: 'tty|$2|n ' });
  assert.equal(plan.clients[0].action, undefined);
  assert.deepEqual(
    plan.log.map(({ event }) => event),
    ['refused'],
  );
  assert.match(plan.notices[0].text, /^You may not watch solo-alex-notes/);
  assert.deepEqual([...plan.visitedIds], ['$2']);
});
