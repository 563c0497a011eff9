import { decideAccess, type AccessDecision } from '../access/decide.js';
import { guestsOf, type AccessSubject, type Policy } from '../access/rules.js';
import type { Config } from '../config/config.js';
import type { ParsedName } from '../naming/names.js';
import { socketOf, type Server } from '../servers/context.js';
import { isOptedOut } from '../servers/policy.js';
import type { TmuxClient } from '../tmux/client-list.js';
import type { BriefPane, TmuxPane } from '../tmux/pane-list.js';
import type { ServerInstance, TmuxSession } from '../tmux/state.js';
import type { BriefFacts } from './fact-options.js';
import type { ClocksBeforeRestore, Facts, Knock } from './facts.js';
import type { LinkedSession } from './linked-sessions.js';
import { isMarkedPrivate } from './privacy.js';

export const ACTIVE_SECONDS = 300;

/** A tmux client, and the person who uses it. */
export interface Client extends TmuxClient {
  user: string;
}

/**
 * One session as one viewer sees it: the part that every inventory has. Times are epoch seconds.
 */
export interface BriefSession extends Omit<ParsedName, 'purpose'>, AccessDecision {
  server: Server;
  instance: ServerInstance;
  policy: Policy;
  /** What `decideAccess` needs to know about it. */
  subject: AccessSubject;
  id: string;
  name: string;
  /** The last part of a conventional name. */
  label: string | null;
  purpose: string;
  created: number;
  facts: BriefFacts;
  /**
   * Restrictions that it inherits from an ended session of the same name or group. They are in
   * `facts` already, but not yet stored in tmux.
   */
  inherited: Facts | undefined;
  /** The stored text of each option that was read and is set. */
  options: Record<string, string>;
  mine: boolean;
  /** On the viewer's own server, and hidden from the team. */
  isPrivate: boolean;
  clients: Client[];
  /**
   * Those who watch it, or a linked session, in a live view. They have no tmux client, so they
   * don't keep it from the reaper.
   */
  watchers: { user: string; records?: boolean | undefined }[];
  /** The ids of this session, then of those that it shares windows with. */
  linkedIds: string[];
  /** Those sessions with their facts. Absent when it shares no window. */
  linked: [LinkedSession, ...LinkedSession[]] | undefined;
  /**
   * Those sessions as tmux reported them. A check inside the server needs these clocks, not a
   * restored session's older ones.
   */
  linkedTmuxSessions: readonly TmuxSession[];
  linkedClients: Client[];
  /** Both clocks cover its linked sessions too. */
  lastInput: number;
  lastOutput: number;
  idleSeconds: number;
  humanIdleSeconds: number;
  state: 'active' | 'idle' | 'abandoned';
  windowIds: string[];
  ownViews: readonly TmuxSession[];
  /** Empty or absent, unless the inventory was taken with panes. */
  panes?: BriefPane[];
}

declare const EVERY_FACT: unique symbol;

/** A session with all its facts. Only such a session may be changed or stored. */
export interface Session extends BriefSession {
  facts: Facts;
  readonly [EVERY_FACT]: true;
}

export interface SessionWithPanes extends Session {
  panes: TmuxPane[];
}

export const lastActivity = (session: Pick<BriefSession, 'lastInput' | 'lastOutput'>): number =>
  Math.max(session.lastInput, session.lastOutput);

/** A key that stays the same when a session is renamed, and is never another session's. */
export const identityOf = ({ server, instance, id }: BriefSession): string =>
  `${socketOf(server)} ${instance.pid} ${instance.startTime} ${id}`;

export const accessOf = ({ subject, policy }: BriefSession, person: string): AccessDecision =>
  decideAccess(subject, person, policy);

/**
 * Who gets the notices about a session. `bot` and `team` aren't people, so there it is whoever made
 * it.
 */
export const contactFor = (
  { account }: Config,
  owner: string | null,
  creator: string | undefined,
): string | null =>
  (owner === 'bot' || owner === 'team') && creator !== undefined && creator !== account ? creator : owner;

/**
 * A tmux format that is read along with the options. It has a `!` for each window with a bell that
 * nobody has looked at.
 */
export const ALERTS = 'session_alerts';

export const hasBell = ({ options }: BriefSession): boolean => options[ALERTS]?.includes('!') === true;

/** A lock on one of several linked sessions covers them all. */
export const lockOn = ({ facts, linked }: BriefSession): Facts['lock'] =>
  facts.lock ?? linked?.find((one) => one.facts.lock)?.facts.lock;

export const knocksOn = ({ facts, linked }: BriefSession): Knock[] =>
  linked ? linked.flatMap((one) => one.facts.knocks ?? []) : (facts.knocks ?? []);

/** Someone who is attached to a session, or has it in a live view. */
export interface PersonPresent {
  user: string;
  readOnly: boolean;
  recording?: true | undefined;
}

/** Each person once; read-only only if all of their clients are. */
export function peopleIn(clients: readonly PersonPresent[]): PersonPresent[] {
  const people = new Map<string, PersonPresent>();
  for (const { user, readOnly, recording } of clients) {
    const before = people.get(user);
    people.set(user, {
      user,
      readOnly: readOnly && (before?.readOnly ?? true),
      recording: recording ?? before?.recording,
    });
  }
  return [...people.values()].sort((a, b) => (a.user < b.user ? -1 : 1));
}

export const watchersOf = ({ watchers }: Pick<BriefSession, 'watchers'>): PersonPresent[] =>
  watchers.map(({ user, records }) => ({ user, readOnly: true, ...(records && { recording: true }) }));

/** Everyone who is looking at its windows, attached or not. */
export const everyonePresent = (session: BriefSession): PersonPresent[] => [
  ...session.linkedClients,
  ...watchersOf(session),
];

export function partnersOf({ facts, subject, policy }: BriefSession): string[] {
  if (!policy.memberServer) return facts.partners ?? [];
  return guestsOf(subject, policy).flatMap(({ user, access }) => (access === 'write' ? user : []));
}

/** Whether the session is private, so that no notice about it may go to the team's channels. */
export const isKeptFromTeam = (config: Config, { server, subject, facts }: BriefSession): boolean =>
  isOptedOut(config, server) ||
  (server.isViewersOwn && (subject.isPrivate === true || isMarkedPrivate(facts)));

/** In epoch seconds. */
export type Clocks = Pick<TmuxSession, 'created' | 'lastInput' | 'lastOutput'>;

/** A restored session keeps the clocks that it had until someone uses it. */
export function clocksOf(fromTmux: Clocks, age: ClocksBeforeRestore | undefined): Clocks {
  if (!age) return fromTmux;
  const { created, lastInput, lastOutput } = fromTmux;
  return {
    created: age.created,
    lastInput: (lastInput === created ? age.lastInput : undefined) ?? lastInput,
    lastOutput:
      (lastOutput >= age.from && lastOutput <= age.until ? age.lastOutput : undefined) ?? lastOutput,
  };
}
