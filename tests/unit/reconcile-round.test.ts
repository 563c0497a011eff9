import assert from 'node:assert/strict';
import { test } from 'node:test';
import { planRound, plansKeyboards } from '../../src/reconciler/round.js';
import { CHANGES, RECONCILER_STARTING, setVariable } from '../../src/tmux/variables.js';

const HOOKED = new Map([[CHANGES, '1']]);
const UNHOOKED = new Map();
const FIRST = { request: {}, hasGivenKeyboards: false, hasTriedInstalling: false };
const SETTLED = { records: [['record']], actions: [], gives: [], notices: [] };
const upkeep = () => [['upkeep']];

test('keyboards are planned only for a whole server that has hooks', () => {
  assert.equal(plansKeyboards({}, HOOKED), true);
  assert.equal(plansKeyboards({ sessionOnly: true }, HOOKED), false);
  assert.equal(plansKeyboards({}, UNHOOKED), false);
});

test('with every keyboard right, one round stores the records, does the upkeep and ends', () => {
  assert.deepEqual(planRound(FIRST, { variables: HOOKED, keyboards: SETTLED, upkeep }), {
    commands: [['record'], ['upkeep']],
    next: 'done',
  });
});

test('keyboards change in a round of their own, and their notices wait for the next', () => {
  const [asked, planned] = [
    { pid: 1, text: 'asked' },
    { pid: 2, text: 'planned' },
  ];
  const message = { text: 'hello' };
  const request = { message, notices: [asked], ownersDecision: { sessionId: '$0', people: ['dan'] } };
  const keyboards = { ...SETTLED, actions: [['take']], gives: [['give']], notices: [planned] };
  const first = planRound(
    { ...FIRST, request },
    { variables: HOOKED, keyboards, upkeep: () => assert.fail('too early') },
  );
  assert.deepEqual(first.commands, [['record'], ['take'], ['give']]);

  const seen = [];
  const second = planRound(first.next, {
    variables: HOOKED,
    keyboards: SETTLED,
    upkeep: (later) => (seen.push(later), []),
  });
  assert.deepEqual(seen, [{ message, notices: [planned, asked], ownersDecision: undefined }]);
  assert.equal(second.next, 'done');
});

test('giving a keyboard is tried once, but taking one is tried until it works', () => {
  const giving = { variables: HOOKED, keyboards: { ...SETTLED, gives: [['give']] }, upkeep };
  const taking = { variables: HOOKED, keyboards: { ...SETTLED, actions: [['take']] }, upkeep };
  const afterTaking = planRound(FIRST, taking).next;
  assert.deepEqual(planRound(afterTaking, giving).commands, [['record'], ['give']]);
  const afterGiving = planRound(FIRST, giving).next;
  assert.deepEqual(planRound(afterGiving, giving), { commands: [['record'], ['upkeep']], next: 'done' });
  assert.deepEqual(planRound(afterGiving, taking).commands, [['record'], ['take']]);
});

test('upkeep that may have installed the hooks gets one more round, which repeats no notice', () => {
  const inputs = { variables: UNHOOKED, keyboards: undefined, upkeep };
  const request = { sessionId: '$0', message: { text: 'hello' }, notices: [{ pid: 1, text: 'asked' }] };
  const { commands, next } = planRound({ ...FIRST, request }, inputs);
  assert.deepEqual(commands, [['upkeep']]);
  assert.deepEqual(next.request, { sessionId: '$0', message: undefined, notices: [] });
  assert.equal(planRound(next, inputs).next, 'done');
});

test('a server that needs nothing is sent nothing', () => {
  assert.deepEqual(planRound(FIRST, { variables: UNHOOKED, keyboards: undefined, upkeep: () => [] }), {
    commands: [],
    next: 'done',
  });
});

test('only a round for the whole server lets the next event start a reconciler', () => {
  const inputs = {
    variables: new Map([...HOOKED, [RECONCILER_STARTING, '1']]),
    keyboards: undefined,
    upkeep,
  };
  assert.deepEqual(planRound(FIRST, inputs).commands, [
    setVariable(RECONCILER_STARTING, undefined),
    ['upkeep'],
  ]);
  assert.deepEqual(planRound({ ...FIRST, request: { sessionOnly: true } }, inputs).commands, [['upkeep']]);
});
