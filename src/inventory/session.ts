import type { Config } from '../config/config.js';
import { decideAccess, type Answer } from '../convention/access.js';
import type { ParsedName } from '../convention/names.js';
import { guestsOf, type AccessSubject, type Policy } from '../convention/verdicts.js';
import type { TmuxClient } from '../tmux/client-list.js';
import type { BriefPane, TmuxPane } from '../tmux/pane-list.js';
import type { ServerRun, TmuxSession } from '../tmux/state.js';
import { socketOf, type Server } from './context.js';
import type { Facts, Knock, ListedFacts } from './facts.js';
import type { Member } from './relatives.js';
import { isMarkedPrivate, isOptedOut } from './visibility.js';

export const ACTIVE_SECONDS = 300;

export interface Attendee extends TmuxClient {
  user: string;
}

/** One session as one viewer sees it, as far as every inventory has it. Times are epoch seconds. */
export interface BriefSession extends Omit<ParsedName, 'purpose'>, Answer {
  server: Server;
  run: ServerRun;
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
  clients: Attendee[];
  /** Who has its family in a live view. They are no clients: they neither use it nor keep it from the reaper. */
  watchers: { user: string; records?: boolean | undefined }[];
  /** This session, then those it shares windows with. */
  familyIds: string[];
  /** The same sessions in full; absent when it is alone. */
  family: [Member, ...Member[]] | undefined;
  /** The same again with tmux's own clocks, which a check inside the server must go by. */
  asTmuxHasIt: readonly TmuxSession[];
  familyClients: Attendee[];
  /** Both clocks cover the whole family. */
  lastInput: number;
  lastOutput: number;
  idleSeconds: number;
  humanIdleSeconds: number;
  state: 'active' | 'idle' | 'abandoned';
  windowIds: string[];
  views: readonly TmuxSession[];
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
export const identityOf = ({ server, run, id }: BriefSession): string =>
  `${socketOf(server)} ${run.pid} ${run.startTime} ${id}`;

export const accessOf = ({ subject, policy }: BriefSession, person: string): Answer =>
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
export const lockOn = ({ facts, family }: BriefSession): Facts['lock'] =>
  facts.lock ?? family?.find((member) => member.facts.lock)?.facts.lock;

export const knocksOn = ({ facts, family }: BriefSession): Knock[] =>
  family ? family.flatMap((member) => member.facts.knocks ?? []) : (facts.knocks ?? []);

export interface Onlooker {
  user: string;
  readOnly: boolean;
  recording?: true | undefined;
}

/** Each person once; read-only only if all of their clients are. */
export function peopleIn(clients: readonly Onlooker[]): Onlooker[] {
  const people = new Map<string, Onlooker>();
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

export const watchersOf = ({ watchers }: Pick<BriefSession, 'watchers'>): Onlooker[] =>
  watchers.map(({ user, records }) => ({ user, readOnly: true, ...(records && { recording: true }) }));

/** Everyone who is looking at its windows, attached or not. */
export const onlookersOf = (session: BriefSession): Onlooker[] => [
  ...session.familyClients,
  ...watchersOf(session),
];

export function partnersOf({ facts, subject, policy }: BriefSession): string[] {
  if (!policy.personal) return facts.partners ?? [];
  return guestsOf(subject, policy).flatMap(({ user, access }) => (access === 'write' ? user : []));
}

/** Whether the team's channels must not hear of it. */
export const isKeptFromTeam = (config: Config, { server, subject, facts }: BriefSession): boolean =>
  isOptedOut(config, server) || (server.isPrivate && (subject.isPrivate === true || isMarkedPrivate(facts)));
