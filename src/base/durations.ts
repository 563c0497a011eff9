// Parses and formats durations, times and sizes as people write them.

export const WEEK_SECONDS = 604_800;

const UNITS: readonly [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86_400],
  [/^(w|wks?|weeks?)$/, WEEK_SECONDS],
];

/** One amount with its unit. `1h 30m` has two. */
const PART = /(\d+(?:\.\d+)?)\s*([a-z]+)\s*/gi;

/** Seconds, or a sentence saying what is wrong with the text. */
export function parseDuration(typed: string): number | string {
  const text = typed.trim();
  if (/^\d+(\.\d+)?$/.test(text))
    return `"${text}" has no unit. Write ${text}s, ${text}m, ${text}h, ${text}d or ${text}w`;
  const invalid = `"${text}" is not a duration. Write one like 90s, 15m, 1h, 7d or 2w`;
  if (text === '' || text.length > 100 || text.replace(PART, '') !== '') return invalid;
  let total = 0;
  for (const [, amount = '', unit = ''] of text.matchAll(PART)) {
    if (unit === 'M')
      return `"${text}" could mean minutes or months. Write ${amount}m or ${Number(amount) * 30}d`;
    const seconds = UNITS.find(([names]) => names.test(unit.toLowerCase()))?.[1];
    if (seconds === undefined) return invalid;
    total += Number(amount) * seconds;
  }
  return total;
}

const SHOWN_UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
] as const;

/** The largest unit, rounded down: `59s`, `2m`, `3h`, `14d`. */
export function formatDuration(seconds: number): string {
  const [unit, size] = SHOWN_UNITS.find(([, length]) => seconds >= length) ?? ['s', 1];
  return `${Math.floor(Math.max(0, seconds) / size)}${unit}`;
}

/** Formats a duration in the largest unit that divides it exactly: `90m` stays `90m`. */
export function exactDuration(seconds: number): string {
  const [unit, size] = SHOWN_UNITS.find(([, length]) => seconds >= length && seconds % length === 0) ?? [
    's',
    1,
  ];
  return `${seconds / size}${unit}`;
}

/** Time still to come, to the nearest unit: three days less a second is `3d`. */
export function formatWait(seconds: number): string {
  const [unit, size] = SHOWN_UNITS.find(([, length]) => seconds >= length * 0.98) ?? ['s', 1];
  return `${Math.round(Math.max(0, seconds) / size)}${unit}`;
}

export const nowSeconds = (): number => Math.floor(Date.now() / 1000);

/** Local time to the minute. */
export function formatTime(date: Date): string {
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace('T', ' ');
}

/** The size in bytes, or a sentence saying what is wrong with the text. */
export function parseSize(text: string): number | string {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([kmgt])i?b?$/i.exec(text.trim()) ?? [];
  if (amount === undefined) return `"${text}" is not a size. Write one like 500MB or 2GB`;
  return Number(amount) * 1024 ** ('kmgt'.indexOf(unit.toLowerCase()) + 1);
}
