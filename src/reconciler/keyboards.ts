// Plans, as plain data, what must happen to each client of a server so that only those who may type
// can. keyboard-rules.ts has the cases, and keyboard-commands.ts turns the plan into tmux commands.
import { encodeOption } from '../inventory/fact-options.js';
import { accessOf, type Client, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { NewLogEntry } from '../servers/log.js';
import type { StatusNotice } from '../status-line/notices.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import {
  readClientState,
  type AccessCache,
  type ClientState,
  type KeyboardMode,
} from '../tmux/switch-guard/client-state.js';
import {
  accessCacheFor,
  allowedIn,
  attachableIds,
  lockCacheFor,
  overridesOf,
  ownsServer,
  withoutOverridesFor,
  withPassIfUnclaimed,
  type ClientOverrides,
} from './client-overrides.js';
import {
  decideKeyboard,
  decidePlacement,
  decidePlainKeyboard,
  type KeyboardInputs,
} from './keyboard-rules.js';
import { reportGuardedMoves, reportMove, whyClosed, type MoveReport } from './move-reports.js';

/** People whom a session's owner has just allowed or denied. Their overrides there are dropped. */
export interface OwnersDecision {
  sessionId: string;
  people: readonly string[];
  /** Everyone who was knocking on the session. */
  knocking?: readonly string[];
}

type ClientAction =
  { kind: 'take' | 'give' } | { kind: 'move'; to: string } | { kind: 'detach'; why: string };

/** What happens to one client. Whatever is absent stays as it is. */
export interface ClientPlan extends MoveReport {
  client: Client;
  /** What the switch guard is to know about it from now on. */
  store?: { state: ClientState; accessCache: AccessCache };
  /** Its stored state is removed, since the rules no longer decide its keyboard. */
  forget?: boolean;
  action?: ClientAction | undefined;
  notice?: string | undefined;
}

export interface KeyboardPlan {
  clients: ClientPlan[];
  /**
   * The clients that the switch guard has turned away since the last plan, and what each is told.
   */
  turnedAway: { client: Client; refusal: string }[];
  notices: StatusNotice[];
  log: NewLogEntry[];
  /** The ids that someone other than the session's owner has switched to since the last plan. */
  visitedIds: Set<string>;
  /** Whether teamux attached or moved anyone who doesn't own the server. */
  hasVisitors: boolean;
}

export interface KeyboardPlanInputs {
  /** All the sessions of one server. */
  sessions: readonly Session[];
  metadata: ServerMetadata;
  ownersDecision: OwnersDecision | undefined;
  now: number;
}

interface Inputs extends KeyboardPlanInputs {
  /** An own view's id leads to the session that it shows. */
  byId: ReadonlyMap<string | undefined, Session>;
}

/** The session that this person has just been allowed into or denied, if there is one. */
const sessionDecidedFor = ({ ownersDecision, byId }: Inputs, person: string): Session | undefined =>
  ownersDecision?.people.some((name) => samePerson(name, person))
    ? byId.get(ownersDecision.sessionId)
    : undefined;

function describeClient(
  inputs: Inputs,
  client: Client,
  session: Session,
): Omit<KeyboardInputs, 'allowed' | 'mode'> {
  const wasKnocking = inputs.ownersDecision?.knocking?.some((name) => samePerson(name, client.user)) === true;
  const decided = sessionDecidedFor(inputs, client.user);
  return {
    isReadOnly: client.readOnly,
    knockWasAllowed: wasKnocking && decided !== undefined && session.linkedIds.includes(decided.id),
    secondsSinceInput: inputs.now - client.lastInput,
  };
}

/** For a client that teamux neither attached nor moved, or one of the server's owner. */
function planPlainClient(inputs: Inputs, client: Client, session: Session, state: ClientState): ClientPlan {
  // On a person's own server, not even a lock restricts such a client.
  if (session.policy.memberServer || session.policy.ownServer)
    return { client, forget: state.encodedOverrides !== undefined };
  const { mode, action, notice } = decidePlainKeyboard({
    ...describeClient(inputs, client, session),
    allowed: accessOf(session, client.user).lockedOutBy ? 'watch' : 'write',
    mode: state.mode,
  });
  const store = {
    state: { ...state, admittedId: client.attachedId, mode },
    accessCache: lockCacheFor(inputs.sessions, client.user),
  };
  return { client, store, action: action && { kind: action }, notice };
}

/**
 * For a client that teamux attached or moved, whose keyboard follows the rules wherever it goes.
 */
function planGuardedClient(
  inputs: Inputs,
  client: Client,
  session: Session,
  state: ClientState,
  storedOverrides: ClientOverrides,
): ClientPlan {
  const { sessions, byId, now } = inputs;
  const admittedId = state.admittedId ?? client.attachedId;
  // The switch guard records each move that it admits, so it didn't see this one.
  const hasMovedUnseen = admittedId !== client.attachedId;

  let overrides = storedOverrides;
  const decided = sessionDecidedFor(inputs, overrides.person);
  if (decided) overrides = withoutOverridesFor(overrides, decided);
  else if (!hasMovedUnseen && state.mode === 'write') overrides = withPassIfUnclaimed(overrides, session);

  const storeFor = (id: string, mode: KeyboardMode): ClientPlan['store'] => ({
    state: {
      encodedOverrides: encodeOption(overrides),
      admittedId: id,
      previousId: id === state.admittedId ? state.previousId : state.admittedId,
      mode,
    },
    accessCache: accessCacheFor(sessions, overrides),
  });
  const placement = decidePlacement({
    attachedId: client.attachedId,
    earlierIds: [state.admittedId, state.previousId],
    allowedAt: (id) => {
      const there = byId.get(id);
      return there ? allowedIn(there, overrides, id === admittedId) : 'none';
    },
    isMemberServer: session.policy.memberServer !== undefined,
  });

  if (placement.kind === 'stay') {
    // Switching to a session counts as asking to type there. But if the last session has ended, it
    // was tmux that moved the client.
    const hasChosenToMove = hasMovedUnseen && byId.has(state.admittedId);
    const { mode, action, notice } = decideKeyboard({
      ...describeClient(inputs, client, session),
      allowed: placement.allowed,
      mode: hasChosenToMove ? 'write' : state.mode,
    });
    const report = hasMovedUnseen ? reportMove(overrides.person, session, placement.allowed, now) : {};
    const store = storeFor(client.attachedId, mode);
    return { client, ...report, store, action: action && { kind: action }, notice };
  }

  const { logEntry, refusal } = reportMove(overrides.person, session, 'none', now);
  if (placement.kind === 'move') {
    const { to, mode } = placement;
    return { client, logEntry, refusal, store: storeFor(to, mode), action: { kind: 'move', to } };
  }
  return {
    client,
    logEntry,
    refusal: placement.hasWayBack ? refusal : undefined,
    action: { kind: 'detach', why: whyClosed(session, client.user, now) },
  };
}

function noticesFor({ client, refusal, notice }: ClientPlan): StatusNotice[] {
  const text = refusal ?? notice;
  return text === undefined ? [] : [{ pid: client.pid, text }];
}

export function planKeyboards(given: KeyboardPlanInputs): KeyboardPlan {
  const { sessions, metadata, now } = given;
  const byId = new Map(
    sessions.flatMap((session) => attachableIds(session).map((id) => [id, session] as const)),
  );
  const inputs = { ...given, byId };

  const clients: ClientPlan[] = [];
  let hasVisitors = false;
  for (const session of sessions)
    for (const client of session.clients) {
      const state = readClientState(metadata.variables, client.name, client.pid);
      const overrides = overridesOf(client, session, metadata);
      if (overrides) clients.push(planGuardedClient(inputs, client, session, state, overrides));
      else clients.push(planPlainClient(inputs, client, session, state));
      hasVisitors ||= overrides !== undefined && !ownsServer(session, overrides.person);
    }

  const attached = clients.map(({ client }) => client);
  const moves = reportGuardedMoves(metadata.variables, attached, byId, now);
  const turnedAway = moves.flatMap(({ client, refusal }) => (client && refusal ? { client, refusal } : []));
  return {
    clients,
    turnedAway,
    notices: [...turnedAway, ...clients].flatMap(noticesFor),
    log: [...moves, ...clients].flatMap(({ logEntry }) => logEntry ?? []),
    visitedIds: new Set(moves.filter(({ isVisit }) => isVisit).map(({ sessionId }) => sessionId)),
    hasVisitors,
  };
}
