import { decideAccess, type AccessDecision } from '../access/decide.js';
import { guestsOf, type AccessSubject, type Policy } from '../access/rules.js';
import type { Config } from '../config/config.js';
import type { ParsedName } from '../naming/names.js';
import { socketOf, type Server } from '../servers/context.js';
import { isOptedOut } from '../servers/policy.js';
import type { TmuxClient } from '../tmux/client-list.js';
import type { BriefPane, TmuxPane } from '../tmux/pane-list.js';
import type { ServerInstance, TmuxSession } from '../tmux/state.js';
import type { Age, Facts, Knock, ListedFacts } from './facts.js';
import type { LinkedSession } from './linked-sessions.js';
import { isMarkedPrivate } from './privacy.js';

export const ACTIVE_SECONDS = 300;

export interface Client extends TmuxClient {
  user: string;
}

/** One session as one viewer sees it, as far as every inventory has it. Times are epoch seconds. */
export interface BriefSession extends Omit<ParsedName, 'purpose'>, AccessDecision {
  server: Server;
  instance: ServerInstance;
  policy: Policy;
  /** What the access function is asked about. */
  subject: AccessSubject;
  id: string;
  name: string;
  /** The last part of a conventional name. */
  label: string | null;
  purpose: string;
  created: number;
  facts: ListedFacts;
  /** Those of the facts that are still to be set on it, from an ended session of its name or group. */
  inherited: Facts | undefined;
  /** The stored text of each option that was read and is set. */
  options: Record<string, string>;
  mine: boolean;
  /** On the viewer's own server, and hidden from the team. */
  isPrivate: boolean;
  clients: Client[];
  /** Who has its family in a live view. They are no clients: they neither use it nor keep it from the reaper. */
  watchers: { user: string; records?: boolean | undefined }[];
  /** This session, then those it shares windows with. */
  linkedIds: string[];
  /** The same sessions in full; absent when it is alone. */
  linked: [LinkedSession, ...LinkedSession[]] | undefined;
  /** The same again with tmux's own clocks, which a check inside the server must go by. */
  linkedTmuxSessions: readonly TmuxSession[];
  linkedClients: Client[];
  /** Both clocks cover the whole family. */
  lastInput: number;
  lastOutput: number;
  idleSeconds: number;
  humanIdleSeconds: number;
  state: 'active' | 'idle' | 'abandoned';
  windowIds: string[];
  ownViews: readonly TmuxSession[];
  /** Nothing to go by, unless the inventory was taken with panes. */
  panes?: BriefPane[];
}

declare const EVERY_FACT: unique symbol;

/** From an inventory that isn't brief. Only such a session may be changed or stored. */
export interface Session extends BriefSession {
  facts: Facts;
  readonly [EVERY_FACT]: true;
}

export interface SessionWithPanes extends Session {
  panes: TmuxPane[];
}

export const lastActivity = (session: Pick<BriefSession, 'lastInput' | 'lastOutput'>): number =>
  Math.max(session.lastInput, session.lastOutput);

/** The same for one session through every rename, and never for another. */
export const identityOf = ({ server, instance, id }: BriefSession): string =>
  `${socketOf(server)} ${instance.pid} ${instance.startTime} ${id}`;

export const accessOf = ({ subject, policy }: BriefSession, person: string): AccessDecision =>
  decideAccess(subject, person, policy);

/** Who is told about a session. `bot` and `team` are no people, so there it is whoever made it. */
export const contactFor = (
  { account }: Config,
  owner: string | null,
  creator: string | undefined,
): string | null =>
  (owner === 'bot' || owner === 'team') && creator !== undefined && creator !== account ? creator : owner;

/** Read like an option. It has a `!` for each window with a bell that nobody has looked at. */
export const ALERTS = 'session_alerts';

export const hasBell = ({ options }: BriefSession): boolean => options[ALERTS]?.includes('!') === true;

/** A lock on any session of a family covers them all. */
export const lockOn = ({ facts, linked }: BriefSession): Facts['lock'] =>
  facts.lock ?? linked?.find((member) => member.facts.lock)?.facts.lock;

export const knocksOn = ({ facts, linked }: BriefSession): Knock[] =>
  linked ? linked.flatMap((member) => member.facts.knocks ?? []) : (facts.knocks ?? []);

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
  if (!policy.personal) return facts.partners ?? [];
  return guestsOf(subject, policy).flatMap(({ user, access }) => (access === 'write' ? user : []));
}

/** Whether the team's channels must not hear of it. */
export const isKeptFromTeam = (config: Config, { server, subject, facts }: BriefSession): boolean =>
  isOptedOut(config, server) || (server.isPrivate && (subject.isPrivate === true || isMarkedPrivate(facts)));

/** In epoch seconds. */
export type Clocks = Pick<TmuxSession, 'created' | 'lastInput' | 'lastOutput'>;

/** A restored session keeps the clocks that it had until someone uses it. */
export function clocksOf(tmuxs: Clocks, age: Age | undefined): Clocks {
  if (!age) return tmuxs;
  const { created, lastInput, lastOutput } = tmuxs;
  return {
    created: age.created,
    lastInput: (lastInput === created ? age.lastInput : undefined) ?? lastInput,
    lastOutput:
      (lastOutput >= age.from && lastOutput <= age.until ? age.lastOutput : undefined) ?? lastOutput,
  };
}
