import { randomWord } from '../base/text.js';

// Paths and options can hold any byte, so no fixed separator is safe. Stored text can't know this one.
const SEPARATOR = `_${randomWord()}_`;
const START = `_${randomWord()}_`;

/** Named tmux formats, and how to find them again in a command's output. */
export interface RecordType<Field extends string> {
  format: string;
  parse(output: string): Record<Field, string>[];
}

export function recordType<Field extends string>(
  tag: string,
  fields: Record<Field, string>,
): RecordType<Field> {
  const names = Object.keys(fields) as Field[];
  const head = START + tag + SEPARATOR;
  return {
    format: head + names.map((name) => fields[name] + SEPARATOR).join(''),
    parse: (output) =>
      output
        .split(head)
        .slice(1)
        .map((text) => {
          const values = text.split(SEPARATOR, names.length);
          const record = {} as Record<Field, string>;
          names.forEach((name, index) => (record[name] = values[index] ?? ''));
          return record;
        }),
  };
}

/** tmux 3.4 alone prints `$name` as `\$name`. */
export function asStored(output: string, version: string): string {
  return version === '3.4' ? output.replace(/\\(\$[A-Za-z_{])/g, '$1') : output;
}

export function isAtLeast(version: string, major: number, minor: number): boolean {
  const [, has, hasMinor] = /(\d+)\.(\d+)/.exec(version) ?? [];
  // Development builds without a number are newer than any release.
  return has === undefined || Number(has) * 100 + Number(hasMinor) >= major * 100 + minor;
}
