import { setTimeout as sleep } from 'node:timers/promises';
import { failure, messageOf } from '../base/errors.js';
import { focusedOn, type Context, type Server } from '../inventory/context.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import { record } from '../inventory/log.js';
import { publish } from '../inventory/publish.js';
import type { Session } from '../inventory/session.js';
import { isOptedOut } from '../inventory/visibility.js';
import { AGENT } from '../system/ssh-agents.js';
import { HELD_PANES } from '../tmux/exits.js';
import { runIf } from '../tmux/guard.js';
import type { Command } from '../tmux/quote.js';
import { bump, CALLED, CHANGES, setVariable, unchanged } from '../tmux/variables.js';
import { planKeyboards, type Ruling } from './keyboards.js';
import { endStrayViews } from './leftovers.js';
import { PRESENCE_OPTIONS } from './presence.js';
import { protect } from './protect.js';
import { unhookCommands } from './unhook.js';
import { upkeep, type Look, type Request } from './upkeep.js';

const ROUNDS = 20;

async function takeLook(context: Context, { alone, sessionId }: Request): Promise<Look | undefined> {
  const inventory = await takeInventory(context, {
    options: [...PRESENCE_OPTIONS, AGENT, HELD_PANES],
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
async function converge(
  base: Context,
  server: Server,
  asked: Request,
): Promise<Inventory | 'unhooked' | undefined> {
  const context = focusedOn(base, server);
  let request = asked;
  let hasGiven = false;
  let hasTriedInstalling = false;
  for (let round = 0; round < ROUNDS; round += 1) {
    const look = await takeLook(context, request);
    if (!look) return undefined;
    if (request.onlyIfHooked && !look.books.variables.has(CHANGES)) return 'unhooked';
    if (await protect(context, look.inventory.sessions)) continue;
    if (request.unhook ?? isOptedOut(context.config, server)) {
      const whole = request.alone ? await takeLook(context, {}) : look;
      if (whole) await server.tmux.run(unhookCommands(whole.inventory.sessions, whole.state, whole.books));
      return request.alone ? (await takeLook(context, request))?.inventory : look.inventory;
    }
    if (await endStrayViews(context, look.inventory.sessions)) continue;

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

  if (inventory === 'unhooked') return undefined;
  // Without its hooks, a member's card would go stale.
  const publishing = request.unhook ? { ...context, config: { ...context.config, publish: false } } : context;
  // An arrival's own hook follows at once.
  if (request.arriving === undefined) await publish(publishing, server);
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
