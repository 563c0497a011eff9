// The switch guard's decision, as one tmux format: the keyboard mode that a client gets in the
// session that it has just moved to. The first case that fits applies, and the reconciler corrects
// a wrong guess within a second. scripts.ts explains the letters and the variables.
import { variableFormat } from '../variables.js';
import type { CLIENT_VARIABLES } from './client-state.js';
import { all, any, choose, equal, has, not, ofClient, SESSION } from './script-parts.js';

export const clientValue = (name: (typeof CLIENT_VARIABLES)[number]): string =>
  variableFormat(ofClient(name));

/** Whether the client's access cache has this word. */
export const cacheHas = (word: string): string => has(clientValue('ANSWERS'), word);

/** The client is read-only because teamux made it so. */
export const IS_WATCHING = `#{m:[raq],${clientValue('KEYS')}}`;

/**
 * Whether the `client_…` formats describe the client in question. They describe the client that was
 * active last, which is the right one if it has just attached or pressed a key.
 */
export const HAS_CLIENT_FORMATS = equal('#{client_name}', variableFormat('CLIENT'));

/**
 * The client's person, as a regular expression, or empty if unknown. For a client with no stored
 * state, its Unix user names the person, unless that is root or the server's own account.
 */
export const PERSON = choose(
  [
    [clientValue('PERSON'), clientValue('PERSON')],
    [
      all(
        HAS_CLIENT_FORMATS,
        '#{m/r:^[a-z0-9._@-]+$,#{client_user}}',
        not(has(' root #{user} ', '#{client_user}')),
      ),
      '#{client_user}',
    ],
  ],
  '',
);

const WHO = variableFormat('WHO');
const isCached = (mode: string): string => cacheHas(SESSION + mode);
const isCachedAndNotRenamed = (mode: string): string =>
  all(isCached(mode), not(has(variableFormat('RENAMED'), SESSION)));

/** A grouped session is judged by its group's name, which is that of the group's first session. */
const isNamed = (pattern: string): string =>
  `#{m/ri:^(keep-)?${pattern},#{?session_grouped,#{session_group},#{session_name}}}`;

/** Facts are JSON, so a whole name stands between two characters that no name has. */
const isListedIn = (fact: string): string =>
  `#{m/r:[^a-zA-Z0-9._@ -]${WHO}[^a-zA-Z0-9._@ -],#{@teamux-${fact}}}`;

const IS_OWNER_OR_PARTNER = any(isNamed(`(shared|pair|solo|ops)-${WHO}-`), isListedIn('partners'));
const IS_LOCKED_OUT = all('#{@teamux-lock}', WHO, not(any(IS_OWNER_OR_PARTNER, isListedIn('lock'))));
// This matches `"NAME","access":"write`, with a dot for each punctuation mark.
const HAS_GRANT_TO_TYPE = `#{m/r:[^a-zA-Z0-9._@ -]${WHO}...access...write,#{@teamux-guests}}`;
const IS_FOR_WATCHING = any(isNamed('ops-.+-.'), all(isNamed('pair-.+-.'), '#{m:*true,#{@teamux-open}}'));
const IS_CLOSED = isNamed('((solo|pair)-.+|bot)-.');

/** Only a lock restricts a client that teamux neither attached nor moved. */
const MODE_OF_PLAIN_CLIENT = choose(
  [
    // Its user made it read-only, so teamux must not later make it writable.
    [all(HAS_CLIENT_FORMATS, '#{client_readonly}', not(IS_WATCHING)), 'o'],
    [isCached('r'), 'r'],
    [all(IS_LOCKED_OUT, not(isCached('o'))), 'r'],
  ],
  'o',
);

const WRITE_UNLESS_WATCHED_BEFORE = choose([[isCached('r'), 'r']], 'w');

export const MODE_IN_SESSION = choose(
  [
    [not(cacheHas('guarded')), MODE_OF_PLAIN_CLIENT],
    ...['w', 'r', 'n'].map((mode): [string, string] => [isCachedAndNotRenamed(mode), mode]),
    // The cases from here on are for a session that is too new to be cached, or was renamed since.
    [cacheHas('owner'), WRITE_UNLESS_WATCHED_BEFORE],
    [cacheHas('guest'), choose([[any(isCached('w'), HAS_GRANT_TO_TYPE), 'w']], 'n')],
    [any(isListedIn('denied'), IS_LOCKED_OUT), 'n'],
    [IS_OWNER_OR_PARTNER, WRITE_UNLESS_WATCHED_BEFORE],
    [IS_FOR_WATCHING, 'r'],
    [IS_CLOSED, 'n'],
    [IS_WATCHING, 'r'],
  ],
  WRITE_UNLESS_WATCHED_BEFORE,
);
