/** The values that each field of a cron expression allows. */
export interface CronFields {
  /** Only in the six-field form, which `reap --daemon` alone can run. */
  seconds: number[] | undefined;
  minutes: number[];
  hours: number[];
  days: number[];
  months: number[];
  weekdays: number[];
  /** cron runs on either the day or the weekday when both are restricted. */
  eitherDay: boolean;
}

const MONTHS = ['', 'jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
export const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];

function expand(
  field: string,
  low: number,
  high: number,
  names: readonly string[] = [],
): number[] | undefined {
  const valueOf = (word: string): number =>
    /^\d+$/.test(word) ? Number(word) : names.indexOf(word.toLowerCase());
  const values = new Set<number>();
  for (const part of field.split(',')) {
    const [whole, from, to, step = '1'] = /^(?:\*|(\w+)(?:-(\w+)|$))(?:\/(\d+))?$/.exec(part) ?? [];
    const first = from === undefined ? low : valueOf(from);
    const last = from === undefined ? high : valueOf(to ?? from);
    if (whole === undefined || first < low || last > high || first > last || Number(step) < 1)
      return undefined;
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

/** The expression as every cron reads it alike. Some take a range that ends in `sun` for an empty one. */
export const portableCron = (expression: string): string =>
  (NICKNAMES.get(expression.toLowerCase()) ?? expression).replace(/(\w+)-sun\b/gi, (range, first: string) =>
    /^(sun|0)$/i.test(first)
      ? range
      : `${/\d/.test(first) ? first : WEEKDAYS.indexOf(first.toLowerCase())}-7`,
  );

export function runsOn({ days, weekdays, months, eitherDay }: CronFields, day: Date): boolean {
  const fits = [days.includes(day.getDate()), weekdays.includes(day.getDay())];
  return months.includes(day.getMonth() + 1) && (eitherDay ? fits.some(Boolean) : fits.every(Boolean));
}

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
    weekdays: [...new Set(weekdays.map((n) => n % 7))],
    eitherDay,
  };
}

// Long enough to reach a 29 February.
const DAYS_AHEAD = 366 * 8;

/** The first minute after `after` at which the expression fires, in local time. */
export function nextRun(expression: string, after: Date): Date | undefined {
  const cron = parseCron(expression);
  for (let ahead = 0; cron && ahead < DAYS_AHEAD; ahead += 1) {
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
