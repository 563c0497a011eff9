import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parsePurposes, purposeFinder } from '../../src/config/purposes.js';
import { decodeText } from '../../src/config/text-file.js';
import { awkwardText, seeded } from '../support/properties.js';

const pairs = (text) =>
  parsePurposes('purposes.txt', text).entries.map(({ pattern, purpose }) => [pattern, purpose]);

const ENCODINGS = {
  utf8: (text) => Buffer.from(text),
  bom: (text) => Buffer.from(`\ufeff${text}`),
  utf16le: (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  utf16be: (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  utf16bare: (text) => Buffer.from(text, 'utf16le'),
  windows1252: (text) => Buffer.from(text.replaceAll('€', '\x80').replaceAll('’', '\x92'), 'latin1'),
};

test('property: separators, encodings, line endings, blank lines and a header all read the same', () => {
  const name = fc.stringMatching(/^(solo|ops)-[a-z]{1,5}-[a-z0-9*]{1,5}$/);
  const purpose = fc
    .array(fc.constantFrom('café', '5€', 'it’s', 'a:b', 'x=y', '#12', 'v1.2', 'to->do'), {
      minLength: 1,
      maxLength: 4,
    })
    .map((words) => words.join(' '));
  const separator = fc.constantFrom(
    ' ',
    '    ',
    '\t',
    ':',
    ': ',
    ' : ',
    '=',
    ' = ',
    '->',
    ' -> ',
    '<-',
    '  <-  ',
  );
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.tuple(name, purpose, separator), { selector: ([pattern]) => pattern, minLength: 1 }),
      fc.constantFrom(...Object.values(ENCODINGS)),
      fc.constantFrom('\n', '\r\n', '\r', '\n\n', ' \n# note\n'),
      fc.constantFrom([], ['NAME\tPURPOSE'], ['Session  Description', '-------  ----']),
      (entries, encode, ending, header) => {
        const text = [...header, ...entries.map(([pattern, text, between]) => pattern + between + text)].join(
          ending,
        );
        assert.deepEqual(
          pairs(decodeText(encode(text))),
          entries.map((entry) => entry.slice(0, 2)),
        );
      },
    ),
    seeded(),
  );
});

test('property: a bad line costs only itself', () => {
  fc.assert(
    fc.property(awkwardText, (junk) => {
      const found = pairs(`first one\n${junk}\nlast two`);
      assert.deepEqual(
        [found[0], found.at(-1)],
        [
          ['first', 'one'],
          ['last', 'two'],
        ],
      );
    }),
    seeded(),
  );
  assert.match(
    parsePurposes('p.txt', 'a b\nlonely\na c').warnings.join('\n'),
    /p\.txt:2: "lonely" has no purpose[^]*p\.txt:3: a is already on line 1/,
  );
});

test('an exact line beats a glob, with or without keep-', () => {
  const purposeOf = purposeFinder(
    parsePurposes(
      '',
      'ops-{a,b}-* either\nops-* any\nops-a-db exact\nkeep-bot-x kept\nsolo-j.doe-x dotted\n"my session" spaced',
    ).entries,
  );
  const names = [
    'ops-a-db',
    'keep-ops-a-db',
    'ops-b-x',
    'keep-ops-c-x',
    'bot-x',
    'solo-j_doe-x',
    'my session',
    'other',
  ];
  assert.deepEqual(names.map(purposeOf), [
    'exact',
    'exact',
    'either',
    'any',
    'kept',
    'dotted',
    'spaced',
    undefined,
  ]);
});
