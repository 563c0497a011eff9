import { literal, type Command } from '../quote.js';
import {
  computeVariable,
  runVariable,
  setVariable,
  valueOf,
  variableName,
  type Variables,
} from '../variables.js';
import { ofClient, sequence } from './script-parts.js';

/**
 * What a client's keyboard does in a session. `own` leaves it to its user, and `none` may not even watch.
 * `offered` watches, but may take the keyboard with a key. `asked` has knocked, and gets it once it is quiet.
 */
export type KeyboardMode = 'write' | 'watch' | 'offered' | 'asked' | 'none' | 'own';

const LETTERS = {
  write: 'w',
  watch: 'r',
  offered: 'a',
  asked: 'q',
  none: 'n',
  own: 'o',
} as const satisfies Record<KeyboardMode, string>;
const keysOf = (letter: string | undefined): KeyboardMode | undefined =>
  (Object.keys(LETTERS) as KeyboardMode[]).find((keys) => LETTERS[keys] === letter);

export const CLIENT_VARIABLES = ['RECORD', 'ANSWERS', 'PERSON', 'AT', 'BEFORE', 'KEYS'] as const;
export const MOVES = 'MOVES';

/** What the server holds about one client. Session ids here are tmux's own, so a view has its own. */
export interface ClientState {
  /** The reconciler's own text, which the sentry never reads. */
  record: string | undefined;
  /** The session that the client was last let into, the one before it, and its keyboard there. */
  at: string | undefined;
  before: string | undefined;
  keys: KeyboardMode | undefined;
}

export interface AccessCache {
  person: string;
  /** Only locks cover a `plain` client, which teamux neither attached nor moved. An `owner` or a `guest` is on a person's own server. */
  role: 'plain' | 'member' | 'owner' | 'guest';
  bySession: ReadonlyMap<string, KeyboardMode>;
}

/** A client's arrival by tmux's own means, and what the sentry made of it. */
export interface Move {
  clientName: string;
  sessionId: string;
  keys: KeyboardMode | undefined;
}

export function readMoves(variables: Variables): Move[] {
  return [...(variables.get(MOVES) ?? '').matchAll(/(\S+)\|(\$\d+)\|(\w)/g)].map(
    ([, clientName = '', sessionId = '', letter]) => ({ clientName, sessionId, keys: keysOf(letter) }),
  );
}

/** Without a pid, the seat of whichever client had that name last. */
export function readClientState(variables: Variables, clientName: string, pid?: number): ClientState {
  const answers = variables.get(ofClient('ANSWERS', clientName));
  const isAnothers = pid !== undefined && answers !== undefined && !answers.includes(` pid=${pid} `);
  const read = (name: (typeof CLIENT_VARIABLES)[number]): string | undefined =>
    (!isAnothers && variables.get(ofClient(name, clientName))) || undefined;
  return {
    record: read('RECORD'),
    at: read('AT'),
    before: read('BEFORE'),
    keys: keysOf(read('KEYS')),
  };
}

function valuesOf(
  pid: number | string,
  clientState: ClientState,
  { person, role, bySession }: AccessCache,
): Record<(typeof CLIENT_VARIABLES)[number], string | undefined> {
  const words = [
    `pid=${pid}`,
    ...(role === 'plain' ? [] : ['guarded', role]),
    ...[...bySession].map(([id, keys]) => id + LETTERS[keys]),
  ];
  return {
    RECORD: clientState.record,
    ANSWERS: ` ${words.join(' ')} `,
    // A name spells some of a login's characters otherwise.
    PERSON: person.replace(/[^\w@-]/g, '.'),
    AT: clientState.at,
    BEFORE: clientState.before,
    KEYS: clientState.keys && LETTERS[clientState.keys],
  };
}

/** Only what differs. */
export function clientStateCommands(
  variables: Variables,
  client: { name: string; pid: number },
  clientState: ClientState,
  answers: AccessCache,
): Command[] {
  return Object.entries(valuesOf(client.pid, clientState, answers))
    .map(([name, value]) => [ofClient(name, client.name), value] as const)
    .filter(([name, value]) => variables.get(name) !== value)
    .map(([name, value]) => setVariable(name, value));
}

/**
 * Seats a client right after it has been sent to `target`. Without a client, the one that runs these commands:
 * it has no name until it has attached, and a new view has no id.
 */
export function arrivalCommands(
  client: { name: string; pid: number } | undefined,
  target: string,
  clientState: Omit<ClientState, 'at'>,
  answers: AccessCache,
): Command[] {
  const values = valuesOf(client?.pid ?? '#{client_pid}', { ...clientState, at: '#{session_id}' }, answers);
  const draft = (name: string): string => `DRAFT_${name}`;
  const copy = (name: string): string =>
    `set-environment -ghF "${variableName(ofClient(name))}" '${valueOf(draft(name))}'`;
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

// KIND is an earlier release's.
const CLIENT_VARIABLE = new RegExp(`^(?:${CLIENT_VARIABLES.join('|')}|KIND)_(.+)$`);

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
