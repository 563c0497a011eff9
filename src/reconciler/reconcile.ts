import { setTimeout as sleep } from 'node:timers/promises';
import { failure, messageOf } from '../base/errors.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { focusedOn, type Context, type Server } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { isOptedOut } from '../servers/policy.js';
import { PRESENCE_OPTIONS } from '../status-line/presence.js';
import { AGENT } from '../system/ssh-agents.js';
import { runIf } from '../tmux/conditional.js';
import { HELD_PANES } from '../tmux/exits.js';
import type { Command } from '../tmux/quote.js';
import { bump, CALLED, CHANGES, setVariable, unchanged } from '../tmux/variables.js';
import { publish } from '../updates/publish-card.js';
import { planKeyboards, type OwnersDecision } from './keyboards.js';
import { endStrayViews } from './leftovers.js';
import { protect } from './restrictions.js';
import { unhookCommands } from './unhook.js';
import { upkeep, type ReconcileInputs, type ReconcileRequest } from './upkeep.js';

const ROUNDS = 20;

async function readInputs(
  context: Context,
  { alone, sessionId }: ReconcileRequest,
): Promise<ReconcileInputs | undefined> {
  const inventory = await takeInventory(context, {
    options: [...PRESENCE_OPTIONS, AGENT, HELD_PANES],
    panes: context.config.notify.on.includes('exit'),
    focus: alone && sessionId !== undefined ? { ids: [sessionId] } : undefined,
    metadata: true,
  });
  const state = inventory.readings[0]?.state;
  return state?.metadata && { context, inventory, state, metadata: state.metadata };
}

/** Any event since the look has raised the count, and the plan is then dropped. */
function apply(
  { context, state, metadata }: ReconcileInputs,
  commands: readonly Command[],
): Promise<boolean> {
  if (commands.length === 0) return Promise.resolve(true);
  return runIf(
    context.server.tmux,
    state.instance,
    [unchanged(metadata.variables, CHANGES)],
    [bump(CHANGES), ...commands],
  );
}

/** Looks, plans and applies until the server matches. Returns the last look's inventory. */
async function converge(
  base: Context,
  server: Server,
  asked: ReconcileRequest,
): Promise<Inventory | 'unhooked' | undefined> {
  const context = focusedOn(base, server);
  let request = asked;
  let hasGiven = false;
  let hasTriedInstalling = false;
  for (let round = 0; round < ROUNDS; round += 1) {
    const inputs = await readInputs(context, request);
    if (!inputs) return undefined;
    if (request.onlyIfHooked && !inputs.metadata.variables.has(CHANGES)) return 'unhooked';
    if (await protect(context, inputs.inventory.sessions)) continue;
    if (request.unhook ?? isOptedOut(context.config, server)) {
      const whole = request.alone ? await readInputs(context, {}) : inputs;
      if (whole) await server.tmux.run(unhookCommands(whole.inventory.sessions, whole.state, whole.metadata));
      return request.alone ? (await readInputs(context, request))?.inventory : inputs.inventory;
    }
    if (await endStrayViews(context, inputs.inventory.sessions)) continue;

    const { variables } = inputs.metadata;
    const isInstalled = variables.has(CHANGES);
    const plan =
      request.alone || !isInstalled
        ? undefined
        : planKeyboards(inputs.inventory.sessions, inputs.metadata, request.ownersDecision);
    // A keyboard that a first try didn't give back won't come with a second.
    const changes: Command[] = plan ? [...plan.actions, ...(hasGiven ? [] : plan.gives)] : [];
    const notices = [...(plan?.notices ?? []), ...(request.notices ?? [])];
    const called = !request.alone && variables.has(CALLED) ? [setVariable(CALLED, undefined)] : [];
    // The status lines wait for the keyboards, since they show who has one.
    const rest = changes.length > 0 ? changes : upkeep(inputs, { ...request, notices }, plan);
    if (!(await apply(inputs, [...called, ...(plan?.records ?? []), ...rest]))) {
      await sleep(Math.random() * 10 * round);
      continue;
    }
    for (const happening of plan?.log ?? []) logEvent(context, server, happening);
    hasGiven ||= (plan?.gives.length ?? 0) > 0;
    if (changes.length > 0) request = { ...request, notices, ownersDecision: undefined };
    else if (isInstalled || hasTriedInstalling || rest.length === 0) return inputs.inventory;
    // The hooks may be in place now, and then the clients need their seats.
    else [hasTriedInstalling, request] = [true, { ...request, message: undefined, notices: [] }];
  }
  throw failure('the server keeps changing');
}

export async function reconcileOrFail(
  context: Context,
  server: Server,
  request: ReconcileRequest,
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
export async function reconcile(
  context: Context,
  server: Server,
  request: ReconcileRequest = {},
): Promise<void> {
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
  ownersDecision?: OwnersDecision,
): Promise<void> {
  return reconcile(context, session.server, {
    sessionId: session.id,
    message: { text, except },
    ownersDecision,
  });
}
