import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decideAccess } from '../../src/access/decide.js';
import { subjectAmong } from '../../src/inventory/linked-sessions.js';
import { seeded } from '../support/properties.js';

const PEOPLE = ['alex', 'mira', 'dan'];
const person = fc.constantFrom(...PEOPLE);
const session = fc.record({
  name: fc
    .tuple(fc.constantFrom('shared', 'pair', 'ops', 'solo', 'bot', 'plain'), person)
    .map((parts) => `${parts.join('-')}-x`),
  group: fc.constantFrom('', 'a', 'b'),
  facts: fc.record(
    { partners: fc.array(person), lock: fc.record({ by: person, reason: fc.constant('x') }) },
    { requiredKeys: [] },
  ),
});
const numbered = (sessions) => sessions.map((one, index) => ({ ...one, id: `$${index}` }));
const answerFor = (sessions, index, who) =>
  decideAccess(subjectAmong([sessions[index], ...sessions.toSpliced(index, 1)], PEOPLE), who);

test('property: linked sessions have one answer', () => {
  fc.assert(
    fc.property(fc.array(session, { minLength: 2, maxLength: 4 }).map(numbered), person, (sessions, who) => {
      const claimed = sessions.some(({ name }) => !name.startsWith('plain'));
      fc.pre(claimed);
      assert.equal(new Set(sessions.map((_, index) => answerFor(sessions, index, who).access)).size, 1);
    }),
    seeded(),
  );
});

test('property: an unlocked grouped session changes nothing for a claimed session, whatever it is called', () => {
  fc.assert(
    fc.property(session, session, person, (original, grouped, who) => {
      fc.pre(!original.name.startsWith('plain'));
      const sessions = numbered([original, { ...grouped, facts: { partners: grouped.facts.partners } }]).map(
        (one) => ({ ...one, group: 'a' }),
      );
      assert.deepEqual(answerFor(sessions, 0, who), answerFor([sessions[0]], 0, who));
    }),
    seeded(),
  );
});
