import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import fc from 'fast-check';
import { decideAccess } from '../../src/access/decide.js';
import { TeamuxError } from '../../src/base/errors.js';
import { boundedLines } from '../../src/base/lines.js';
import { parseCard } from '../../src/board/card.js';
import { cardToState } from '../../src/board/read.js';
import { parseFeedRequest, parseGateRequest } from '../../src/gate/request.js';
import { cellsOf, withInheritedStyles } from '../../src/live/cells.js';
import { FramePainter } from '../../src/live/painter.js';
import { bootId, startOf } from '../../src/system/processes.js';
import { awkwardText, seeded } from '../support/properties.js';
import { ROOT } from '../support/run.js';

const CARD = JSON.parse(readFileSync(`${ROOT}/tests/fixtures/own-accounts-v1/card.json`, 'utf8'));
const LIVE_CARD = {
  ...CARD,
  server: { ...CARD.server, pid: process.pid, process: startOf(process.pid), boot: bootId() },
};
const REQUESTS = [
  { verb: 'watch' },
  { verb: 'knock', message: 'hi' },
  { verb: 'enter', ownView: true },
  { verb: 'read', pane: '0.1', all: false, lines: '5' },
].map((wish) => ({ version: 1, server: 7, session: '$3', ...wish }));

const pathsIn = (value, path = []) => [
  path,
  ...(value !== null && typeof value === 'object'
    ? Object.keys(value).flatMap((key) => pathsIn(value[key], [...path, key]))
    : []),
];

/** A valid document with one value replaced or added, or with its text cut into. */
function damaged(document) {
  const text = JSON.stringify(document);
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    awkwardText,
    fc.constantFrom(-1, 1e300, '/etc/shadow', 'x'.repeat(5000), undefined),
  );
  const replaced = (value, [key, ...rest], by) =>
    key === undefined ? by : Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, by) });
  const paths = fc.constantFrom(...pathsIn(document), ['config'], ['user'], ['constructor']);
  return fc.oneof(
    {
      weight: 4,
      arbitrary: fc.tuple(paths, odd).map(([path, by]) => JSON.stringify(replaced(document, path, by)) ?? ''),
    },
    {
      weight: 1,
      arbitrary: fc
        .tuple(fc.nat(text.length), fc.nat(5), awkwardText)
        .map(([at, cut, by]) => text.slice(0, at) + by + text.slice(at + cut)),
    },
  );
}

test('fuzz: the gate takes only its own fields, and anything else is a plain error', () => {
  for (const request of REQUESTS) assert.deepEqual(parseGateRequest(JSON.stringify(request)), request);
  const FIELDS = ['version', 'server', 'session', 'verb', 'message', 'ownView', 'pane', 'all', 'lines'];
  fc.assert(
    fc.property(fc.oneof(...REQUESTS.map(damaged)), (line) => {
      assert.throws(() => parseFeedRequest(line), TeamuxError);
      let request;
      try {
        request = parseGateRequest(line);
      } catch (error) {
        return assert.ok(error instanceof TeamuxError);
      }
      assert.deepEqual(
        Object.keys(request).filter((key) => !FIELDS.includes(key)),
        [],
      );
      assert.match(`${request.version} ${request.session} ${request.lines ?? 0}`, /^1 \$\d+ \d+$/);
      assert.ok(JSON.stringify(request).length < 1500);
    }),
    seeded(3000),
  );
});

test('property: lines survive any chunking, and an overlong one is refused', async () => {
  const read = async (chunks, most) => {
    const lines = [];
    for await (const line of boundedLines(Readable.from(chunks), most)) lines.push(line);
    return lines;
  };
  await fc.assert(
    fc.asyncProperty(awkwardText, fc.nat(30), async (text, at) => {
      const bytes = Buffer.from(`${text}\n`);
      assert.deepEqual(await read([bytes.subarray(0, at), bytes.subarray(at)], 100), text.split('\n'));
    }),
    seeded(),
  );
  await assert.rejects(read([Buffer.alloc(60), Buffer.alloc(60)], 100), TeamuxError);
});

test('fuzz: a card is refused in a few words, or can be used and names nothing but terminals', () => {
  assert.deepEqual(
    cardToState(parseCard(JSON.stringify(LIVE_CARD)), true).sessions.map(({ name }) => name),
    ['ops-alex-deploy', 'solo-alex-notes'],
  );
  assert.equal(
    cardToState({ ...LIVE_CARD, server: { ...LIVE_CARD.server, process: '1' } }, true),
    undefined,
    "a dead server's card lists nothing",
  );
  assert.equal(parseCard('{"version":2}'), 'is from a newer teamux');
  fc.assert(
    fc.property(damaged(LIVE_CARD), (text) => {
      const card = parseCard(text);
      if (typeof card === 'string') return assert.match(card, /^is [\w ]+$/);
      const { sessions = [], clients = [] } = cardToState(card, true) ?? {};
      for (const { tty } of [...clients, ...sessions.flatMap(({ panes }) => panes)])
        assert.match(tty, /^(\/dev\/pts\/\d+)?$/);
      for (const { name, lastInput, lastOutput } of sessions)
        assert.ok(name.length <= 4000 && lastInput >= 0 && lastOutput >= 0);
    }),
    seeded(3000),
  );
});

test("fuzz: nothing but text, colour and a column reaches a watcher's terminal", () => {
  const pieces = fc.constantFrom(
    '\x1b[31m',
    '\x1b[38;5;',
    '\x1b]52;c;',
    '\x1b[2J',
    '\x1bP',
    '\x9b',
    '\x07',
    '\x0e',
    '\x1b[4:3m',
    'm',
  );
  fc.assert(
    fc.property(fc.array(fc.oneof(awkwardText, pieces)), (parts) => {
      const [line] = withInheritedStyles([parts.join('')]);
      // The widths are the owner's word too.
      const widths = { wide: parts[0] ?? '', zero: parts[1] ?? '', joins: 'emoji', selectorWidens: true };
      const painted = new FramePainter('all', true).paint({ rows: [{ cells: cellsOf(line, 40, widths) }] });
      assert.doesNotMatch(painted.replace(/\x1b\[([\d;:]*[mHJK]|\?25l)/g, ''), /[\p{Cc}\u202a-\u202e]/u);
    }),
    seeded(1000),
  );
});

const NOW = 1000;
const onAlexs = (type, person, facts = {}, rules = []) =>
  decideAccess({ name: `${type}-alex-x`, type, owner: 'alex', ...facts }, person, {
    rules,
    memberServer: { account: 'alex', now: NOW },
  });
const TYPES = ['ops', 'shared', 'pair', 'unknown', 'solo'];

test("who may do what on a person's server", () => {
  const row = (person, facts) => TYPES.map((type) => onAlexs(type, person, facts).access).join(' ');
  const guest = (access, until) => ({ guests: [{ user: 'mira', access, until }] });
  assert.equal(row('alex'), 'write write write write write');
  assert.equal(row('mira'), 'watch watch ask ask none');
  assert.equal(row('mira', { open: true, partners: ['mira'] }), 'watch watch watch ask none');
  assert.equal(row('mira', guest('write', NOW + 1)), row('alex'));
  assert.equal(row('mira', guest('watch', NOW + 1)), 'watch watch watch watch watch');
  assert.equal(row('mira', guest('write', NOW)), row('mira'));
  assert.equal(row('mira', { ...guest('write', NOW + 1), isPrivate: true }), 'none none none none none');
});

test('property: no rule, name or lock lets anyone type there without a grant', () => {
  const person = fc.constantFrom('mira', 'Alex', 'alex_');
  const rule = fc.record({
    match: fc.constantFrom('*', 'ops-*'),
    access: fc.constantFrom('write', 'watch', 'ask', 'none'),
  });
  const facts = fc.record(
    {
      partners: fc.array(person),
      creator: person,
      open: fc.boolean(),
      lock: fc.record({ by: person, reason: fc.constant('x') }),
    },
    { requiredKeys: [] },
  );
  fc.assert(
    fc.property(fc.constantFrom(...TYPES, 'bot'), person, facts, fc.array(rule), (...given) => {
      const { type, change, manage, admit } = onAlexs(...given).may;
      assert.deepEqual([type, change, manage, admit], [false, false, false, false]);
    }),
    seeded(),
  );
});
