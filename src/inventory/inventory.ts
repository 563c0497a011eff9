import { decideAccess } from '../access/decide.js';
import { belongsTo } from '../access/rules.js';
import { nowSeconds } from '../base/durations.js';
import { groupBy, unique } from '../base/lists.js';
import { purposeFinder, readPurposes, type Purposes } from '../config/purposes.js';
import { runsAsMember, socketOf, type Context, type Server, type ServerReading } from '../servers/context.js';
import { personAt, personInEnvironment } from '../servers/identity.js';
import { policyFor } from '../servers/policy.js';
import { compoundLogins, loginName } from '../system/accounts.js';
import { isSameProcess } from '../system/processes.js';
import { hasPrivatePane } from '../tmux/private-panes.js';
import { instanceName, type TmuxSession } from '../tmux/state.js';
import { parseFacts } from './fact-options.js';
import type { Facts } from './facts.js';
import {
  findLinkedSessions,
  parseNameForAccess,
  subjectAmong,
  subjectOf,
  type LinkedSession,
} from './linked-sessions.js';
import { readServers, type InventoryQuery } from './read-servers.js';
import { inheritance } from './restrictions.js';
import {
  ACTIVE_SECONDS,
  clocksOf,
  type BriefSession,
  type Client,
  type Session,
  type SessionWithPanes,
} from './session.js';
import { typistsAtThisPane } from './typists.js';

/** tmux's state, joined with the purposes and the rules, for one viewer at one moment. */
export interface Inventory<Each extends BriefSession = Session> {
  viewer: string;
  now: number;
  sessions: Each[];
  readings: ServerReading[];
  /** The viewer's own client, when teamux runs inside one of these servers. */
  here: { server: Server; client: Client } | undefined;
  /** Logins that a name's owner is matched against. */
  people: string[];
  purposes: Purposes;
  warnings: string[];
}

/** The kind of session that a query yields. */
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
  pending: Promise<ServerReading[]>,
): Promise<Inventory<BriefSession>> {
  // These read files while tmux works.
  const purposes = readPurposes(context.config);
  const logins = compoundLogins();
  const readings = await pending;
  const warnings = readings.flatMap(({ warning }) => warning ?? []);

  const clientsByServer = new Map(
    readings.map(({ server, state }) => [
      server,
      (state?.clients ?? []).map((client) => ({ ...client, user: personAt(client) })),
    ]),
  );
  const [actor] = (context.actor.candidates ??= readings.flatMap(({ server, state, card }) =>
    state && !card ? typistsAtThisPane(socketOf(server), state, clientsByServer.get(server) ?? []) : [],
  ));
  const [here] = [...clientsByServer].flatMap(([server, clients]) =>
    clients.filter(({ pid }) => pid === actor?.pid).map((client) => ({ server, client })),
  );
  const viewer =
    context.actingFor ??
    (runsAsMember(context.config) ? loginName() : (actor?.user ?? personInEnvironment()));
  const attached = [...clientsByServer.values()].flat().map((client) => client.user);
  const people = unique([viewer, ...context.config.members, ...attached, ...logins]);
  const inventory = {
    viewer,
    now: nowSeconds(),
    readings,
    here,
    people,
    purposes,
    warnings: [...warnings, ...purposes.warnings],
  };
  const purposeOf = purposeFinder(purposes.entries);
  const perServer = readings.map((reading) =>
    sessionsOn(reading, clientsByServer.get(reading.server) ?? [], context, inventory, purposeOf),
  );
  // With own accounts, all servers' sessions are sorted together. Otherwise the private ones come
  // last.
  const sessions = context.config.ownAccounts
    ? inListingOrder(perServer.flat())
    : perServer.flatMap(inListingOrder);
  return { ...inventory, sessions };
}

const watchersIn = ({ watchers = [] }: Facts): BriefSession['watchers'] =>
  watchers.filter(({ pid, started }) => isSameProcess(pid, started));

function sessionsOn(
  { server, state }: ServerReading,
  allClients: Client[],
  { config }: Context,
  inventory: Omit<Inventory, 'sessions'>,
  purposeOf: (name: string) => string | undefined,
): BriefSession[] {
  if (!state) return [];
  const { viewer, now, people } = inventory;
  const policy = policyFor(config, server);
  const account = policy.memberServer?.account;
  const linkedWith = findLinkedSessions(state.sessions);
  const clientsOf = groupBy(allClients, (client) => client.sessionId);

  const inheritedBy = inheritance(server, policy, instanceName(state.instance));
  const factsOf = (raw: TmuxSession): { facts: Facts; inherited: Facts | undefined } => {
    const own = parseFacts(raw.options);
    const inherited = inheritedBy(linkedWith(raw), own);
    const facts = inherited ? { ...own, ...inherited } : own;
    if (server.isViewersOwn && hasPrivatePane(raw.options)) facts.visibility = 'private';
    return { facts, inherited };
  };
  const asLinked = (raw: TmuxSession): LinkedSession => ({
    id: raw.id,
    name: raw.name,
    group: raw.group,
    facts: factsOf(raw).facts,
  });
  return state.sessions.map((raw): BriefSession => {
    const { id, name } = raw;
    const { facts, inherited } = factsOf(raw);
    const parsed = parseNameForAccess(name, facts, people, account);
    const { keep, type, purpose: label } = parsed;
    const linked = linkedWith(raw);
    const clients = clientsOf.get(id) ?? [];
    let linkedClients = clients;
    const clocks = clocksOf(raw, facts.age);
    let { lastInput, lastOutput } = clocks;
    for (let at = 1; at < linked.length; at += 1) {
      const other = linked[at] ?? raw;
      linkedClients = linkedClients.concat(clientsOf.get(other.id) ?? []);
      const theirs = clocksOf(other, parseFacts(other.options).age);
      lastInput = Math.max(lastInput, theirs.lastInput);
      lastOutput = Math.max(lastOutput, theirs.lastOutput);
    }
    const humanIdleSeconds = Math.max(0, now - lastInput);
    const isActive = linkedClients.some((client) => now - client.lastInput < ACTIVE_SECONDS);
    const isAbandoned = linkedClients.length === 0 && humanIdleSeconds >= config.reap.killAfter;
    const linkedInFull = linked.length > 1 ? (linked.map(asLinked) as Session['linked']) : undefined;
    const subject = linkedInFull
      ? subjectAmong(linkedInFull, people, account)
      : subjectOf(name, parsed, facts, account);
    const { access, reason, may, unclaimed, lockedOutBy } = decideAccess(subject, viewer, policy);
    return {
      server,
      instance: state.instance,
      policy,
      subject,
      id,
      name,
      keep,
      type,
      owner: subject.owner,
      isPrivate: account === undefined ? server.isViewersOwn : subject.isPrivate === true,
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
      lockedOutBy,
      clients,
      watchers: linkedInFull ? linkedInFull.flatMap((other) => watchersIn(other.facts)) : watchersIn(facts),
      linkedIds: linked.map((other) => other.id),
      linked: linkedInFull,
      linkedTmuxSessions: linked,
      linkedClients,
      lastInput,
      lastOutput,
      idleSeconds: Math.min(humanIdleSeconds, Math.max(0, now - lastOutput)),
      humanIdleSeconds,
      state: isActive ? 'active' : isAbandoned ? 'abandoned' : 'idle',
      windowIds: raw.windowIds,
      ownViews: raw.ownViews,
      panes: raw.panes,
    };
  });
}
