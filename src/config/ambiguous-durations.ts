import { isRecord } from '../base/lists.js';
import { placeOf, type SourceDocument } from './document.js';

// Setting one of these too short loses people's work, and nobody would set one in minutes.
const LONG_DURATIONS = [
  ['archive', 'keep_for'],
  ['reap', 'warn_after'],
  ['reap', 'kill_after'],
] as const;

const MOST_MONTHS = 24;

/**
 * Warns of a value such as `3m`, which means minutes but was probably meant as months. It is no
 * error, because earlier releases accepted it.
 */
export function ambiguousDurationWarnings(document: SourceDocument): string[] {
  return LONG_DURATIONS.flatMap(([section, key]) => {
    const values = isRecord(document.data) ? document.data[section] : undefined;
    const typed = isRecord(values) ? values[key] : undefined;
    const amount = typeof typed === 'string' ? Number(/^\s*([\d.]+)\s*m\s*$/.exec(typed)?.[1]) : NaN;
    if (!(amount <= MOST_MONTHS)) return [];
    return `${placeOf(document, [section, key])}: ${amount}m means minutes. For months, write ${amount * 30}d; if you do mean minutes, write ${amount}min.`;
  });
}
