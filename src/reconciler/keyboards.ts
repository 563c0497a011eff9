import { nowSeconds } from '../base/durations.js';
import { nameArgument } from '../base/shell.js';
import { encodeOption } from '../inventory/facts.js';
import { accessOf, type Client, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { NewLogEntry } from '../servers/log.js';
import { statusText } from '../status-line/badge.js';
import type { StatusNotice } from '../status-line/notices.js';
import {
  detachCommands,
  ifAttached,
  messageIfNoStatus,
  switchCommands,
  takeKeyboard,
} from '../tmux/clients.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import {
  clientStateCommands,
  forgetClientStateCommands,
  MOVES,
  readClientState,
  readMoves,
  type ClientState,
  type KeyboardMode,
} from '../tmux/switch-guard/client-state.js';
import { giveKeyboard } from '../tmux/switch-guard/scripts.js';
import { setVariable } from '../tmux/variables.js';
import {
  accessCacheFor,
  atWorkIn,
  byTheRules,
  keysIn,
  lockCacheFor,
  overridesOf,
  ownsServer,
  readOverrides,
  screensOf,
  type ClientOverrides,
} from './client-overrides.js';
import { agentCommands } from './ssh-agents.js';

/** People whom a session's owner has just allowed or denied: their earlier choices and passes there end. */
export interface OwnersDecision {
  sessionId: string;
  people: readonly string[];
  /** Those who were knocking. */
  knocking?: readonly string[];
}

/** What makes every client match the access function's answer. */
export interface KeyboardPlan {
  /** The answers for the sentry. These change nothing that a person sees. */
  records: Command[];
  /** Keyboards taken, and clients moved. */
  actions: Command[];
  /** Each waits for a process, so they go last. */
  gives: Command[];
  notices: StatusNotice[];
  log: NewLogEntry[];
  /** What each client that has a seat does now. */
  seated: Map<Client, KeyboardMode>;
  /** The clients that could be shown a session that they may not watch. */
  restrictedPids: number[];
}

interface PlanInputs {
  sessions: readonly Session[];
  /** By tmux's own id, so a view leads to its session. */
  byId: ReadonlyMap<string | undefined, Session>;
  metadata: ServerMetadata;
  ownersDecision: OwnersDecision | undefined;
  plan: KeyboardPlan;
}

/** tmux times keys in whole seconds, so this is at least one. */
const isQuiet = ({ lastInput }: Client): boolean => nowSeconds() - lastInput >= 2;

const isRuledOn = ({ ownersDecision, byId }: PlanInputs, person: string): Session | undefined =>
  ownersDecision?.people.some((name) => samePerson(name, person))
    ? byId.get(ownersDecision.sessionId)
    : undefined;

/** A keyboard is taken at once. It is never given to someone who is watching unless they ask, and then not in the middle of a line. */
function setKeyboard(
  inputs: PlanInputs,
  client: Client,
  session: Session,
  clientState: ClientState,
  most: 'write' | 'watch',
): KeyboardMode {
  const { plan, ownersDecision } = inputs;
  if (most === 'watch') {
    if (!client.readOnly) plan.actions.push(ifAttached(client, takeKeyboard(client)));
    if (!client.readOnly && clientState.keys !== 'watch')
      plan.notices.push({ pid: client.pid, text: 'you can only watch now' });
    return 'watch';
  }
  if (!client.readOnly) return 'write';
  const hasAsked =
    clientState.keys === 'asked' ||
    (ownersDecision?.knocking?.some((name) => samePerson(name, client.user)) &&
      session.linkedIds.includes(isRuledOn(inputs, client.user)?.id ?? ''));
  // With `write`, it has moved here from a session that it watched, and the sentry has yet to hand the keyboard over.
  if (clientState.keys !== 'write' && !(hasAsked && isQuiet(client))) return hasAsked ? 'asked' : 'offered';
  plan.gives.push(giveKeyboard(client.name));
  if (hasAsked) plan.notices.push({ pid: client.pid, text: 'you can type here now' });
  return 'write';
}

/** Only a lock reaches it, and only a keyboard that a lock took is offered back. */
function seatPlain(inputs: PlanInputs, client: Client, session: Session, clientState: ClientState): void {
  const isOwnChoice = client.readOnly && (clientState.keys ?? 'own') === 'own';
  const most = accessOf(session, client.user).barredBy ? 'watch' : 'write';
  const isLeftAlone = isOwnChoice || (most === 'write' && !client.readOnly);
  const keys = isLeftAlone ? 'own' : setKeyboard(inputs, client, session, clientState, most);
  const next = { ...clientState, at: client.attachedId, keys };
  inputs.plan.records.push(
    ...clientStateCommands(
      inputs.metadata.variables,
      client,
      next,
      lockCacheFor(inputs.sessions, client.user),
    ),
  );
  inputs.plan.seated.set(client, keys);
}

function whyClosed(session: Session, person: string): string {
  const { reason, unclaimed, may } = accessOf(session, person);
  if (session.facts.guests?.some(({ user, until }) => user === person && until <= nowSeconds()))
    return `Your time in ${session.name} has run out. To ask for more: teamux knock ${nameArgument(session.name)}`;
  if (may.read) return `You may not type in ${session.name}: ${reason}`;
  if (samePerson(session.facts.handoff?.from, person))
    return `You handed over ${session.name}, and now ${reason}`;
  return `You may not watch ${session.name}: ${reason}${unclaimed ? `. To ask: tar ${nameArgument(session.name)}` : ''}`;
}

/** Logs an arrival, and tells whoever was turned away why. */
function noteMove(
  { plan }: PlanInputs,
  person: string,
  client: Client | undefined,
  session: Session,
  keys: KeyboardMode,
): void {
  const entry = { user: person, session: session.name };
  const { may, reason } = accessOf(session, person);
  if (keys !== 'none') {
    if (keys === 'watch' || !may.manage)
      plan.log.push({ ...entry, event: 'attached', detail: keys === 'watch' ? 'read-only' : 'write' });
    return;
  }
  plan.log.push({ ...entry, event: 'refused', detail: reason });
  if (!client) return;
  const text = may.type ? `${session.name} was too new to enter. Try again` : whyClosed(session, person);
  plan.notices.push({ pid: client.pid, text });
  plan.actions.push(
    ifAttached(client, messageIfNoStatus(client, session.instance.version, statusText(text))),
  );
}

function seatGuarded(
  inputs: PlanInputs,
  client: Client,
  session: Session,
  clientState: ClientState,
  carried: ClientOverrides,
): void {
  const { plan, byId } = inputs;
  const isPresent = (clientState.at ?? client.attachedId) === client.attachedId;
  const ruled = isRuledOn(inputs, carried.person);
  const overrides = ruled
    ? byTheRules(carried, ruled)
    : isPresent && clientState.keys === 'write'
      ? atWorkIn(carried, session)
      : carried;
  const mostAt = (id: string | undefined): ReturnType<typeof keysIn> => {
    const there = byId.get(id);
    return there ? keysIn(there, overrides, id === (clientState.at ?? client.attachedId)) : 'none';
  };
  const at = [client.attachedId, clientState.at, clientState.before].find((id) => mostAt(id) !== 'none');
  const most = mostAt(at);
  // A move that the sentry didn't see hasn't been logged.
  if (at !== client.attachedId || !isPresent)
    noteMove(
      inputs,
      overrides.person,
      at === undefined ? undefined : client,
      session,
      mostAt(client.attachedId),
    );

  // A guest is never read-only, so one who may not stay leaves the server.
  if (at === undefined || most === 'none' || (at !== client.attachedId && session.policy.personal)) {
    plan.actions.push(
      ifAttached(client, takeKeyboard(client), ...detachCommands(client, whyClosed(session, client.user))),
    );
    return;
  }
  // Someone who is moved out may be in the middle of a line, so where they land they are only offered the keyboard.
  if (at !== client.attachedId)
    plan.actions.push(ifAttached(client, takeKeyboard(client), ...switchCommands(client, at)));
  const keys =
    at === client.attachedId
      ? setKeyboard(
          inputs,
          client,
          session,
          isPresent || !byId.has(clientState.at) ? clientState : { ...clientState, keys: 'write' },
          most,
        )
      : most === 'write'
        ? 'offered'
        : 'watch';
  const answers = accessCacheFor(inputs.sessions, overrides);
  const next = {
    record: encodeOption(overrides),
    at,
    before: at === clientState.at ? clientState.before : clientState.at,
    keys,
  };
  plan.records.push(...clientStateCommands(inputs.metadata.variables, client, next, answers));
  plan.seated.set(client, keys);
  if (answers.role === 'member' && [...answers.bySession.values()].includes('none'))
    plan.restrictedPids.push(client.pid);
}

/** The one reconciler's decisions. `sessions` must be all of one server's. */
export function planKeyboards(
  sessions: readonly Session[],
  metadata: ServerMetadata,
  ownersDecision: OwnersDecision | undefined,
): KeyboardPlan {
  const { variables } = metadata;
  const byId = new Map(sessions.flatMap((session) => screensOf(session).map((id) => [id, session] as const)));
  const plan: KeyboardPlan = {
    records: [],
    actions: [],
    gives: [],
    notices: [],
    log: [],
    seated: new Map(),
    restrictedPids: [],
  };
  const inputs = { sessions, byId, metadata, ownersDecision, plan };
  const clients = sessions.flatMap((session) => session.clients);
  const visited = new Set<string>();
  for (const { clientName, sessionId, keys } of readMoves(variables)) {
    const [overrides, session] = [
      readOverrides(readClientState(variables, clientName).record),
      byId.get(sessionId),
    ];
    if (!overrides || !session || !keys) continue;
    noteMove(
      inputs,
      overrides.person,
      clients.find(({ name }) => name === clientName),
      session,
      keys,
    );
    if (!accessOf(session, overrides.person).may.manage) visited.add(sessionId);
  }
  for (const name of [MOVES, 'RENAMED'])
    if (variables.has(name)) plan.records.push(setVariable(name, undefined));
  let hasVisitors = false;
  for (const session of sessions)
    for (const client of session.clients) {
      const [clientState, overrides] = [
        readClientState(variables, client.name, client.pid),
        overridesOf(client, session, metadata),
      ];
      if (overrides) seatGuarded(inputs, client, session, clientState, overrides);
      else if (!session.policy.personal && !session.policy.ownServer)
        seatPlain(inputs, client, session, clientState);
      else if (clientState.record !== undefined) plan.records.push(...forgetClientStateCommands(client.name));
      hasVisitors ||= overrides !== undefined && !ownsServer(session, overrides.person);
    }
  plan.records.push(...agentCommands(sessions, variables, visited, hasVisitors));
  return plan;
}
