import { groupBy, unique } from '../base/lists.js';
import { purposeFinder, readPurposes, type Purposes } from '../config/purposes.js';
import { decideAccess } from '../convention/access.js';
import { nowSeconds } from '../convention/durations.js';
import { belongsTo } from '../convention/verdicts.js';
import { compoundLogins, loginName } from '../system/accounts.js';
import { isSameProcess } from '../system/processes.js';
import { hasPrivatePane } from '../tmux/private-panes.js';
import { runName, type TmuxSession } from '../tmux/state.js';
import { clocksOf } from './clocks.js';
import { isMember, socketOf, type Context, type Server } from './context.js';
import { parseFacts, type Facts } from './facts.js';
import { personAt, personInEnvironment } from './identity.js';
import { policyFor } from './policy.js';
import { findRelatives, readName, subjectAmong, subjectOf, type Member } from './relatives.js';
import { inheritance } from './restrictions.js';
import type { ServerView } from './server-view.js';
import {
  ACTIVE_SECONDS,
  type Attendee,
  type BriefSession,
  type Session,
  type SessionWithPanes,
} from './session.js';
import { typistsAtThisPane } from './typists.js';
import { readServers, type InventoryQuery } from './views.js';

/** tmux's state, joined with the purposes and the rules, for one viewer at one moment. */
export interface Inventory<Each extends BriefSession = Session> {
  viewer: string;
  now: number;
  sessions: Each[];
  views: ServerView[];
  /** The viewer's own client, when teamux runs inside one of these servers. */
  here: { server: Server; client: Attendee } | undefined;
  /** Logins that a name's owner is matched against. */
  people: string[];
  purposes: Purposes;
  warnings: string[];
}

/** The part of a session that a query fills. */
export type SessionFor<Query extends InventoryQuery> = 'brief' extends keyof Query
  ? BriefSession
  : Query extends { panes: true }
    ? SessionWithPanes
    : Session;

const TYPE_ORDER = ['shared', 'pair', 'ops', 'solo', 'bot', 'unknown'];

/** tmux lists them by name already. */
function inListingOrder(sessions: readonly BriefSession[]): BriefSession[] {
  const byType = groupBy(sessions, (session): string => session.type);
  return TYPE_ORDER.flatMap((type) => byType.get(type) ?? []);
}

export const takeInventory = <const Query extends InventoryQuery = object>(
  context: Context,
  query?: Query,
): Promise<Inventory<SessionFor<Query>>> =>
  inventoryFrom(context, readServers(context, query ?? {})) as Promise<Inventory<SessionFor<Query>>>;

export async function inventoryFrom(
  context: Context,
  reading: Promise<ServerView[]>,
): Promise<Inventory<BriefSession>> {
  // These read files while tmux works.
  const purposes = readPurposes(context.config);
  const logins = compoundLogins();
  const views = await reading;
  const warnings = views.flatMap(({ warning }) => warning ?? []);

  const attendees = new Map(
    views.map(({ server, state }) => [
      server,
      (state?.clients ?? []).map((client) => ({ ...client, user: personAt(client) })),
    ]),
  );
  const [actor] = (context.actor.candidates ??= views.flatMap(({ server, state, card }) =>
    state && !card ? typistsAtThisPane(socketOf(server), state, attendees.get(server) ?? []) : [],
  ));
  const [here] = [...attendees].flatMap(([server, clients]) =>
    clients.filter(({ pid }) => pid === actor?.pid).map((client) => ({ server, client })),
  );
  const viewer =
    context.guest ?? (isMember(context.config) ? loginName() : (actor?.user ?? personInEnvironment()));
  const attached = [...attendees.values()].flat().map((client) => client.user);
  const people = unique([viewer, ...context.config.members, ...attached, ...logins]);
  const inventory = {
    viewer,
    now: nowSeconds(),
    views,
    here,
    people,
    purposes,
    warnings: [...warnings, ...purposes.warnings],
  };
  const purposeOf = purposeFinder(purposes.entries);
  const perServer = views.map((view) =>
    sessionsOn(view, attendees.get(view.server) ?? [], context, inventory, purposeOf),
  );
  // With own accounts, which server a session is on is nothing to sort by.
  const sessions = context.config.ownAccounts
    ? inListingOrder(perServer.flat())
    : perServer.flatMap(inListingOrder);
  return { ...inventory, sessions };
}

const watchersIn = ({ watchers = [] }: Facts): BriefSession['watchers'] =>
  watchers.filter(({ pid, started }) => isSameProcess(pid, started));

function sessionsOn(
  { server, state }: ServerView,
  attendees: Attendee[],
  { config }: Context,
  inventory: Omit<Inventory, 'sessions'>,
  purposeOf: (name: string) => string | undefined,
): BriefSession[] {
  if (!state) return [];
  const { viewer, now, people } = inventory;
  const policy = policyFor(config, server);
  const account = policy.personal?.account;
  const relativesOf = findRelatives(state.sessions);
  const clientsOf = groupBy(attendees, (client) => client.sessionId);

  const inheritedBy = inheritance(server, policy, runName(state.run));
  const factsOf = (raw: TmuxSession): { facts: Facts; inherited: Facts | undefined } => {
    const own = parseFacts(raw.options);
    const inherited = inheritedBy(relativesOf(raw), own);
    const facts = inherited ? { ...own, ...inherited } : own;
    if (server.isPrivate && hasPrivatePane(raw.options)) facts.visibility = 'private';
    return { facts, inherited };
  };
  const memberOf = (raw: TmuxSession): Member => ({
    id: raw.id,
    name: raw.name,
    group: raw.group,
    facts: factsOf(raw).facts,
  });
  return state.sessions.map((raw): BriefSession => {
    const { id, name } = raw;
    const { facts, inherited } = factsOf(raw);
    const parsed = readName(name, facts, people, account);
    const { keep, type, purpose: label } = parsed;
    const family = relativesOf(raw);
    const clients = clientsOf.get(id) ?? [];
    let familyClients = clients;
    const clocks = clocksOf(raw, facts.age);
    let { lastInput, lastOutput } = clocks;
    for (let at = 1; at < family.length; at += 1) {
      const member = family[at] ?? raw;
      familyClients = familyClients.concat(clientsOf.get(member.id) ?? []);
      const theirs = clocksOf(member, parseFacts(member.options).age);
      lastInput = Math.max(lastInput, theirs.lastInput);
      lastOutput = Math.max(lastOutput, theirs.lastOutput);
    }
    const humanIdleSeconds = Math.max(0, now - lastInput);
    const isActive = familyClients.some((client) => now - client.lastInput < ACTIVE_SECONDS);
    const isAbandoned = familyClients.length === 0 && humanIdleSeconds >= config.reap.killAfter;
    const members = family.length > 1 ? (family.map(memberOf) as Session['family']) : undefined;
    const subject = members
      ? subjectAmong(members, people, account)
      : subjectOf(name, parsed, facts, account);
    const { access, reason, may, unclaimed, barredBy } = decideAccess(subject, viewer, policy);
    return {
      server,
      run: state.run,
      policy,
      subject,
      id,
      name,
      keep,
      type,
      owner: subject.owner,
      isPrivate: account === undefined ? server.isPrivate : subject.isPrivate === true,
      label,
      purpose: facts.description ?? purposeOf(name) ?? label ?? '',
      created: clocks.created,
      facts,
      inherited,
      options: raw.options,
      mine: belongsTo(subject, viewer, policy),
      access,
      reason,
      may,
      unclaimed,
      barredBy,
      clients,
      watchers: members ? members.flatMap((member) => watchersIn(member.facts)) : watchersIn(facts),
      familyIds: family.map((member) => member.id),
      family: members,
      asTmuxHasIt: family,
      familyClients,
      lastInput,
      lastOutput,
      idleSeconds: Math.min(humanIdleSeconds, Math.max(0, now - lastOutput)),
      humanIdleSeconds,
      state: isActive ? 'active' : isAbandoned ? 'abandoned' : 'idle',
      windowIds: raw.windowIds,
      views: raw.views,
      panes: raw.panes,
    };
  });
}
