import { attempt } from '../base/errors.js';
import { isRecord } from '../base/lists.js';

/** Times are epoch seconds. */
export interface CardPane {
  window: number;
  index: number;
  tty: string;
  /** Only for sessions that others may watch. */
  program?: { pid: number; name: string } | undefined;
}

export interface CardSession {
  id: string;
  name: string;
  group: string;
  created: number;
  lastInput: number;
  lastOutput: number;
  windowIds: string[];
  /** The facts that a listing shows, as they are stored on the session. */
  options: Record<string, string>;
  panes: CardPane[];
}

export interface CardClient {
  sessionId: string;
  user: string;
  tty: string;
  readOnly: boolean;
  control: boolean;
  lastInput: number;
}

/** What one server tells the team about itself. It holds no arguments, directories or screens. */
export interface Card {
  version: 1;
  /** `process` tells this server from a later one with its pid. */
  server: { pid: number; startTime: number; process: string; boot: string };
  sessions: CardSession[];
  clients: CardClient[];
  /** What the scheduled reaper ended lately, for the digest. */
  killed: { name: string; at: number }[];
}

export const MAX_CARD_BYTES = 1024 * 1024;
const MAX_TEXT = 4000;
const MAX_ITEMS = 2000;

// A card is another user's text. These checks are by hand because tls runs them on every session of every member.
type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === 'string' && value.length <= MAX_TEXT;
const isCount: Check = (value) =>
  Number.isSafeInteger(value) && (value as number) >= 0 && (value as number) < 1e11;
const isFlag: Check = (value) => typeof value === 'boolean';
const matching =
  (pattern: RegExp): Check =>
  (value) =>
    typeof value === 'string' && pattern.test(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.length <= MAX_ITEMS && value.every(check);

function shaped<Shape>(checks: Record<keyof Shape, Check>): Check {
  const names = Object.keys(checks) as (keyof Shape & string)[];
  return (value) => isRecord(value) && names.every((name) => checks[name](value[name]));
}

const isSessionId = matching(/^\$\d{1,10}$/);
// Readers ask the kernel about these, so they can be nothing but terminals.
const isTerminal = matching(/^(\/dev\/(pts\/|tty)\d{1,7})?$/);
const isProgram = shaped<NonNullable<CardPane['program']>>({ pid: isCount, name: isText });

const isCard = shaped<Card>({
  version: (value) => value === 1,
  server: shaped<Card['server']>({
    pid: (value) => isCount(value) && (value as number) > 1 && (value as number) < 2 ** 31,
    startTime: isCount,
    process: isText,
    boot: isText,
  }),
  sessions: listOf(
    shaped<CardSession>({
      id: isSessionId,
      name: isText,
      group: isText,
      created: isCount,
      lastInput: isCount,
      lastOutput: isCount,
      windowIds: listOf(isText),
      options: (value) => isRecord(value) && Object.values(value).every(isText),
      panes: listOf(
        shaped<CardPane>({
          window: isCount,
          index: isCount,
          tty: isTerminal,
          program: (value) => value === undefined || isProgram(value),
        }),
      ),
    }),
  ),
  clients: listOf(
    shaped<CardClient>({
      sessionId: isSessionId,
      user: isText,
      tty: isTerminal,
      readOnly: isFlag,
      control: isFlag,
      lastInput: isCount,
    }),
  ),
  killed: listOf(shaped<Card['killed'][number]>({ name: isText, at: isCount })),
});

// Judging a family takes the square of its size or worse, so one card could otherwise stall every reader.
const MAX_RELATIVES = 50;

function sharesTooMuch({ sessions }: Card): boolean {
  const seen = new Set<string>();
  const relatives = sessions.filter(({ windowIds }) => {
    const shares = windowIds.some((id) => seen.has(id));
    for (const id of windowIds) seen.add(id);
    return shares;
  });
  return relatives.length > MAX_RELATIVES;
}

/** The card, or a few words on what is wrong with it. */
export function parseCard(text: string): Card | string {
  const data = attempt((): unknown => JSON.parse(text));
  if (isRecord(data) && typeof data.version === 'number' && data.version > 1) return 'is from a newer teamux';
  return isCard(data) && !sharesTooMuch(data as Card) ? (data as Card) : 'is damaged';
}
