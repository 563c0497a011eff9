// Everything that the reconciler keeps right apart from keyboards: status lines, key bindings,
// hooks, ssh agents and leftovers.
import type { Inventory } from '../inventory/inventory.js';
import { knocksOn, type Session } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { Context } from '../servers/context.js';
import { policyFor } from '../servers/policy.js';
import type { StatusNotice } from '../status-line/notices.js';
import type { StatusInputs } from '../status-line/parts.js';
import { tracksPresence } from '../status-line/presence.js';
import { statusLineCommands } from '../status-line/update.js';
import { reconcileAfter, RESTYLE } from '../tmux/hook-scripts.js';
import { installHookCommands } from '../tmux/hooks.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import type { TmuxState } from '../tmux/state.js';
import { readClientState, type KeyboardMode } from '../tmux/switch-guard/client-state.js';
import { limitTreePreviews } from '../tmux/temporary-keys.js';
import { setVariable } from '../tmux/variables.js';
import { agentLinksOf, relinkAgents } from '../writes/agent-link.js';
import { isPublished } from '../writes/publish-card.js';
import { overridesOf } from './client-overrides.js';
import { installationFor, type HookNeeds } from './hooks.js';
import { knockBindings, offerBinding } from './key-bindings.js';
import type { ClientPlan, KeyboardPlan } from './keyboards.js';
import { leftoverCommands } from './leftovers.js';
import { paneNoteCommands, unholdCommands } from './pane-notes.js';
import { privatePaneCommands } from './restrictions.js';
import type { ReconcileRequest } from './round.js';
import { agentLinkCommands, awaitLogoutCommands } from './ssh-agents.js';

/** One reading of a server, from which one round is planned. */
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
  const clients = sessions.find(({ id }) => id === sessionId)?.linkedClients ?? [];
  return [
    ...clients.flatMap(({ pid, user }) =>
      message && !samePerson(message.except, user) ? { pid, text: message.text } : [],
    ),
    ...notices,
  ];
}

/** The clients in this mode, by the round's keyboard plan or else by their stored state. */
function pidsInMode(
  { inventory, metadata }: ReconcileInputs,
  plan: KeyboardPlan | undefined,
  mode: KeyboardMode,
): number[] {
  if (plan)
    return plan.clients.filter(({ store }) => store?.state.mode === mode).map(({ client }) => client.pid);
  return inventory.sessions
    .flatMap(({ clients }) => clients)
    .filter(({ name, pid }) => readClientState(metadata.variables, name, pid).mode === mode)
    .map(({ pid }) => pid);
}

/** Whether a client on a shared server has a session that it may not even watch. */
const hasClosedSession = ({ store }: ClientPlan): boolean =>
  store?.accessCache.role === 'member' && [...store.accessCache.bySession.values()].includes('none');

/** The clients that may see previews in tmux's tree of sessions, or nothing if all of them may. */
function pidsThatMayPreview(
  { inventory: { sessions, here }, metadata }: ReconcileInputs,
  plan: KeyboardPlan | undefined,
): number[] | undefined {
  if (plan) {
    if (!plan.clients.some(hasClosedSession)) return undefined;
    return plan.clients.filter((one) => !hasClosedSession(one)).map(({ client }) => client.pid);
  }
  // Without a plan, not every session has been read. So the client that is arriving, and any other
  // that the rules cover, is taken to have a session that it may not see.
  return sessions.flatMap((session) =>
    session.clients
      .filter((client) => client.pid !== here?.client.pid && !overridesOf(client, session, metadata))
      .map(({ pid }) => pid),
  );
}

function hookNeedsOf(
  { context, inventory: { sessions, viewer }, state, metadata }: ReconcileInputs,
  { arriving }: ReconcileRequest,
): HookNeeds {
  const { memberServer, ownServer } = policyFor(context.config, context.server);
  const isShared = !memberServer && !ownServer;
  const isOwnerArriving = arriving === 'write' && (ownServer === true || memberServer?.account === viewer);
  const accessCaches =
    (arriving !== undefined && !isOwnerArriving) ||
    sessions.some((session) => session.clients.some((client) => overridesOf(client, session, metadata)));
  const hasViews = sessions.some(({ ownViews }) => ownViews.length > 0);
  return {
    isShared,
    accessCaches,
    switchGuard: isShared || accessCaches || hasViews,
    previews: isShared && accessCaches,
    groups: hasViews || sessions.some(({ linked }) => linked),
    links: sessions.some(({ linked }) =>
      linked?.some(({ group }) => group === '' || group !== linked[0].group),
    ),
    card: isPublished(context, context.server),
    version: state.instance.version,
  };
}

/** Whether the server needs any hooks. One that is only used with plain tmux is left without. */
function needsHooks(
  { context, inventory: { sessions } }: ReconcileInputs,
  { sessionId }: ReconcileRequest,
  needs: HookNeeds,
): boolean {
  const isTeamAccountsServer = context.config.account !== undefined && !context.server.isViewersOwn;
  return (
    isTeamAccountsServer ||
    needs.card ||
    needs.accessCaches ||
    sessions.some((session) => session.ownViews.length > 0 || tracksPresence(session, sessionId))
  );
}

/** `plan` is the round's keyboard plan, if it has one. */
export function upkeep(
  inputs: ReconcileInputs,
  request: ReconcileRequest,
  plan: KeyboardPlan | undefined,
): Command[] {
  const { context, inventory, state, metadata } = inputs;
  const { sessions, now } = inventory;
  const { variables } = metadata;

  const canAnswerKnock = sessions.some(
    (session) => session.clients.length > 0 && knocksOn(session).length > 0,
  );
  const knock = knockBindings(metadata, canAnswerKnock);
  const offeredPids = pidsInMode(inputs, plan, 'offered');
  const offer = offerBinding(metadata, offeredPids.length > 0);
  const status: StatusInputs = {
    config: context.config,
    now,
    bindings: metadata.bindings,
    knockKeys: knock.keys,
    offer: { pids: offeredPids, key: offer.key },
    notices: noticesOf(request, sessions),
    subjectId: request.sessionId,
    expectsWatcher: request.arriving === 'watch',
    restyle: !request.sessionOnly && variables.has(RESTYLE),
  };
  const sessionCommands = sessions.flatMap((session) => [
    ...statusLineCommands(session, status, metadata),
    ...privatePaneCommands(session),
  ]);

  const needs = hookNeedsOf(inputs, request);
  const agentLinks = agentLinksOf(sessions);
  const wantsHooks = agentLinks.size > 0 || needsHooks(inputs, request, needs);
  // Having read only some sessions, it can't tell that no other needs the hooks, so they stay.
  if (request.sessionOnly && !wantsHooks) return sessionCommands;

  const decidesPreviews = plan !== undefined || (needs.isShared && request.arriving !== undefined);
  const reportsExits = wantsHooks && context.config.notify.on.includes('exit');
  const installation = wantsHooks ? installationFor(context, variables, needs) : undefined;
  return [
    ...knock.commands,
    ...offer.commands,
    ...(decidesPreviews ? limitTreePreviews(metadata, pidsThatMayPreview(inputs, plan)) : []),
    ...sessionCommands,
    ...agentLinkCommands(agentLinks),
    ...(reportsExits ? paneNoteCommands(sessions, metadata) : []),
    ...(request.sessionOnly ? [] : leftoverCommands(state, metadata)),
    ...(status.restyle ? [setVariable(RESTYLE, undefined)] : []),
    ...(wantsHooks ? [] : unholdCommands(sessions)),
    ...installHookCommands(variables, metadata.hooks, installation),
    ...(wantsHooks ? awaitLogoutCommands(relinkAgents(sessions), variables) : []),
    // No hook runs when someone stops typing, so a client that waits for that is looked at again.
    ...(pidsInMode(inputs, plan, 'pending').length > 0 ? [reconcileAfter('sleep 1')] : []),
  ];
}
