import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { nextRun, parseCron } from '../../src/base/cron.js';
import { exactDuration, formatDuration, parseDuration } from '../../src/base/durations.js';
import { calendarsOf } from '../../src/host/schedule/systemd.js';
import { seeded } from '../support/properties.js';

test('durations as people type them', () => {
  const seconds = {
    '90s': 90,
    '15m': 900,
    '1H': 3600,
    '1.5 hours': 5400,
    '1h30m': 5400,
    '7 Days': 604_800,
    '2 weeks': 1_209_600,
    '0s': 0,
  };
  for (const [text, expected] of Object.entries(seconds)) assert.equal(parseDuration(text), expected, text);
  assert.match(parseDuration('14'), /has no unit/);
  assert.match(parseDuration('1M'), /minutes or months/);
  for (const text of ['', '-1h', '1 month', 'h', '1,5h', '1h 30'])
    assert.match(parseDuration(text), /not a duration/, text);
  assert.deepEqual([59, 60, 10_799, 86_400].map(formatDuration), ['59s', '1m', '2h', '1d']);
});

test('property: a printed setting reads back the same', () => {
  fc.assert(
    fc.property(fc.nat(), (seconds) => parseDuration(exactDuration(seconds)) === seconds),
    seeded(),
  );
});

test('cron expressions', () => {
  const monday = new Date(2026, 2, 2, 15, 5);
  assert.deepEqual(nextRun('*/10 * * * *', monday), new Date(2026, 2, 2, 15, 10));
  assert.deepEqual(nextRun('0 15 * * fri', monday), new Date(2026, 2, 6, 15, 0));
  assert.deepEqual(nextRun('0 0 4 * 7', monday), new Date(2026, 2, 4, 0, 0));
  for (const wrong of [
    '* * * *',
    '60 * * * *',
    '*/0 * * * *',
    '5-1 * * * *',
    '* * * * *\n* evil',
    '5/2 * * * *',
  ])
    assert.equal(parseCron(wrong), undefined, wrong);
  assert.deepEqual(calendarsOf('0 15 * * 5'), ['Fri *-*-* 15:00:00']);
  assert.deepEqual(calendarsOf('*/30 1 4 * 0'), ['*-*-04 01:00,30:00', 'Sun *-*-* 01:00,30:00']);
});
