// Reads cron expressions as cron itself does. The cron-parser package isn't used here: it refuses
// some that cron takes (`mon-sun`, `0-10,5`, `@midnight`), runs `0 0 */2 * 1` on other days than
// cron, and adds over 20 ms to `tls`, which checks whether the scheduled jobs are overdue.

/** The values that each field of a cron expression allows. */
export interface CronFields {
  /** Set only for an expression with six fields, which only `reap --daemon` can run. */
  seconds: number[] | undefined;
  minutes: number[];
  hours: number[];
  days: number[];
  months: number[];
  weekdays: number[];
  /**
   * True if a date needs to match only one of `days` and `weekdays`. That is cron's rule when
   * neither field starts with `*`.
   */
  eitherDay: boolean;
}

const MONTHS = ['', 'jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
export const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];

// One item of a field's comma-separated list. It is a single value, or else `*` or FROM-TO, which
// may be followed by /STEP.
const ITEM = /^(?:\*|(\w+)(?:-(\w+)|$))(?:\/(\d+))?$/;

/** The values that a field allows, in order, or undefined if the field is invalid. */
function expand(
  field: string,
  low: number,
  high: number,
  names: readonly string[] = [],
): number[] | undefined {
  const valueOf = (word: string): number =>
    /^\d+$/.test(word) ? Number(word) : names.indexOf(word.toLowerCase());
  const values = new Set<number>();
  for (const item of field.split(',')) {
    const match = ITEM.exec(item);
    if (!match) return undefined;
    const [, from, to, step = '1'] = match;
    const first = from === undefined ? low : valueOf(from);
    const last = from === undefined ? high : valueOf(to ?? from);
    if (first < low || last > high || first > last || Number(step) < 1) return undefined;
    for (let value = first; value <= last; value += Number(step)) values.add(value);
  }
  return [...values].sort((a, b) => a - b);
}

const NICKNAMES = new Map([
  ['@hourly', '0 * * * *'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@weekly', '0 0 * * 0'],
  ['@monthly', '0 0 1 * *'],
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
]);

/**
 * Rewrites an expression so that every cron reads it the same way. Nicknames are spelt out, and
 * `fri-sun` becomes `5-7`, since some crons read it as the empty range from 5 to 0.
 */
export function portableCron(expression: string): string {
  const fields = NICKNAMES.get(expression.toLowerCase()) ?? expression;
  return fields.replace(/(\w+)-sun\b/gi, (range, first: string) => {
    if (/^(sun|0)$/i.test(first)) return range;
    return `${/\d/.test(first) ? first : WEEKDAYS.indexOf(first.toLowerCase())}-7`;
  });
}

export function runsOn({ days, weekdays, months, eitherDay }: CronFields, day: Date): boolean {
  if (!months.includes(day.getMonth() + 1)) return false;
  const dayMatches = days.includes(day.getDate());
  const weekdayMatches = weekdays.includes(day.getDay());
  return eitherDay ? dayMatches || weekdayMatches : dayMatches && weekdayMatches;
}

/** Returns undefined for an invalid expression. */
export function parseCron(expression: string): CronFields | undefined {
  const fields = portableCron(expression.trim()).split(/[ \t]+/);
  if (fields.length !== 5 && fields.length !== 6) return undefined;
  const [minute = '', hour = '', day = '', month = '', weekday = ''] = fields.slice(-5);
  const seconds = fields.length === 6 ? expand(fields[0] ?? '', 0, 59) : undefined;
  const minutes = expand(minute, 0, 59);
  const hours = expand(hour, 0, 23);
  const days = expand(day, 1, 31);
  const months = expand(month, 1, 12, MONTHS);
  const weekdays = expand(weekday, 0, 7, WEEKDAYS);
  if (!minutes || !hours || !days || !months || !weekdays || (fields.length === 6 && !seconds))
    return undefined;
  const eitherDay = !day.startsWith('*') && !weekday.startsWith('*');
  return {
    seconds,
    minutes,
    hours,
    days,
    months,
    // Both 0 and 7 are Sunday.
    weekdays: [...new Set(weekdays.map((n) => n % 7))],
    eitherDay,
  };
}

// Far enough to reach the next 29 February, which can be eight years away.
const DAYS_AHEAD = 366 * 8;

/** The first minute after `after` at which the expression fires, in local time. */
export function nextRun(expression: string, after: Date): Date | undefined {
  const cron = parseCron(expression);
  if (!cron) return undefined;
  for (let ahead = 0; ahead < DAYS_AHEAD; ahead += 1) {
    const day = new Date(after.getFullYear(), after.getMonth(), after.getDate() + ahead);
    if (!runsOn(cron, day)) continue;
    for (const hour of cron.hours.filter((one) => ahead > 0 || one >= after.getHours()))
      for (const minute of cron.minutes) {
        const time = new Date(day.getFullYear(), day.getMonth(), day.getDate(), hour, minute);
        if (time > after) return time;
      }
  }
  return undefined;
}
