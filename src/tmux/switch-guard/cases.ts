import { valueOf } from '../variables.js';
import type { CLIENT_VARIABLES } from './client-state.js';
import { all, any, choose, equal, has, not, ofClient, SESSION } from './script-parts.js';

// What a client's keyboard does in the session that it has just moved to. The server decides at once, by the first case
// that fits, and the reconciler corrects it within a second. The letters are those of seats.ts.

export const own = (name: (typeof CLIENT_VARIABLES)[number]): string => valueOf(ofClient(name));
export const marked = (word: string): string => has(own('ANSWERS'), word);

/** teamux has taken its keyboard. */
export const IS_WATCHING = `#{m:[raq],${own('KEYS')}}`;

// Formats describe the client that was active last, which a client that has just attached or pressed a key is.
export const IS_DESCRIBED = equal('#{client_name}', valueOf('CLIENT'));

/** The client's person, as a regular expression. Without a seat, only a login other than the server's own says who it is. */
export const PERSON = choose(
  [
    [own('PERSON'), own('PERSON')],
    [
      all(
        IS_DESCRIBED,
        '#{m/r:^[a-z0-9._@-]+$,#{client_user}}',
        not(has(' root #{user} ', '#{client_user}')),
      ),
      '#{client_user}',
    ],
  ],
  '',
);

const WHO = valueOf('WHO');
const answered = (keys: string): string => marked(SESSION + keys);
const fresh = (keys: string): string => all(answered(keys), not(has(valueOf('RENAMED'), SESSION)));
// A grouped session follows the one that its group is named after.
const named = (pattern: string): string =>
  `#{m/ri:^(keep-)?${pattern},#{?session_grouped,#{session_group},#{session_name}}}`;
// In the facts' JSON, only a quote stands between a name and the punctuation around it.
const listedIn = (...facts: string[]): string =>
  any(...facts.map((fact) => `#{m/r:[^a-zA-Z0-9._@ -]${WHO}[^a-zA-Z0-9._@ -],#{@teamux-${fact}}}`));

const IS_THEIRS = any(named(`(shared|pair|solo|ops)-${WHO}-`), listedIn('partners'));
const IS_LOCKED_OUT = all('#{@teamux-lock}', WHO, not(any(IS_THEIRS, listedIn('lock'))));
const IS_GRANTED = `#{m/r:[^a-zA-Z0-9._@ -]${WHO}...access...write,#{@teamux-guests}}`;
const IS_FOR_WATCHING = any(named('ops-.+-.'), all(named('pair-.+-.'), '#{m:*true,#{@teamux-open}}'));
const IS_CLOSED = named('((solo|pair)-.+|bot)-.');

const ofPlain = choose(
  [
    // Read-only by its user's own choice.
    [all(IS_DESCRIBED, '#{client_readonly}', not(IS_WATCHING)), 'o'],
    [answered('r'), 'r'],
    [all(IS_LOCKED_OUT, not(answered('o'))), 'r'],
  ],
  'o',
);

const asBefore = choose([[answered('r'), 'r']], 'w');

export const KEYS_THERE = choose(
  [
    [not(marked('guarded')), ofPlain],
    ...['w', 'r', 'n'].map((keys): [string, string] => [fresh(keys), keys]),
    // The rest is for a session that is too new to have an answer, or was renamed since.
    [marked('owner'), asBefore],
    [marked('guest'), choose([[any(answered('w'), IS_GRANTED), 'w']], 'n')],
    [any(listedIn('denied'), IS_LOCKED_OUT), 'n'],
    [IS_THEIRS, asBefore],
    [IS_FOR_WATCHING, 'r'],
    [IS_CLOSED, 'n'],
    [IS_WATCHING, 'r'],
  ],
  asBefore,
);
