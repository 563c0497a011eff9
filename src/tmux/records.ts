import { randomWord } from '../base/text.js';

// Paths and options can hold any byte, so no fixed separator is safe. These are random for each
// process, so stored text can't contain them.
const SEPARATOR = `\t${randomWord().slice(-5)}`;
const START = `\t${randomWord()}`;

/** A format as a person can read it, with `|` for the random markers. */
export const withoutMarkers = (format: string): string =>
  format.replaceAll(START, '').replaceAll(SEPARATOR, '|');

/** Named tmux formats, and how to find them again in a command's output. */
export interface RecordType<Field extends string> {
  format: string;
  parse(output: string): Record<Field, string>[];
}

/** Like `recordType`, but each record is an array of its values. That is faster for a long list. */
export function rowType(
  tag: string,
  formats: readonly string[],
): { format: string; parse(output: string): string[][] } {
  const head = START + tag + SEPARATOR;
  return {
    format: head + formats.map((format) => format + SEPARATOR).join(''),
    parse: (output) =>
      output
        .split(head)
        .slice(1)
        .map((text) => text.split(SEPARATOR, formats.length)),
  };
}

export function recordType<Field extends string>(
  tag: string,
  fields: Record<Field, string>,
): RecordType<Field> {
  const names = Object.keys(fields) as Field[];
  const rows = rowType(tag, Object.values(fields));
  const named = (values: readonly string[]): Record<Field, string> => {
    const record = {} as Record<Field, string>;
    names.forEach((name, index) => (record[name] = values[index] ?? ''));
    return record;
  };
  return { format: rows.format, parse: (output) => rows.parse(output).map(named) };
}

/** Undoes a quirk of tmux 3.4, which prints `$name` as `\$name`. */
export function asStored(output: string, version: string): string {
  return version === '3.4' ? output.replace(/\\(\$[A-Za-z_{])/g, '$1') : output;
}

export function isAtLeast(version: string, major: number, minor: number): boolean {
  const [, has, hasMinor] = /(\d+)\.(\d+)/.exec(version) ?? [];
  // Development builds without a number are newer than any release.
  return has === undefined || Number(has) * 100 + Number(hasMinor) >= major * 100 + minor;
}
