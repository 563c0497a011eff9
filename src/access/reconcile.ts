import { setTimeout as sleep } from 'node:timers/promises';
import { failure, messageOf } from '../base/errors.js';
import { samePerson } from '../convention/names.js';
import { focusedOn, type Context, type Server } from '../inventory/context.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { record } from '../inventory/log.js';
import { isPublished, publish } from '../inventory/publish.js';
import { knocksOn, type Attendee, type Session } from '../inventory/session.js';
import type { Bookkeeping } from '../tmux/bookkeeping.js';
import { runIf } from '../tmux/guard.js';
import { hookCommands } from '../tmux/hooks.js';
import type { Command } from '../tmux/quote.js';
import type { TmuxState } from '../tmux/state.js';
import { bump, CHANGES, setVariable, unchanged } from '../tmux/variables.js';
import { AGENT } from './agents.js';
import { answerBindings, treeBindings } from './bindings.js';
import { CALLED, installationFor, RESTYLE } from './hooks.js';
import { planKeyboards, ticketOf, type KeyboardPlan, type Ruling } from './keyboards.js';
import { leftoverCommands, paneNoteCommands } from './leftovers.js';
import { isManaged, PRESENCE_OPTIONS, presenceCommands } from './presence.js';
import { privatePaneCommands, protect } from './protect.js';
import type { StatusNotice } from './status-notices.js';

/** What the command that asks for a reconciliation knows, beyond what tmux shows. */
export interface Request {
  /** The session that it has made or changed, or is about to enter. */
  sessionId?: string;
  /** Only readies that session. The move or the hook that follows has the whole server reconciled. */
  alone?: boolean;
  arriving?: 'write' | 'watch';
  /** For everyone in that session's family, except the person it is about. */
  message?: { text: string; except?: string | undefined };
  notices?: readonly StatusNotice[];
  ruling?: Ruling;
}

interface Look {
  context: Context;
  inventory: Inventory;
  state: TmuxState;
  books: Bookkeeping;
}

const ROUNDS = 20;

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

function previewCommands(
  { inventory, books }: Look,
  { arriving }: Request,
  keyboards: KeyboardPlan | undefined,
): Command[] {
  const { sessions, here } = inventory;
  const pidsOf = (isFree: (client: Attendee, session: Session) => boolean): number[] =>
    sessions.flatMap((session) =>
      session.clients.filter((client) => isFree(client, session)).map(({ pid }) => pid),
    );
  if (keyboards?.restrictedPids.length === 0) return treeBindings(books, undefined);
  if (keyboards)
    return treeBindings(
      books,
      pidsOf(({ pid }) => !keyboards.restrictedPids.includes(pid)),
    );
  // Until the whole server has been judged for them, a newcomer is taken to have sessions that they may not see.
  if (
    arriving === undefined ||
    sessions[0]?.policy.ownServer ||
    sessions[0]?.policy.personal?.account === inventory.viewer
  )
    return [];
  return treeBindings(
    books,
    pidsOf((client, session) => client.pid !== here?.client.pid && !ticketOf(client, session, books)),
  );
}

/** Everything but the keyboards: hooks, keys, status lines and leftovers. */
function upkeep(look: Look, request: Request, keyboards: KeyboardPlan | undefined): Command[] {
  const { context, inventory, state, books } = look;
  const { sessions, now } = inventory;
  const { variables } = books;
  const isGuarding =
    request.arriving !== undefined ||
    sessions.some((session) => session.clients.some((client) => ticketOf(client, session, books)));
  const hasKnock = sessions.some((session) => session.clients.length > 0 && knocksOn(session).length > 0);
  const answers = answerBindings(books, hasKnock);
  const scene = {
    config: context.config,
    now,
    bindings: books.bindings,
    answerKeys: answers.keys,
    notices: noticesOf(request, sessions),
    subjectId: request.sessionId,
    expectsViewer: request.arriving === 'watch',
    restyle: !request.alone && variables.has(RESTYLE),
  };
  const presence = sessions.flatMap((session) => [
    ...presenceCommands(session, scene, books),
    ...privatePaneCommands(session),
  ]);
  const isNeeded =
    (context.config.account !== undefined && !context.server.isPrivate) ||
    isPublished(context, context.server) ||
    isGuarding ||
    sessions.some(
      (session) => isManaged(session, request.sessionId) || session.clients.some(({ readOnly }) => readOnly),
    );
  if (request.alone && !isNeeded) return presence;

  const needs = {
    keyboards: isGuarding || hasKnock,
    families: sessions.some(({ family, views }) => family ?? views[0]),
    card: isPublished(context, context.server),
  };
  return [
    ...answers.commands,
    ...previewCommands(look, request, keyboards),
    ...presence,
    ...paneNoteCommands(isNeeded && context.config.notify.on.includes('exit') ? sessions : [], books),
    ...(request.alone ? [] : leftoverCommands(state, books)),
    ...(scene.restyle ? [setVariable(RESTYLE, undefined)] : []),
    ...hookCommands(
      variables,
      books.hooks,
      isNeeded ? installationFor(context, variables, needs) : undefined,
    ),
  ];
}

async function takeLook(context: Context, { alone, sessionId }: Request): Promise<Look | undefined> {
  const inventory = await takeInventory(context, {
    options: [...PRESENCE_OPTIONS, AGENT],
    panes: context.config.notify.on.includes('exit'),
    focus: alone && sessionId !== undefined ? { ids: [sessionId] } : undefined,
    books: true,
  });
  const state = inventory.views[0]?.state;
  return state?.books && { context, inventory, state, books: state.books };
}

/** Any event since the look has raised the count, and the plan is then dropped. */
function apply({ context, state, books }: Look, commands: readonly Command[]): Promise<boolean> {
  if (commands.length === 0) return Promise.resolve(true);
  return runIf(
    context.server.tmux,
    state.run,
    [unchanged(books.variables, CHANGES)],
    [bump(CHANGES), ...commands],
  );
}

/** Looks, plans and applies until the server matches. Returns the last look's inventory. */
async function converge(base: Context, server: Server, asked: Request): Promise<Inventory | undefined> {
  const context = focusedOn(base, server);
  let request = asked;
  let hasGiven = false;
  let hasTriedInstalling = false;
  for (let round = 0; round < ROUNDS; round += 1) {
    const look = await takeLook(context, request);
    if (!look) return undefined;
    if (await protect(context, look.inventory.sessions)) continue;
    const { variables } = look.books;
    const isInstalled = variables.has(CHANGES);
    const plan =
      request.alone || !isInstalled
        ? undefined
        : planKeyboards(look.inventory.sessions, look.books, request.ruling);
    // A keyboard that a first try didn't give back won't come with a second.
    const changes: Command[] = plan ? [...plan.actions, ...(hasGiven ? [] : plan.gives)] : [];
    const notices = [...(plan?.notices ?? []), ...(request.notices ?? [])];
    const called = !request.alone && variables.has(CALLED) ? [setVariable(CALLED, undefined)] : [];
    // The status lines wait for the keyboards, since they show who has one.
    const rest = changes.length > 0 ? changes : upkeep(look, { ...request, notices }, plan);
    if (!(await apply(look, [...called, ...(plan?.records ?? []), ...rest]))) {
      await sleep(Math.random() * 10 * round);
      continue;
    }
    for (const happening of plan?.log ?? []) record(context, server, happening);
    hasGiven ||= (plan?.gives.length ?? 0) > 0;
    if (changes.length > 0) request = { ...request, notices, ruling: undefined };
    else if (isInstalled || hasTriedInstalling || rest.length === 0) return look.inventory;
    // The hooks may be in place now, and then the clients need their seats.
    else [hasTriedInstalling, request] = [true, { ...request, message: undefined, notices: [] }];
  }
  throw failure('the server keeps changing');
}

export async function reconcileOrFail(
  context: Context,
  server: Server,
  request: Request,
): Promise<Inventory | undefined> {
  const inventory = await converge(context, server, request);
  // An arrival's own hook follows at once.
  if (request.arriving === undefined) await publish(context, server);
  return inventory;
}

/** Brings every keyboard, status line and card in line with the rules. Never fails the command that called it. */
export async function reconcile(context: Context, server: Server, request: Request = {}): Promise<void> {
  try {
    await reconcileOrFail(context, server, request);
  } catch (error) {
    context.ui.warn(`Keyboards and status lines couldn't be brought up to date (${messageOf(error)}).`);
  }
}

/** The same, and tells those attached without taking a key from them or covering their screen. */
export function tell(
  context: Context,
  session: Session,
  text: string,
  except?: string,
  ruling?: Ruling,
): Promise<void> {
  return reconcile(context, session.server, { sessionId: session.id, message: { text, except }, ruling });
}
