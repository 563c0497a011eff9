import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decideAccess } from '../../src/access/decide.js';
import { composeName, parseName, SESSION_TYPES, slug, withKeep } from '../../src/naming/names.js';
import { awkwardText, seeded } from '../support/properties.js';

const summary = (name, hints) => Object.values(parseName(name, hints)).map(String).join(' ');

test('names', () => {
  assert.equal(summary('pair-mira-billing-v2'), 'false pair mira billing-v2');
  assert.equal(summary('keep-OPS-alex-db'), 'true ops alex db');
  assert.equal(summary('bot-nightly-sync'), 'false bot bot nightly-sync');
  assert.equal(summary('keep-main'), 'true unknown null null');
  for (const name of [
    'main',
    '0',
    'pair-1',
    'f-billing-rewrite',
    'bot',
    'bot-',
    'solo--x',
    'solo-x-',
    '',
    'keep-',
  ])
    assert.equal(summary(name), 'false unknown null null', name);
});

test('the owner is the recorded one, else the longest known person, else the first segment', () => {
  const people = ['mary', 'mary-jane', 'j.doe'];
  assert.equal(parseName('solo-mary-jane-x', { people }).owner, 'mary-jane');
  assert.equal(parseName('solo-mary-jane-x', { people, recorded: 'mary' }).owner, 'mary');
  assert.equal(parseName('solo-dan-x', { people, recorded: 'mary' }).owner, 'dan');
  assert.equal(parseName('solo-mary-jane', { people }).owner, 'mary');
  assert.equal(parseName('solo-j_doe-x', { people }).owner, 'j.doe');
  assert.equal(parseName('solo-mary-jane-x').owner, 'mary');
});

test('property: a composed name parses back to what it was made from', () => {
  const login = fc.stringMatching(/^[a-z][a-z0-9._-]{0,10}$/);
  const purpose = awkwardText.filter((text) => slug(text) !== '');
  fc.assert(
    fc.property(
      fc.constantFrom(...SESSION_TYPES),
      login,
      purpose,
      fc.boolean(),
      (type, owner, text, keep) => {
        const name = composeName(type, owner, text);
        assert.doesNotMatch(name, /[\x00-\x20.:$\\#;'"]/);
        assert.deepEqual(parseName(keep ? withKeep(name) : name, { recorded: owner }), {
          keep,
          type,
          owner: type === 'bot' ? 'bot' : owner,
          purpose: slug(text),
        });
      },
    ),
    seeded(),
  );
});

test('property: any text parses, and has an owner exactly when it has a type', () => {
  fc.assert(
    fc.property(fc.constantFrom('', 'keep-', 'solo-', 'keep-bot-'), awkwardText, (prefix, rest) => {
      const { type, owner } = parseName(prefix + rest);
      assert.equal(type === 'unknown', owner === null);
    }),
    seeded(),
  );
});

test('the table of who may join', () => {
  const row = (type, extra = {}) =>
    ['owner', 'partner', 'other']
      .map(
        (viewer) =>
          decideAccess(
            { name: 'x', type, owner: type === 'unknown' ? null : 'owner', partners: ['partner'], ...extra },
            viewer,
          ).access,
      )
      .join(' ');
  assert.equal(row('shared'), 'write write write');
  assert.equal(row('pair'), 'write write ask');
  assert.equal(row('pair', { open: true }), 'write write watch');
  assert.equal(row('ops'), 'write write watch');
  assert.equal(row('solo'), 'write write none');
  assert.equal(row('bot'), 'none none none');
  assert.equal(row('unknown'), 'ask write ask');
  assert.equal(row('shared', { lock: { by: 'owner', reason: 'incident' } }), 'write write none');
});

test('the first matching rule wins, and a lock beats it', () => {
  const policy = {
    rules: [
      { match: 'ops-*', who: ['dan'], access: 'none' },
      { match: 'ops-*', access: 'write' },
    ],
  };
  const session = { name: 'keep-OPS-alex-a/b', type: 'ops', owner: 'alex' };
  assert.equal(decideAccess(session, 'dan', policy).access, 'none');
  assert.equal(decideAccess(session, 'mira', policy).access, 'write');
  assert.equal(
    decideAccess({ ...session, lock: { by: 'alex', reason: 'x' } }, 'mira', policy).access,
    'none',
  );
});
