import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parsePlainYaml } from '../../src/config/plain-yaml.js';
import { parseYaml } from '../../src/config/yaml.js';
import { starterConfig } from '../../src/host/setup/starter-config.js';
import { seeded } from '../support/properties.js';

function agrees(text) {
  let plain;
  try {
    plain = parsePlainYaml('f', text).data;
  } catch {
    return false;
  }
  assert.deepEqual(plain, parseYaml('f', text).data, text);
  return true;
}

test('everyday configs are plain', () => {
  const team = starterConfig({
    socket: '/run/teamux/team.sock',
    stateDir: '/var/lib/teamux',
    account: 'teamux',
    group: 'devs',
  });
  const blocks =
    'rules:\n- match: ops-*\n  who:\n    - "@oncall"\n    - zoë\n  access: write\nnotify:\n  webhook: https://example.com/a#b # note\n';
  for (const text of ['', team, team.replace(/^# (?= |\w+:)/gm, ''), blocks]) assert.ok(agrees(text), text);
});

test('property: whatever the plain reader accepts, the real parser reads the same', () => {
  const pieces = [
    'a',
    'b c',
    '1',
    '01',
    '1.5',
    '1e3',
    '0x1',
    '7d',
    'true',
    'True',
    'null',
    '~',
    '~/x',
    '.',
    '.inf',
    '-',
    '- ',
    '*',
    '&',
    '!',
    '|',
    '>',
    '?',
    ':',
    ': ',
    ' #c',
    '#',
    ',',
    ', ',
    '[',
    ']',
    '{',
    '}',
    '"',
    "'",
    '"q"',
    "'q'",
    '[a, b]',
    '{ k: v }',
    '[]',
    ' ',
    '\t',
    '\\',
    'é',
    '\u00a0',
    '<<',
    '---',
    '...',
  ];
  const everyday = fc.constantFrom('', '', 'a', '1', '"q"', '[a, 1]', '{ k: [v] }', '# c');
  const value = fc.oneof(
    everyday,
    fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join('')),
  );
  const head = fc.constantFrom(
    'a: ',
    'b: ',
    'c: ',
    'd:',
    'e:',
    '- ',
    '- k: ',
    '-  j:',
    '',
    'true: ',
    'constructor: ',
  );
  const line = fc
    .tuple(fc.constantFrom('', '', '', '  ', '  ', '    ', ' '), head, value)
    .map((parts) => parts.join(''));
  let accepted = 0;
  fc.assert(
    fc.property(
      fc.array(line, { minLength: 1, maxLength: 4 }),
      (lines) => void (accepted += Number(agrees(lines.join('\n')))),
    ),
    seeded(30_000),
  );
  assert.ok(accepted > 1000, `only ${accepted} were accepted`);
});
