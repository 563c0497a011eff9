import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ControlParser } from '../../src/tmux/control/protocol.js';
import { awkwardText, seeded } from '../support/properties.js';

const line = fc.oneof(
  awkwardText.map((text) => text.replaceAll('\n', '')),
  fc.constantFrom('%end 1 1 1', '%begin 1 1 1', '%error', '%exit', '%sessions-changed', ''),
);

const reply = fc
  .record({ ok: fc.boolean(), number: fc.integer({ min: 2 }), lines: fc.array(line, { maxLength: 4 }) })
  .map(({ ok, number, lines }) => {
    const text = lines.map((content) => `${content}\n`).join('');
    return {
      wire: `%begin 17 ${number} 1\n${text}%${ok ? 'end' : 'error'} 17 ${number} 1\n`,
      message: { kind: 'reply', ok, text },
    };
  });

const notification = fc
  .oneof(
    line.map((name) => [`%session-renamed $4 ${name}`, { type: 'session-renamed', sessionId: '$4', name }]),
    line.map((name) => [
      `%unlinked-window-renamed @2 ${name}`,
      { type: 'window-renamed', windowId: '@2', name, own: false },
    ]),
    fc.constantFrom(
      ['%sessions-changed', { type: 'sessions-changed' }],
      [
        '%client-session-changed /dev/pts/3 $1 a b',
        { type: 'client-moved', client: '/dev/pts/3', sessionId: '$1' },
      ],
      ['%client-detached /dev/pts/3', { type: 'client-detached', client: '/dev/pts/3' }],
      ['%unlinked-window-close @7', { type: 'window-closed', windowId: '@7' }],
      ['%exit server exited', { type: 'exit', reason: 'server exited' }],
      ['%from-the-future x', { type: 'other', line: '%from-the-future x' }],
    ),
  )
  .map(([wire, parsed]) => ({ wire: `${wire}\n`, message: { kind: 'notification', notification: parsed } }));

test('property: any stream parses the same wherever it is cut, even when a reply looks like protocol', () => {
  fc.assert(
    fc.property(
      fc.array(fc.oneof(reply, notification)),
      fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
      (parts, sizes) => {
        const bytes = Buffer.from(parts.map(({ wire }) => wire).join(''));
        const parser = new ControlParser();
        const messages = [];
        for (let at = 0, turn = 0; at < bytes.length; turn += 1)
          messages.push(...parser.push(bytes.subarray(at, (at += sizes[turn % sizes.length]))));
        assert.deepEqual(
          messages,
          parts.map(({ message }) => message),
        );
      },
    ),
    seeded(),
  );
});
