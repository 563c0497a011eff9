import { literal, type Command } from '../quote.js';
import {
  computeVariable,
  EPOCH,
  runVariable,
  setVariable,
  valueOf,
  variableName,
  type Variables,
} from '../variables.js';
import { ofClient, routine } from './language.js';

/** What a client's keyboard does in a session. `own` leaves it to its user; `none` may not even watch. */
export type Keys = 'write' | 'watch' | 'none' | 'own';

const LETTERS = { write: 'w', watch: 'r', none: 'n', own: 'o' } as const satisfies Record<Keys, string>;
const keysOf = (letter: string | undefined): Keys | undefined =>
  (Object.keys(LETTERS) as Keys[]).find((keys) => LETTERS[keys] === letter);

export const SEAT_VARIABLES = ['RECORD', 'ANSWERS', 'AT', 'BEFORE', 'KEYS', 'KIND'] as const;
export const MOVES = 'MOVES';

/** What the server holds about one client. Session ids here are tmux's own, so a view has its own. */
export interface Seat {
  /** The reconciler's own text, which the sentry never reads. */
  record: string | undefined;
  /** The session that the client was last let into, the one before it, and its keyboard there. */
  at: string | undefined;
  before: string | undefined;
  keys: Keys | undefined;
  /** A pattern for the session's name. A rename that no longer fits it holds the keyboard until the answer is known. */
  kind: string | undefined;
}

export interface Answers {
  /** Whether the rules cover the client. Only locks cover one that teamux neither attached nor moved. */
  guarded: boolean;
  /** Unconventional sessions are its person's own, so a new one needs no answer. */
  alone: boolean;
  bySession: ReadonlyMap<string, Keys>;
}

/** A client's arrival by tmux's own means. Without `keys`, the sentry had no answer and sent it back to wait. */
export interface Move {
  clientName: string;
  sessionId: string;
  keys: Keys | undefined;
}

export function readMoves(variables: Variables): Move[] {
  return [...(variables.get(MOVES) ?? '').matchAll(/(\S+)\|(\$\d+)\|(\w)/g)].map(
    ([, clientName = '', sessionId = '', letter]) => ({ clientName, sessionId, keys: keysOf(letter) }),
  );
}

/** Without a pid, the seat of whichever client had that name last. */
export function readSeat(variables: Variables, clientName: string, pid?: number): Seat {
  const answers = variables.get(ofClient('ANSWERS', clientName));
  const isAnothers = pid !== undefined && answers !== undefined && !answers.includes(` pid=${pid} `);
  const read = (name: (typeof SEAT_VARIABLES)[number]): string | undefined =>
    (!isAnothers && variables.get(ofClient(name, clientName))) || undefined;
  return {
    record: read('RECORD'),
    at: read('AT'),
    before: read('BEFORE'),
    keys: keysOf(read('KEYS')),
    kind: read('KIND'),
  };
}

function valuesOf(
  variables: Variables,
  pid: number | string,
  seat: Seat,
  { guarded, alone, bySession }: Answers,
): Record<(typeof SEAT_VARIABLES)[number], string | undefined> {
  const words = [
    `pid=${pid}`,
    `epoch=${variables.get(EPOCH) ?? ''}`,
    ...Object.entries({ guarded, alone }).flatMap(([word, holds]) => (holds ? word : [])),
    ...[...bySession].map(([id, keys]) => id + LETTERS[keys]),
  ];
  return {
    RECORD: seat.record,
    ANSWERS: ` ${words.join(' ')} `,
    AT: seat.at,
    BEFORE: seat.before,
    KEYS: seat.keys && LETTERS[seat.keys],
    KIND: seat.kind,
  };
}

/** Only what differs. */
export function seatCommands(
  variables: Variables,
  client: { name: string; pid: number },
  seat: Seat,
  answers: Answers,
): Command[] {
  return Object.entries(valuesOf(variables, client.pid, seat, answers))
    .map(([name, value]) => [ofClient(name, client.name), value] as const)
    .filter(([name, value]) => variables.get(name) !== value)
    .map(([name, value]) => setVariable(name, value));
}

/**
 * Seats a client right after it has been sent to `target`. Without a client, the one that runs these commands:
 * it has no name until it has attached, and a new view has no id.
 */
export function arrivalCommands(
  variables: Variables,
  client: { name: string; pid: number } | undefined,
  target: string,
  seat: Omit<Seat, 'at'>,
  answers: Answers,
): Command[] {
  const values = valuesOf(
    variables,
    client?.pid ?? '#{client_pid}',
    { ...seat, at: '#{session_id}' },
    answers,
  );
  const draft = (name: string): string => `DRAFT_${name}`;
  const copy = (name: string): string =>
    `set-environment -ghF "${variableName(ofClient(name))}" '${valueOf(draft(name))}'`;
  return [
    computeVariable('CLIENT', client ? literal(client.name) : '#{client_name}'),
    ...SEAT_VARIABLES.map((name) =>
      name === 'AT' || name === 'ANSWERS'
        ? computeVariable(draft(name), values[name] ?? '', target.replace(/:?$/, ':'))
        : setVariable(draft(name), values[name] ?? ''),
    ),
    setVariable('STEP', routine(...SEAT_VARIABLES.map(copy))),
    runVariable('STEP'),
    ...SEAT_VARIABLES.map((name) => setVariable(draft(name), undefined)),
  ];
}

const SEAT_VARIABLE = new RegExp(`^(?:${SEAT_VARIABLES.join('|')})_(.+)$`);

export function vacatedSeatCommands(variables: Variables, clientNames: ReadonlySet<string>): Command[] {
  return [...variables.keys()]
    .filter((name) => {
      const clientName = SEAT_VARIABLE.exec(name)?.[1];
      return clientName !== undefined && !clientNames.has(clientName);
    })
    .map((name) => setVariable(name, undefined));
}

/** The sessions that a lock covers, for clients that have no seat yet. */
export function lockedCommands(variables: Variables, sessionIds: readonly string[]): Command[] {
  const list = sessionIds.length > 0 ? ` ${sessionIds.join(' ')} ` : undefined;
  return variables.get('LOCKED') === list ? [] : [setVariable('LOCKED', list)];
}
