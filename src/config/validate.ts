// Building blocks for the schemas of files that people write, with errors that name the line.
import * as v from 'valibot';
import { parseDuration } from '../base/durations.js';
import { badInput } from '../base/errors.js';
import { isRecord } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { placeOf, type Path, type SourceDocument } from './document.js';

/** A string. A value that YAML read as a number or a boolean is turned back into one. */
export const Text = v.pipe(v.union([v.string(), v.number(), v.boolean()]), v.transform(String));

/** True or false, as YAML 1.1 and people spell them. */
export function parseFlag(text: string): boolean | undefined {
  return /^(true|false|yes|no|on|off|1|0)$/i.test(text) ? /^(true|yes|on|1)$/i.test(text) : undefined;
}

export const Flag = v.pipe(
  v.union([v.boolean(), v.string(), v.number()]),
  v.check(
    (value) => parseFlag(String(value)) !== undefined,
    (issue) => `${issue.received} is not true or false`,
  ),
  v.transform((value) => parseFlag(String(value)) === true),
);

/** A quantity such as `7d` or `2GB`. `parse` returns its number, or else an error message. */
export function quantity(parse: (text: string) => number | string): v.GenericSchema<string | number, number> {
  return v.pipe(
    v.union([v.string(), v.number()]),
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      const result = parse(String(dataset.value));
      if (typeof result === 'number') return result;
      addIssue({ message: result });
      return NEVER;
    }),
  );
}

export const Version = v.union(
  [v.literal(1), v.picklist(['1', '1.0'])],
  'this teamux reads version 1. Upgrade teamux',
);

export const Duration = quantity(parseDuration);

/** A list. A single item may be written without the list around it. */
export function oneOrMany<In, Out>(item: v.GenericSchema<In, Out>): v.GenericSchema<In | In[], Out[]> {
  return v.pipe(
    v.union([v.array(item), item]),
    v.transform((value): Out[] => (Array.isArray(value) ? value : [value])),
  );
}

/** A map with any keys. valibot's `record` by itself would also accept a list. */
export function mapOf<In, Out>(
  value: v.GenericSchema<In, Out>,
): v.GenericSchema<unknown, Record<string, Out>> {
  return v.pipe(
    v.unknown(),
    v.check(isRecord, 'expected keys and values, such as name: value'),
    v.record(v.string(), value),
  );
}

/** A map with known keys. Any other key is an error that suggests the nearest known one. */
export function section<Entries extends v.ObjectEntries>(
  entries: Entries,
): v.StrictObjectSchema<Entries, v.ErrorMessage<v.StrictObjectIssue>> {
  return v.strictObject(entries, (issue) => {
    if (Array.isArray(issue.path?.[0]?.input)) return 'expected keys and values, found a list';
    if (issue.expected === 'Object') return `expected keys and values, found ${issue.received}`;
    if (issue.expected !== 'never') return 'this key is required. Add it';
    const keys = Object.keys(entries);
    return `unknown key.${didYouMean(String(issue.input), keys) || ` The keys here are: ${keys.join(', ')}.`}`;
  });
}

const KINDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  Array: 'a list',
  Object: 'keys and values',
  null: 'nothing',
};

function explain(issue: v.BaseIssue<unknown>): string {
  if (issue.received === 'undefined') return 'this key is required. Add it';
  const kinds = new Set(
    (issue.expected ?? '')
      .replace(/[()]/g, '')
      .split(' | ')
      .map((kind) => KINDS[kind] ?? kind),
  );
  if (kinds.has('text')) for (const implied of ['a number', 'true or false']) kinds.delete(implied);
  const hint =
    kinds.has('text') && isRecord(issue.input) ? '. Put quotes around text that contains ": "' : '';
  return `expected ${[...kinds].join(' or ')}, found ${KINDS[issue.received] ?? issue.received}${hint}`;
}

/**
 * A union reports an issue for each of its branches. The branch that got furthest into the value is
 * the one that the writer meant, so its issue is the one to show.
 */
function deepestIssue(issue: v.BaseIssue<unknown>, above: Path = []): { path: Path; message: string } {
  const path = [...above, ...(issue.path ?? []).map(({ key }) => key as string | number)];
  return (issue.issues ?? [])
    .map((branch) => deepestIssue(branch, path))
    .reduce((best, next) => (next.path.length > best.path.length ? next : best), {
      path,
      message: issue.message,
    });
}

export function validate<Schema extends v.GenericSchema>(
  schema: Schema,
  document: SourceDocument,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, document.data, { message: explain });
  if (result.success) return result.output;
  const problems = result.issues.slice(0, 10).map((issue) => {
    const { path, message } = deepestIssue(issue);
    return `${placeOf(document, path)}: ${message.replace(/(?<![.?])$/, '.')}`;
  });
  throw badInput(problems.join('\n'));
}
