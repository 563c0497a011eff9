// Reads and writes the variables that the switch guard keeps for each client (see scripts.ts).
import { literal, type Command } from '../quote.js';
import {
  computeVariable,
  runVariable,
  setVariable,
  variableFormat,
  variableName,
  type Variables,
} from '../variables.js';
import { ofClient, sequence } from './script-parts.js';

/**
 * What a client's keyboard does in a session:
 * - `write` types, and `watch` is read-only.
 * - `offered` is read-only, but its user can take the keyboard with a key.
 * - `pending` has knocked and been allowed, and gets the keyboard once its user stops typing.
 * - `none` may not even watch.
 * - `unmanaged` is left to its user.
 */
export type KeyboardMode = 'write' | 'watch' | 'offered' | 'pending' | 'none' | 'unmanaged';

const LETTERS = {
  write: 'w',
  watch: 'r',
  offered: 'a',
  pending: 'q',
  none: 'n',
  unmanaged: 'o',
} as const satisfies Record<KeyboardMode, string>;
const modeOf = (letter: string | undefined): KeyboardMode | undefined =>
  (Object.keys(LETTERS) as KeyboardMode[]).find((mode) => LETTERS[mode] === letter);

export const CLIENT_VARIABLES = ['RECORD', 'ANSWERS', 'PERSON', 'AT', 'BEFORE', 'KEYS'] as const;
export const MOVES = 'MOVES';

/** What the server holds about one client. A client in an own view has that view's id here. */
export interface ClientState {
  /** The client's overrides as text. The switch guard never reads them. */
  encodedOverrides: string | undefined;
  /** The session that the client was last let into, and the one before that. */
  admittedId: string | undefined;
  previousId: string | undefined;
  /** Its keyboard in the session that it was last let into. */
  mode: KeyboardMode | undefined;
}

/** A client's mode in each session, decided in advance so that the switch guard can look it up. */
export interface AccessCache {
  person: string;
  /**
   * A `plain` client is one that teamux neither attached nor moved, and only locks restrict it. A
   * `member` is on a shared server. An `owner` or a `guest` is on a person's own server.
   */
  role: 'plain' | 'member' | 'owner' | 'guest';
  bySession: ReadonlyMap<string, KeyboardMode>;
}

/** A change of session that a client made with plain tmux, and what the switch guard decided. */
export interface Move {
  clientName: string;
  sessionId: string;
  mode: KeyboardMode | undefined;
}

export function readMoves(variables: Variables): Move[] {
  return [...(variables.get(MOVES) ?? '').matchAll(/(\S+)\|(\$\d+)\|(\w)/g)].map(
    ([, clientName = '', sessionId = '', letter]) => ({ clientName, sessionId, mode: modeOf(letter) }),
  );
}

/** Clears the moves and renames that the switch guard noted, once the reconciler has seen them. */
export const forgetMovesAndRenames = (variables: Variables): Command[] =>
  [MOVES, 'RENAMED'].filter((name) => variables.has(name)).map((name) => setVariable(name, undefined));

/**
 * A client is named after its terminal, so the next client there gets the same name. With a pid,
 * state that an earlier client left behind reads as empty. Without one, that state is returned.
 */
export function readClientState(variables: Variables, clientName: string, pid?: number): ClientState {
  const accessCache = variables.get(ofClient('ANSWERS', clientName));
  const isAnotherClients =
    pid !== undefined && accessCache !== undefined && !accessCache.includes(` pid=${pid} `);
  const read = (name: (typeof CLIENT_VARIABLES)[number]): string | undefined =>
    (!isAnotherClients && variables.get(ofClient(name, clientName))) || undefined;
  return {
    encodedOverrides: read('RECORD'),
    admittedId: read('AT'),
    previousId: read('BEFORE'),
    mode: modeOf(read('KEYS')),
  };
}

function asVariables(
  pid: number | string,
  state: ClientState,
  { person, role, bySession }: AccessCache,
): Record<(typeof CLIENT_VARIABLES)[number], string | undefined> {
  const words = [
    `pid=${pid}`,
    ...(role === 'plain' ? [] : ['guarded', role]),
    ...[...bySession].map(([id, mode]) => id + LETTERS[mode]),
  ];
  return {
    RECORD: state.encodedOverrides,
    ANSWERS: ` ${words.join(' ')} `,
    // Session names spell the login `j.doe` as `j_doe`, so such a character must match any.
    PERSON: person.replace(/[^\w@-]/g, '.'),
    AT: state.admittedId,
    BEFORE: state.previousId,
    KEYS: state.mode && LETTERS[state.mode],
  };
}

/** Stores a client's state and access cache. Variables that are right already aren't set again. */
export function clientStateCommands(
  variables: Variables,
  client: { name: string; pid: number },
  state: ClientState,
  accessCache: AccessCache,
): Command[] {
  return Object.entries(asVariables(client.pid, state, accessCache))
    .map(([name, value]) => [ofClient(name, client.name), value] as const)
    .filter(([name, value]) => variables.get(name) !== value)
    .map(([name, value]) => setVariable(name, value));
}

/**
 * Stores a client's state right after the commands that send it to `target`. Without `client`, it
 * is the one that runs these commands.
 *
 * A client has no name until it has attached, and a new own view has no id yet, so tmux must fill
 * those in. A variable's name can't be a format. So the values go into drafts first, and a stored
 * script, which is parsed once the name is known, copies them.
 */
export function arrivalCommands(
  client: { name: string; pid: number } | undefined,
  target: string,
  state: Omit<ClientState, 'admittedId'>,
  accessCache: AccessCache,
): Command[] {
  const pid = client?.pid ?? '#{client_pid}';
  const values = asVariables(pid, { ...state, admittedId: '#{session_id}' }, accessCache);
  const draft = (name: string): string => `DRAFT_${name}`;
  const copy = (name: string): string =>
    `set-environment -ghF "${variableName(ofClient(name))}" '${variableFormat(draft(name))}'`;
  return [
    computeVariable('CLIENT', client ? literal(client.name) : '#{client_name}'),
    ...CLIENT_VARIABLES.map((name) =>
      name === 'AT' || name === 'ANSWERS'
        ? computeVariable(draft(name), values[name] ?? '', target.replace(/:?$/, ':'))
        : setVariable(draft(name), values[name] ?? ''),
    ),
    setVariable('STEP', sequence(...CLIENT_VARIABLES.map(copy))),
    runVariable('STEP'),
    ...CLIENT_VARIABLES.map((name) => setVariable(draft(name), undefined)),
  ];
}

// An earlier release also kept a KIND for each client.
const CLIENT_VARIABLE = new RegExp(`^(?:${CLIENT_VARIABLES.join('|')}|KIND)_(.+)$`);

/** Removes the state of every client but these. */
export function staleClientStateCommands(variables: Variables, clientNames: ReadonlySet<string>): Command[] {
  return [...variables.keys()]
    .filter((name) => {
      const clientName = CLIENT_VARIABLE.exec(name)?.[1];
      return clientName !== undefined && !clientNames.has(clientName);
    })
    .map((name) => setVariable(name, undefined));
}

export const forgetClientStateCommands = (clientName: string): Command[] =>
  CLIENT_VARIABLES.map((name) => setVariable(ofClient(name, clientName), undefined));
