import * as v from 'valibot';
import type { Guest } from '../access/rules.js';
import { attempt } from '../base/errors.js';
import { unicodeEscape } from '../base/text.js';
import { setSessionOption } from '../tmux/commands.js';
import type { Command } from '../tmux/quote.js';

export interface Lock {
  by: string;
  reason: string;
  at: number;
}

export interface Knock {
  user: string;
  message: string;
  at: number;
}

/** The reaper's warning that it will kill a session. */
export interface Warning {
  at: number;
  /** The session's last activity when it was warned. Anything later cancels the warning. */
  activity: number;
  /** Who owned the session when it was warned. A new owner needs a new warning. */
  owner?: string | null | undefined;
  /** When the notice period began. Absent until every channel has taken the warning. */
  noticeFrom?: number | undefined;
  /** The channels that the warning has been sent to. */
  sent: string[];
  /** The CPU its processes had used, and when that was measured. */
  cpuSeconds: number;
  cpuAt: number;
  /** The jobs that were running at that time. */
  stakes?: string[] | undefined;
}

/** The workspace that a session was built from. */
export interface Origin {
  file: string;
  root: string;
  /** The name that it was built under, if a plugin or a hook then gave it another. */
  builtAs?: string | undefined;
  /** The windows that the file asked for. */
  windows: { id: string; key: string }[];
  onStop?: { commands: string[]; parallel: boolean; ignoreErrors: boolean } | undefined;
}

/**
 * The clocks that a restored session had before. tmux's own start again at the restore, and output
 * between `from` and `until` is only the new shells starting.
 */
export interface Age {
  created: number;
  lastInput?: number | undefined;
  lastOutput?: number | undefined;
  from: number;
  until: number;
}

/** What teamux records on a session, one tmux option each. Times are epoch seconds. */
export interface Facts {
  owner?: string | undefined;
  creator?: string | undefined;
  partners?: string[] | undefined;
  /** On a person's own server, those whom they have allowed. Partners count for nothing there. */
  guests?: Guest[] | undefined;
  /** Those whom its owner has shut out, whatever its type and the rules say. */
  denied?: string[] | undefined;
  /** Set when someone other than its owner put `keep-` before its name. */
  kept?: { by: string; at: number } | undefined;
  /** The last thing that an administrator did to it through root. */
  takeover?: { by: string; did: string; at: number } | undefined;
  /**
   * Who has it in a live view, each with the process that sends the pictures. `heedsDenials` is
   * absent for a process of an older release, which ignores `deny`.
   */
  watchers?:
    | {
        user: string;
        pid: number;
        started: string;
        heedsDenials?: boolean | undefined;
        records?: boolean | undefined;
      }[]
    | undefined;
  /** On a person's own server, whether the session is on their card. */
  visibility?: 'listed' | 'private' | undefined;
  /** A pair session that anyone may watch. */
  open?: boolean | undefined;
  description?: string | undefined;
  lock?: Lock | undefined;
  knocks?: Knock[] | undefined;
  warning?: Warning | undefined;
  handoff?: { from: string; note: string; at: number } | undefined;
  color?: string | undefined;
  noScrollback?: boolean | undefined;
  /** The `reap.exempt` pattern that an earlier name matched. It holds while the config has it. */
  exempt?: string | undefined;
  /** The name that `release` gives back. */
  formerName?: string | undefined;
  origin?: Origin | undefined;
  /** The directory that `open` made it for. */
  project?: string | undefined;
  /** For a standing session, its workspace file. While that exists, the session isn't reaped. */
  standing?: string | undefined;
  age?: Age | undefined;
  /**
   * The stored session that it was restored from: its server instance (`run`), id and group, and
   * each old window id with the new one. Linked sessions that are restored later find it by these.
   */
  restoredFrom?:
    { run: string; id: string; group?: string | undefined; windows: Record<string, string> } | undefined;
}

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
const UNLISTED = [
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
export type ListedFacts = Omit<Facts, (typeof UNLISTED)[number]>;

/** Only what a listing shows or access depends on. Each option costs tmux a lookup for every session. */
export const LISTED_OPTIONS = OPTIONS.filter(
  ({ name }) => ![...UNLISTED, ...OWN_ACCOUNT_FACTS].some((other) => other === name),
).map(({ option }) => option);

export const OWN_ACCOUNT_OPTIONS = OWN_ACCOUNT_FACTS.map(factOption);

/** The facts that decide, with the name, who may watch and type. */
export const ACCESS_FACTS = ['owner', 'partners', 'guests', 'denied', 'visibility', 'open', 'lock'] as const;

/** Whether there is anything to remind the session's owner of. */
export const hasReminders = ({ knocks, warning, handoff, kept, takeover }: Facts): boolean =>
  (knocks ?? warning ?? handoff ?? kept ?? takeover) !== undefined;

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
