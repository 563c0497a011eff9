// Checks what JavaScript callers pass, so that a wrong type is a `usage` error which names the
// argument. `what` is that name, such as `up: args`. An optional value may be null or undefined.
import { badInput } from '../base/errors.js';
import { isRecord } from '../base/lists.js';

export const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null;

/** An object literal or parsed JSON, as opposed to a Map, a Date, a Promise and so on. */
export const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

function describeValue(value: unknown): string {
  if (isAbsent(value) || typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'an array';
  if (isPlainObject(value)) return 'an object';
  return `an instance of ${Object.prototype.toString.call(value).slice('[object '.length, -1)}`;
}

export const wrongArgument = (what: string, expected: string, value: unknown): Error =>
  badInput(`${what} must be ${expected}, not ${describeValue(value)}.`);

export function requireText(what: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongArgument(what, 'a string', value);
  // Node throws a TypeError for one in a path or in a program's argument.
  if (value.includes('\0')) throw badInput(`${what} has a NUL character. Remove it.`);
  return value;
}

export const optionalText = (what: string, value: unknown): string | undefined =>
  isAbsent(value) ? undefined : requireText(what, value);

export function optionsOf(method: string, value: unknown): Record<string, unknown> {
  if (isAbsent(value)) return {};
  if (!isPlainObject(value)) throw wrongArgument(`${method}: the options`, 'an object', value);
  return value;
}

function itemsOf(what: string, value: unknown): unknown[] {
  if (isAbsent(value)) return [];
  if (typeof value !== 'object' || !(Symbol.iterator in value)) throw wrongArgument(what, 'an array', value);
  return [...(value as Iterable<unknown>)];
}

export const textList = (what: string, value: unknown): string[] =>
  itemsOf(what, value).map((item, index) => requireText(`${what}[${index}]`, item));

/** A workspace's parameters are text, but `{ port: 8080 }` has only one meaning. */
const parameterText = (what: string, value: unknown): string =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : requireText(what, value);

export const parameterList = (what: string, value: unknown): string[] =>
  itemsOf(what, value).map((item, index) => parameterText(`${what}[${index}]`, item ?? ''));

export function parameterMap(what: string, value: unknown): Record<string, string> {
  if (isAbsent(value)) return {};
  if (!isRecord(value) || Symbol.iterator in value) throw wrongArgument(what, 'an object', value);
  const given = Object.entries(value).filter(([, item]) => !isAbsent(item));
  return Object.fromEntries(given.map(([key, item]) => [key, parameterText(`${what}.${key}`, item)]));
}
