import { attempt } from '../base/errors.js';
import { isRecord } from '../base/lists.js';

// A card is the JSON file in which one tmux server describes its sessions to the team. The server's
// own account writes it and every member reads it, so a reader trusts nothing in it.

/** All times in a card are epoch seconds. */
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
  /**
   * `process` is the kernel's start time for the pid, and `boot` is the boot id. They tell this
   * server from a later process with the same pid.
   */
  server: { pid: number; startTime: number; process: string; boot: string };
  sessions: CardSession[];
  clients: CardClient[];
  /** What the scheduled reaper ended lately, for the digest. */
  killed: { name: string; at: number }[];
}

export const MAX_CARD_BYTES = 1024 * 1024;
const MAX_TEXT = 4000;
const MAX_ITEMS = 2000;

// These checks are written by hand instead of with valibot, for speed: tls runs them on every
// session of every member.
const isText = (value: unknown): boolean => typeof value === 'string' && value.length <= MAX_TEXT;
const isCount = (value: unknown): boolean =>
  Number.isSafeInteger(value) && (value as number) >= 0 && (value as number) < 1e11;
const isListOf = (value: unknown, check: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length <= MAX_ITEMS && value.every(check);
const isSessionId = (value: unknown): boolean => typeof value === 'string' && /^\$\d{1,10}$/.test(value);
// Readers stat these paths for their times, so a card may name nothing but terminals.
const isTerminal = (value: unknown): boolean =>
  typeof value === 'string' && /^(\/dev\/(pts\/|tty)\d{1,7})?$/.test(value);

const isPane = (pane: unknown): boolean =>
  isRecord(pane) &&
  isCount(pane.window) &&
  isCount(pane.index) &&
  isTerminal(pane.tty) &&
  (pane.program === undefined ||
    (isRecord(pane.program) && isCount(pane.program.pid) && isText(pane.program.name)));

const isSession = (session: unknown): boolean =>
  isRecord(session) &&
  isSessionId(session.id) &&
  isText(session.name) &&
  isText(session.group) &&
  isCount(session.created) &&
  isCount(session.lastInput) &&
  isCount(session.lastOutput) &&
  isListOf(session.windowIds, isText) &&
  isRecord(session.options) &&
  Object.values(session.options).every(isText) &&
  isListOf(session.panes, isPane);

const isClient = (client: unknown): boolean =>
  isRecord(client) &&
  isSessionId(client.sessionId) &&
  isText(client.user) &&
  isTerminal(client.tty) &&
  typeof client.readOnly === 'boolean' &&
  typeof client.control === 'boolean' &&
  isCount(client.lastInput);

const isServer = (server: unknown): boolean =>
  isRecord(server) &&
  isCount(server.pid) &&
  (server.pid as number) > 1 &&
  (server.pid as number) < 2 ** 31 &&
  isCount(server.startTime) &&
  isText(server.process) &&
  isText(server.boot);

const isCard = (card: unknown): card is Card =>
  isRecord(card) &&
  card.version === 1 &&
  isServer(card.server) &&
  isListOf(card.sessions, isSession) &&
  isListOf(card.clients, isClient) &&
  isListOf(card.killed, (kill) => isRecord(kill) && isText(kill.name) && isCount(kill.at));

// Deciding access to linked sessions takes time that grows with the square of their number or
// worse. Without a limit, one card could stall every reader.
const MAX_LINKED_SESSIONS = 50;

function hasTooManyLinked({ sessions }: Card): boolean {
  if (sessions.length <= MAX_LINKED_SESSIONS) return false;
  const seen = new Set<string>();
  const linked = sessions.filter(({ windowIds }) => {
    const shares = windowIds.some((id) => seen.has(id));
    for (const id of windowIds) seen.add(id);
    return shares;
  });
  return linked.length > MAX_LINKED_SESSIONS;
}

/** The card, or a few words on what is wrong with it. */
export function parseCard(text: string): Card | string {
  const data = attempt((): unknown => JSON.parse(text));
  if (isRecord(data) && typeof data.version === 'number' && data.version > 1) return 'is from a newer teamux';
  return isCard(data) && !hasTooManyLinked(data) ? data : 'is damaged';
}
