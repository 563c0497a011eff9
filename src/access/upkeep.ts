import { samePerson } from '../convention/names.js';
import { agentLinksOf, relinkAgents } from '../inventory/agent-link.js';
import type { Context } from '../inventory/context.js';
import type { Inventory } from '../inventory/inventory.js';
import { policyFor } from '../inventory/policy.js';
import { isPublished } from '../inventory/publish.js';
import { knocksOn, type Attendee, type Session } from '../inventory/session.js';
import type { Bookkeeping } from '../tmux/bookkeeping.js';
import { hookCommands } from '../tmux/hooks.js';
import type { Command } from '../tmux/quote.js';
import { readSeat, type Keys } from '../tmux/sentry/seats.js';
import type { TmuxState } from '../tmux/state.js';
import { setVariable } from '../tmux/variables.js';
import { agentLinkCommands, logoutCommands } from './agents.js';
import { answerBindings, offerBinding, treeBindings } from './bindings.js';
import { installationFor, reconcileAfter, RESTYLE, type Needs } from './hooks.js';
import type { KeyboardPlan, Ruling } from './keyboards.js';
import { leftoverCommands, paneNoteCommands, unholdCommands } from './leftovers.js';
import { isManaged, presenceCommands } from './presence.js';
import { privatePaneCommands } from './protect.js';
import { ticketOf } from './seating.js';
import type { StatusNotice } from './status-notices.js';

/** What the command that asks for a reconciliation knows, beyond what tmux shows. */
export interface Request {
  /** The session that it has made or changed, or is about to enter. */
  sessionId?: string;
  /** Only readies that session. The move or the hook that follows has the whole server reconciled. */
  alone?: boolean;
  arriving?: 'write' | 'watch' | 'own view';
  /** For everyone in that session's family, except the person it is about. */
  message?: { text: string; except?: string | undefined };
  notices?: readonly StatusNotice[];
  ruling?: Ruling;
  /** Takes teamux out of the server instead. */
  unhook?: boolean;
  /** It only follows up, so it does nothing where the hooks have been taken out meanwhile. */
  onlyIfHooked?: boolean;
}

export interface Look {
  context: Context;
  inventory: Inventory;
  state: TmuxState;
  books: Bookkeeping;
}

function noticesOf(
  { sessionId, message, notices = [] }: Request,
  sessions: readonly Session[],
): StatusNotice[] {
  const told = sessions.find(({ id }) => id === sessionId)?.familyClients ?? [];
  return [
    ...told.flatMap(({ pid, user }) =>
      message && !samePerson(message.except, user) ? { pid, text: message.text } : [],
    ),
    ...notices,
  ];
}

/** On a shared server, the clients that may preview every session, if any may not. */
function mayPreview({ inventory, books }: Look, keyboards: KeyboardPlan | undefined): number[] | undefined {
  const { sessions, here } = inventory;
  if (keyboards?.restrictedPids.length === 0) return undefined;
  // Until the whole server has been judged for them, a newcomer is taken to have sessions that they may not see.
  const isFree = (client: Attendee, session: Session): boolean =>
    keyboards
      ? !keyboards.restrictedPids.includes(client.pid)
      : client.pid !== here?.client.pid && !ticketOf(client, session, books);
  return sessions.flatMap((session) =>
    session.clients.flatMap((client) => (isFree(client, session) ? client.pid : [])),
  );
}

function needsOf(
  { context, inventory: { sessions, viewer }, state, books }: Look,
  { arriving }: Request,
): Needs {
  const { personal, ownServer } = policyFor(context.config, context.server);
  const isShared = !personal && !ownServer;
  const isOwnerArriving = arriving === 'write' && (ownServer === true || personal?.account === viewer);
  const answers =
    (arriving !== undefined && !isOwnerArriving) ||
    sessions.some((session) => session.clients.some((client) => ticketOf(client, session, books)));
  const hasViews = sessions.some(({ views }) => views.length > 0);
  return {
    isShared,
    answers,
    sentry: isShared || answers || hasViews,
    previews: isShared && answers,
    groups: hasViews || sessions.some(({ family }) => family),
    links: sessions.some(({ family }) =>
      family?.some(({ group }) => group === '' || group !== family[0].group),
    ),
    card: isPublished(context, context.server),
    version: state.run.version,
  };
}

/** Everything but the keyboards: hooks, keys, status lines and leftovers. */
export function upkeep(look: Look, request: Request, keyboards: KeyboardPlan | undefined): Command[] {
  const { context, inventory, state, books } = look;
  const { sessions, now } = inventory;
  const { variables } = books;
  const needs = needsOf(look, request);
  const seated = (keys: Keys): number[] =>
    sessions
      .flatMap(({ clients }) => clients)
      .flatMap((client) =>
        (keyboards ? keyboards.seated.get(client) : readSeat(variables, client.name, client.pid).keys) ===
        keys
          ? client.pid
          : [],
      );
  const offered = seated('offered');
  const answers = answerBindings(
    books,
    sessions.some((session) => session.clients.length > 0 && knocksOn(session).length > 0),
  );
  const offer = offerBinding(books, offered.length > 0);
  const scene = {
    config: context.config,
    now,
    bindings: books.bindings,
    answerKeys: answers.keys,
    offer: { pids: offered, key: offer.key },
    notices: noticesOf(request, sessions),
    subjectId: request.sessionId,
    expectsViewer: request.arriving === 'watch',
    restyle: !request.alone && variables.has(RESTYLE),
  };
  const presence = sessions.flatMap((session) => [
    ...presenceCommands(session, scene, books),
    ...privatePaneCommands(session),
  ]);
  const agentLinks = agentLinksOf(sessions);
  const isNeeded =
    agentLinks.size > 0 ||
    (context.config.account !== undefined && !context.server.isPrivate) ||
    needs.card ||
    needs.answers ||
    sessions.some(({ views }) => views.length > 0) ||
    sessions.some(
      (session) => isManaged(session, request.sessionId) || session.clients.some(({ readOnly }) => readOnly),
    );
  if (request.alone && !isNeeded) return presence;
  const judgesPreviews = keyboards !== undefined || (needs.isShared && request.arriving !== undefined);
  return [
    ...answers.commands,
    ...offer.commands,
    ...(judgesPreviews ? treeBindings(books, mayPreview(look, keyboards)) : []),
    ...presence,
    ...agentLinkCommands(agentLinks),

    ...paneNoteCommands(isNeeded && context.config.notify.on.includes('exit') ? sessions : [], books),
    ...(request.alone ? [] : leftoverCommands(state, books)),
    ...(scene.restyle ? [setVariable(RESTYLE, undefined)] : []),
    ...(isNeeded ? [] : unholdCommands(sessions)),
    ...hookCommands(
      variables,
      books.hooks,
      isNeeded ? installationFor(context, variables, needs) : undefined,
    ),
    ...logoutCommands(isNeeded ? relinkAgents(sessions) : [], variables),
    ...(seated('asked').length > 0 ? [reconcileAfter('sleep 1')] : []),
  ];
}
