import { badInput } from '../base/errors.js';
import { findAccount } from '../system/accounts.js';

export const SESSION_TYPES = ['shared', 'pair', 'solo', 'ops', 'bot'] as const;

export type SessionType = (typeof SESSION_TYPES)[number];

export interface ParsedName {
  keep: boolean;
  type: SessionType | 'unknown';
  owner: string | null;
  /** The name's last part; null for an unconventional name. */
  purpose: string | null;
}

export interface OwnerHints {
  /** The owner recorded on the session. It counts only while the name agrees with it. */
  recorded?: string | undefined;
  /** Logins that may hold hyphens or dots. The longest that fits wins. */
  people?: readonly string[];
}

const KEEP = 'keep-';

// Plain string operations, since these run several times for every session that tls lists.
const isKept = (name: string): boolean =>
  name.length > KEEP.length && name[4] === '-' && name.slice(0, KEEP.length).toLowerCase() === KEEP;

export function sessionTypeOf(word: string): SessionType | undefined {
  const lower = word.toLowerCase();
  return SESSION_TYPES.find((type) => type === lower);
}

export function requireSessionType(word: string): SessionType {
  const type = sessionTypeOf(word);
  if (!type) throw badInput(`"${word}" is not a session type. Use one of: ${SESSION_TYPES.join(', ')}.`);
  return type;
}

const UNSTORABLE = /[\x00-\x20.:$\\#\x7f]/;

/** A login as it appears in a name: tmux stores `j.doe` as `j_doe`. */
function loginInName(login: string): string {
  return UNSTORABLE.test(login) ? login.replace(new RegExp(UNSTORABLE, 'g'), '_') : login;
}

export function requireLogin(text: string): string {
  if (!/^[^\s,:/\x00-\x1f-][^\s,:/\x00-\x1f]{0,63}$/.test(text) && findAccount(text)?.name !== text)
    throw badInput(`"${text}" is not a login. Give one person's user name.`);
  return text;
}

export function samePerson(a: string | null | undefined, b: string): boolean {
  return typeof a === 'string' && (a === b || (a.length === b.length && loginInName(a) === loginInName(b)));
}

export const withoutKeep = (name: string): string => (isKept(name) ? name.slice(KEEP.length) : name);
export const withKeep = (name: string): string => (isKept(name) ? name : KEEP + name);

function ownerIn(rest: string, { recorded, people = [] }: OwnerHints): string | undefined {
  const fits = (login: string): boolean =>
    rest[login.length] === '-' &&
    rest.length > login.length + 1 &&
    (rest.startsWith(login) || samePerson(rest.slice(0, login.length).toLowerCase(), login.toLowerCase()));
  if (recorded && fits(recorded)) return recorded;
  let longest = '';
  for (const person of people) if (person.length > longest.length && fits(person)) longest = person;
  return longest || /^([^-]+)-./s.exec(rest)?.[1];
}

/** Reads `[keep-]{type}-{owner}-{purpose}`. */
export function parseName(name: string, hints: OwnerHints = {}): ParsedName {
  const plain = withoutKeep(name);
  const keep = plain !== name;
  const dash = plain.indexOf('-');
  const rest = plain.slice(dash + 1);
  const type = dash > 0 && rest !== '' ? sessionTypeOf(plain.slice(0, dash)) : undefined;
  if (type === 'bot') return { keep, type, owner: 'bot', purpose: rest };
  const owner = type && ownerIn(rest, hints);
  if (!type || !owner) return { keep, type: 'unknown', owner: null, purpose: null };
  return { keep, type, owner, purpose: rest.slice(owner.length + 1) };
}

/** Free text as part of a name that every tmux stores as it is and no shell needs quoted. */
export function slug(text: string): string {
  return text
    .normalize('NFC')
    .replace(/[.:]/g, '_')
    .replace(/['’]/g, '')
    .replace(new RegExp('[^\\p{L}\\p{M}\\p{N}_+@]+', 'gu'), '-')
    .replace(/^-|-$/g, '');
}

export function composeName(type: SessionType, owner: string, purpose: string): string {
  const tail = slug(purpose);
  if (tail === '')
    throw badInput(
      `The purpose "${purpose}" has no letters or digits to name a session with. Try "billing".`,
    );
  if (owner === '') throw badInput('The owner is empty. Give a login, or a word such as "team".');
  return type === 'bot' ? `bot-${tail}` : `${type}-${loginInName(owner)}-${tail}`;
}

/** Replaces the characters in a name that tmux versions store in different ways. */
export function storableName(name: string): string {
  if (name.trim() === '') throw badInput("A session name can't be empty.");
  return name.replace(/[\x00-\x1f.:$\\\x7f]/g, '_');
}

/** With own accounts, whether a session of this type and owner belongs on its owner's own server. */
export const runsAsOwner = ({ type, owner }: Pick<ParsedName, 'type' | 'owner'>): boolean =>
  (type === 'solo' || type === 'pair' || type === 'ops') && owner !== 'team';
