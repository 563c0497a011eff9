import { isRecord } from '../base/lists.js';
import { placeOf, type SourceDocument } from './document.js';

// Too short a time here loses work, and nobody counts it in minutes.
const LONG_TIMES = [
  ['archive', 'keep_for'],
  ['reap', 'warn_after'],
  ['reap', 'kill_after'],
] as const;

const MOST_MONTHS = 24;

/** `3m` is minutes, but was likelier meant as months. It has always loaded, so it is only questioned. */
export function doubtfulDurations(document: SourceDocument): string[] {
  return LONG_TIMES.flatMap(([section, key]) => {
    const values = isRecord(document.data) ? document.data[section] : undefined;
    const typed = isRecord(values) ? values[key] : undefined;
    const amount = typeof typed === 'string' ? Number(/^\s*([\d.]+)\s*m\s*$/.exec(typed)?.[1]) : NaN;
    if (!(amount <= MOST_MONTHS)) return [];
    return `${placeOf(document, [section, key])}: ${amount}m means minutes. For months, write ${amount * 30}d; if you do mean minutes, write ${amount}min.`;
  });
}
