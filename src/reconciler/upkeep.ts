import type { Inventory } from '../inventory/inventory.js';
import { knocksOn, type Client, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { Context } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import type { StatusNotice } from '../status-line/notices.js';
import { isManaged, presenceCommands } from '../status-line/presence.js';
import { hookCommands } from '../tmux/hooks.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import type { TmuxState } from '../tmux/state.js';
import { readClientState, type KeyboardMode } from '../tmux/switch-guard/client-state.js';
import { setVariable } from '../tmux/variables.js';
import { agentLinksOf, relinkAgents } from '../updates/agent-link.js';
import { isPublished } from '../updates/publish-card.js';
import { overridesOf } from './client-overrides.js';
import { installationFor, reconcileAfter, RESTYLE, type Needs } from './hooks.js';
import { answerBindings, offerBinding, treeBindings } from './key-bindings.js';
import type { KeyboardPlan, OwnersDecision } from './keyboards.js';
import { leftoverCommands, paneNoteCommands, unholdCommands } from './leftovers.js';
import { privatePaneCommands } from './restrictions.js';
import { agentLinkCommands, logoutCommands } from './ssh-agents.js';

/** What the command that asks for a reconciliation knows, beyond what tmux shows. */
export interface ReconcileRequest {
  /** The session that it has made or changed, or is about to enter. */
  sessionId?: string;
  /** Only readies that session. The move or the hook that follows has the whole server reconciled. */
  alone?: boolean;
  arriving?: 'write' | 'watch' | 'own view';
  /** For everyone in that session's family, except the person it is about. */
  message?: { text: string; except?: string | undefined };
  notices?: readonly StatusNotice[];
  ownersDecision?: OwnersDecision;
  /** Takes teamux out of the server instead. */
  unhook?: boolean;
  /** It only follows up, so it does nothing where the hooks have been taken out meanwhile. */
  onlyIfHooked?: boolean;
}

export interface ReconcileInputs {
  context: Context;
  inventory: Inventory;
  state: TmuxState;
  metadata: ServerMetadata;
}

function noticesOf(
  { sessionId, message, notices = [] }: ReconcileRequest,
  sessions: readonly Session[],
): StatusNotice[] {
  const told = sessions.find(({ id }) => id === sessionId)?.linkedClients ?? [];
  return [
    ...told.flatMap(({ pid, user }) =>
      message && !samePerson(message.except, user) ? { pid, text: message.text } : [],
    ),
    ...notices,
  ];
}

/** On a shared server, the clients that may preview every session, if any may not. */
function mayPreview(
  { inventory, metadata }: ReconcileInputs,
  keyboards: KeyboardPlan | undefined,
): number[] | undefined {
  const { sessions, here } = inventory;
  if (keyboards?.restrictedPids.length === 0) return undefined;
  // Until the whole server has been judged for them, a newcomer is taken to have sessions that they may not see.
  const isFree = (client: Client, session: Session): boolean =>
    keyboards
      ? !keyboards.restrictedPids.includes(client.pid)
      : client.pid !== here?.client.pid && !overridesOf(client, session, metadata);
  return sessions.flatMap((session) =>
    session.clients.flatMap((client) => (isFree(client, session) ? client.pid : [])),
  );
}

function needsOf(
  { context, inventory: { sessions, viewer }, state, metadata }: ReconcileInputs,
  { arriving }: ReconcileRequest,
): Needs {
  const { personal, ownServer } = policyFor(context.config, context.server);
  const isShared = !personal && !ownServer;
  const isOwnerArriving = arriving === 'write' && (ownServer === true || personal?.account === viewer);
  const answers =
    (arriving !== undefined && !isOwnerArriving) ||
    sessions.some((session) => session.clients.some((client) => overridesOf(client, session, metadata)));
  const hasViews = sessions.some(({ ownViews }) => ownViews.length > 0);
  return {
    isShared,
    answers,
    switchGuard: isShared || answers || hasViews,
    previews: isShared && answers,
    groups: hasViews || sessions.some(({ linked }) => linked),
    links: sessions.some(({ linked }) =>
      linked?.some(({ group }) => group === '' || group !== linked[0].group),
    ),
    card: isPublished(context, context.server),
    version: state.instance.version,
  };
}

/** Everything but the keyboards: hooks, keys, status lines and leftovers. */
export function upkeep(
  inputs: ReconcileInputs,
  request: ReconcileRequest,
  keyboards: KeyboardPlan | undefined,
): Command[] {
  const { context, inventory, state, metadata } = inputs;
  const { sessions, now } = inventory;
  const { variables } = metadata;
  const needs = needsOf(inputs, request);
  const seated = (keys: KeyboardMode): number[] =>
    sessions
      .flatMap(({ clients }) => clients)
      .flatMap((client) =>
        (keyboards
          ? keyboards.seated.get(client)
          : readClientState(variables, client.name, client.pid).keys) === keys
          ? client.pid
          : [],
      );
  const offered = seated('offered');
  const answers = answerBindings(
    metadata,
    sessions.some((session) => session.clients.length > 0 && knocksOn(session).length > 0),
  );
  const offer = offerBinding(metadata, offered.length > 0);
  const status = {
    config: context.config,
    now,
    bindings: metadata.bindings,
    answerKeys: answers.keys,
    offer: { pids: offered, key: offer.key },
    notices: noticesOf(request, sessions),
    subjectId: request.sessionId,
    expectsViewer: request.arriving === 'watch',
    restyle: !request.alone && variables.has(RESTYLE),
  };
  const presence = sessions.flatMap((session) => [
    ...presenceCommands(session, status, metadata),
    ...privatePaneCommands(session),
  ]);
  const agentLinks = agentLinksOf(sessions);
  const isNeeded =
    agentLinks.size > 0 ||
    (context.config.account !== undefined && !context.server.isPrivate) ||
    needs.card ||
    needs.answers ||
    sessions.some(({ ownViews }) => ownViews.length > 0) ||
    sessions.some(
      (session) => isManaged(session, request.sessionId) || session.clients.some(({ readOnly }) => readOnly),
    );
  if (request.alone && !isNeeded) return presence;
  const judgesPreviews = keyboards !== undefined || (needs.isShared && request.arriving !== undefined);
  return [
    ...answers.commands,
    ...offer.commands,
    ...(judgesPreviews ? treeBindings(metadata, mayPreview(inputs, keyboards)) : []),
    ...presence,
    ...agentLinkCommands(agentLinks),

    ...paneNoteCommands(isNeeded && context.config.notify.on.includes('exit') ? sessions : [], metadata),
    ...(request.alone ? [] : leftoverCommands(state, metadata)),
    ...(status.restyle ? [setVariable(RESTYLE, undefined)] : []),
    ...(isNeeded ? [] : unholdCommands(sessions)),
    ...hookCommands(
      variables,
      metadata.hooks,
      isNeeded ? installationFor(context, variables, needs) : undefined,
    ),
    ...logoutCommands(isNeeded ? relinkAgents(sessions) : [], variables),
    ...(seated('asked').length > 0 ? [reconcileAfter('sleep 1')] : []),
  ];
}
