// How each fact is stored as an option of its session, and read back.
import * as v from 'valibot';
import { attempt } from '../base/errors.js';
import { unicodeEscape } from '../base/text.js';
import { setSessionOption } from '../tmux/commands.js';
import type { Command } from '../tmux/quote.js';
import type { Facts } from './facts.js';

const text = v.string();
const number = v.number();

const SHAPES: { [Name in keyof Facts]-?: v.GenericSchema<NonNullable<Facts[Name]>> } = {
  owner: text,
  creator: text,
  partners: v.array(text),
  guests: v.array(
    v.object({
      user: text,
      access: v.picklist(['write', 'watch']),
      until: number,
      inSolo: v.optional(v.boolean()),
    }),
  ),
  denied: v.array(text),
  kept: v.object({ by: text, at: number }),
  takeover: v.object({ by: text, did: text, at: number }),
  watchers: v.array(
    v.object({
      user: text,
      pid: v.pipe(number, v.integer(), v.minValue(2), v.maxValue(2 ** 30)),
      started: text,
      heedsDenials: v.optional(v.boolean()),
      records: v.optional(v.boolean()),
    }),
  ),
  visibility: v.picklist(['listed', 'private']),
  open: v.boolean(),
  description: text,
  lock: v.object({ by: text, reason: text, at: number }),
  knocks: v.array(v.object({ user: text, message: text, at: number })),
  warning: v.object({
    at: number,
    activity: number,
    owner: v.nullish(text),
    noticeFrom: v.optional(number),
    sent: v.array(text),
    cpuSeconds: number,
    cpuAt: number,
    stakes: v.optional(v.array(text)),
  }),
  handoff: v.object({ from: text, note: text, at: number }),
  color: text,
  noScrollback: v.boolean(),
  exempt: text,
  formerName: text,
  origin: v.object({
    file: text,
    root: text,
    builtAs: v.optional(text),
    windows: v.array(v.object({ id: text, key: text })),
    onStop: v.optional(
      v.object({ commands: v.array(text), parallel: v.boolean(), ignoreErrors: v.boolean() }),
    ),
  }),
  project: text,
  standing: text,
  age: v.object({
    created: number,
    lastInput: v.optional(number),
    lastOutput: v.optional(number),
    from: number,
    until: number,
  }),
  restoredFrom: v.object({ run: text, id: text, group: v.optional(text), windows: v.record(text, text) }),
};

export const StoredFacts: v.GenericSchema<Facts> = v.partial(v.object(SHAPES));

const OPTIONS = (Object.keys(SHAPES) as (keyof Facts)[]).map((name) => ({ name, option: factOption(name) }));

const FACT_OF_OPTION = new Map(OPTIONS.map(({ name, option }) => [option, name]));

export const FACT_OPTIONS = OPTIONS.map(({ option }) => option);

/** The facts that a listing doesn't read. */
const FULL_ONLY_FACTS = [
  'color',
  'noScrollback',
  'exempt',
  'origin',
  'project',
  'standing',
  'restoredFrom',
] as const;

/** The facts that a listing reads only with own accounts. */
const OWN_ACCOUNT_FACTS = ['guests', 'visibility', 'formerName', 'creator', 'takeover'] as const;

/** The facts that a brief inventory reads. */
export type BriefFacts = Omit<Facts, (typeof FULL_ONLY_FACTS)[number]>;

/** Only what a listing shows or access depends on. Each option costs tmux a lookup for every session. */
export const BRIEF_OPTIONS = OPTIONS.filter(
  ({ name }) => ![...FULL_ONLY_FACTS, ...OWN_ACCOUNT_FACTS].some((other) => other === name),
).map(({ option }) => option);

export const OWN_ACCOUNT_OPTIONS = OWN_ACCOUNT_FACTS.map(factOption);

/** The facts that decide, with the name, who may watch and type. */
export const ACCESS_FACTS = ['owner', 'partners', 'guests', 'denied', 'visibility', 'open', 'lock'] as const;

/** Every fact unset. */
export const NO_FACTS: Facts = Object.fromEntries(OPTIONS.map(({ name }) => [name, undefined]));

export function factOption(name: keyof Facts): string {
  return `@teamux-${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/**
 * A format version, then JSON. Anything but plain ASCII is escaped, and `$` too, since some tmux
 * versions change those when they print an option.
 */
export function encodeOption(value: unknown): string {
  return `1:${JSON.stringify(value).replace(/[^\x20-\x7e]|\$/g, unicodeEscape)}`;
}

export function decodeOption<T>(shape: v.GenericSchema<T>, stored: string | undefined): T | undefined {
  const value = stored?.startsWith('1:') ? attempt((): unknown => JSON.parse(stored.slice(2))) : undefined;
  return v.is(shape, value) ? value : undefined;
}

export function parseFacts(options: Record<string, string>): Facts {
  const facts: Record<string, unknown> = {};
  for (const option in options) {
    const name = FACT_OF_OPTION.get(option);
    const stored = options[option];
    if (name === undefined) continue;
    facts[name] = decodeOption<unknown>(SHAPES[name], stored);
    // A lock that can't be read still has to protect the session.
    if (name === 'lock') facts.lock ??= { by: 'someone', reason: stored, at: 0 };
  }
  return facts;
}

/** Sets the given facts, and unsets those given as undefined. */
export function factCommands(target: string, changes: Facts): Command[] {
  return OPTIONS.filter(({ name }) => name in changes).map(({ name, option }) =>
    setSessionOption(target, option, changes[name] === undefined ? undefined : encodeOption(changes[name])),
  );
}
