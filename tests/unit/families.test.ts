import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decideAccess } from '../../src/access/decide.js';
import { subjectAmong } from '../../src/inventory/linked-sessions.js';
import { possibleTypists } from '../../src/inventory/typists.js';
import { seeded } from '../support/properties.js';

const PEOPLE = ['alex', 'mira', 'dan'];
const person = fc.constantFrom(...PEOPLE);
const member = fc.record({
  name: fc
    .tuple(fc.constantFrom('shared', 'pair', 'ops', 'solo', 'bot', 'plain'), person)
    .map((parts) => `${parts.join('-')}-x`),
  group: fc.constantFrom('', 'a', 'b'),
  facts: fc.record(
    { partners: fc.array(person), lock: fc.record({ by: person, reason: fc.constant('x') }) },
    { requiredKeys: [] },
  ),
});
const numbered = (members) => members.map((one, index) => ({ ...one, id: `$${index}` }));
const answerFor = (members, index, who) =>
  decideAccess(subjectAmong([members[index], ...members.toSpliced(index, 1)], PEOPLE), who);

test('property: a family has one answer', () => {
  fc.assert(
    fc.property(fc.array(member, { minLength: 2, maxLength: 4 }).map(numbered), person, (members, who) => {
      const claimed = members.some(({ name }) => !name.startsWith('plain'));
      fc.pre(claimed);
      assert.equal(new Set(members.map((_, index) => answerFor(members, index, who).access)).size, 1);
    }),
    seeded(),
  );
});

test('property: an unlocked twin changes nothing for a claimed session, whatever it is called', () => {
  fc.assert(
    fc.property(member, member, person, (original, twin, who) => {
      fc.pre(!original.name.startsWith('plain'));
      const members = numbered([original, { ...twin, facts: { partners: twin.facts.partners } }]).map(
        (one) => ({ ...one, group: 'a' }),
      );
      assert.deepEqual(answerFor(members, 0, who), answerFor([members[0]], 0, who));
    }),
    seeded(),
  );
});

test('who could have typed a command', () => {
  const typists = (clients, evidence = {}) => {
    const all = Object.entries(clients).map(([name, [created, lastInput, control]]) => ({
      name,
      created,
      lastInput,
      control,
    }));
    return possibleTypists(all, all, { started: 1000.2, latest: 'dan', ...evidence })
      .map(({ name }) => name)
      .join();
  };
  assert.equal(typists({ mira: [10, 1000], dan: [20, 990] }), 'mira');
  assert.equal(typists({ mira: [10, 1000], dan: [20, 1000] }), 'dan,mira');
  assert.equal(typists({ mira: [10, 980], dan: [990, 990] }), 'mira');
  assert.equal(typists({ mira: [10, 980], dan: [1000, 1000] }, { echoed: 980 }), 'mira');
  assert.equal(typists({ mira: [10, 980], dan: [20, 990] }), 'dan,mira');
  assert.equal(typists({ mira: [10, 980], dan: [20, 900] }, { read: 980 }), 'mira');
  assert.equal(typists({ mira: [10, 980], dan: [20, 1000] }, { read: 980 }), 'dan,mira');
  for (const sign of [{ echoed: 998 }, { isMidLine: true }])
    assert.equal(
      typists({ mira: [10, 1000 - 3], dan: [20, 1000] }, { read: 992, started: 999.9, ...sign }),
      'dan,mira',
    );
  assert.equal(typists({ mira: [10, 10, true], dan: [20, 1000] }), 'dan,mira');
  assert.equal(typists({ dan: [990, 990] }, { echoed: 980 }), '');
});
