// The reconciler makes a server match the rules: keyboards, status lines, hooks and the card. It
// runs after every teamux command that changes something, and from the server's hooks.
import { setTimeout as sleep } from 'node:timers/promises';
import { nowSeconds } from '../base/durations.js';
import { failure, messageOf } from '../base/errors.js';
import { AGAIN, retry } from '../base/retry.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { Session } from '../inventory/session.js';
import { onlyServer, type Context, type Server } from '../servers/context.js';
import { logEvent, type NewLogEntry } from '../servers/log.js';
import { isOptedOut } from '../servers/policy.js';
import { STATUS_LINE_OPTIONS } from '../status-line/update.js';
import { AGENT_VARIABLE } from '../system/ssh-agents.js';
import { runIf } from '../tmux/conditional.js';
import { HELD_PANES } from '../tmux/pane-exits.js';
import type { Command } from '../tmux/quote.js';
import { CHANGES, counterUnchanged, raiseCounter } from '../tmux/variables.js';
import { publish } from '../writes/publish-card.js';
import { keyboardCommands } from './keyboard-commands.js';
import { planKeyboards, type OwnersDecision } from './keyboards.js';
import { endOrphanedView } from './leftovers.js';
import { updateRestrictions } from './restrictions.js';
import {
  hasHooks,
  planRound,
  plansKeyboards,
  type ReconcileRequest,
  type RoundPlan,
  type RoundState,
} from './round.js';
import { unhookCommands } from './unhook.js';
import { upkeep, type ReconcileInputs } from './upkeep.js';

const MAX_ROUNDS = 20;

async function readInputs(context: Context, request: ReconcileRequest): Promise<ReconcileInputs | undefined> {
  const inventory = await takeInventory(context, {
    options: [...STATUS_LINE_OPTIONS, AGENT_VARIABLE, HELD_PANES],
    panes: context.config.notify.on.includes('exit'),
    focus: request.sessionOnly && request.sessionId !== undefined ? { ids: [request.sessionId] } : undefined,
    metadata: true,
  });
  const state = inventory.readings[0]?.state;
  return state?.metadata && { context, inventory, state, metadata: state.metadata };
}

/** Sends the commands in one step, unless an event has raised the counter since the reading. */
function applyIfUnchanged(
  { context, state, metadata }: ReconcileInputs,
  commands: readonly Command[],
): Promise<boolean> {
  if (commands.length === 0) return Promise.resolve(true);
  return runIf(
    context.server.tmux,
    state.instance,
    [counterUnchanged(metadata.variables, CHANGES)],
    [raiseCounter(CHANGES), ...commands],
  );
}

async function unhookServer(
  inputs: ReconcileInputs,
  request: ReconcileRequest,
): Promise<Inventory | undefined> {
  const { context } = inputs;
  // For a request about one session, the inputs don't have the others.
  const whole = request.sessionOnly ? await readInputs(context, {}) : inputs;
  if (whole)
    await context.server.tmux.run(unhookCommands(whole.inventory.sessions, whole.state, whole.metadata));
  return request.sessionOnly ? (await readInputs(context, request))?.inventory : inputs.inventory;
}

function prepareRound(inputs: ReconcileInputs, roundState: RoundState): RoundPlan & { log: NewLogEntry[] } {
  const { inventory, state, metadata } = inputs;
  const { sessions } = inventory;
  const { variables } = metadata;
  const { ownersDecision } = roundState.request;
  const plan = plansKeyboards(roundState.request, variables)
    ? planKeyboards({ sessions, metadata, ownersDecision, now: nowSeconds() })
    : undefined;
  const round = planRound(roundState, {
    variables,
    keyboards: plan && {
      ...keyboardCommands(plan, sessions, variables, state.instance.version),
      notices: plan.notices,
    },
    upkeep: (request) => upkeep(inputs, request, plan),
  });
  return { ...round, log: plan?.log ?? [] };
}

/**
 * Reads the server, plans and applies, round after round, until the server matches. Returns the
 * inventory that the last round read. In each round, the first case that fits applies:
 *
 * | case                                    | what is done     | then                 |
 * | --------------------------------------- | ---------------- | -------------------- |
 * | no server is running                    |                  | return nothing       |
 * | `onlyIfHooked`, and it has no hooks     |                  | return `unhooked`    |
 * | a session's facts are out of date       | they are updated | another round        |
 * | teamux is to be taken out of the server | it is taken out  | return               |
 * | an own view has outlived its session    | it is archived   | another round        |
 * | the server changed during the round     | nothing is sent  | pause, another round |
 * | otherwise                               | the plan is sent | as `planRound` says  |
 */
function converge(context: Context, asked: ReconcileRequest): Promise<Inventory | 'unhooked' | undefined> {
  const { config, server } = context;
  let roundState: RoundState = { request: asked, hasGivenKeyboards: false, hasTriedInstalling: false };
  return retry<Inventory | 'unhooked' | undefined>(
    MAX_ROUNDS,
    async (roundsSoFar) => {
      const { request } = roundState;
      const inputs = await readInputs(context, request);
      if (!inputs) return undefined;
      const { inventory, metadata } = inputs;
      if (request.onlyIfHooked && !hasHooks(metadata.variables)) return 'unhooked';
      if (await updateRestrictions(context, inventory.sessions)) return AGAIN;
      if (request.unhook ?? isOptedOut(config, server)) return unhookServer(inputs, request);
      if (await endOrphanedView(context, inventory.sessions)) return AGAIN;

      const { commands, log, next } = prepareRound(inputs, roundState);
      if (!(await applyIfUnchanged(inputs, commands))) {
        // The pause is random, so that two reconcilers don't keep spoiling each other's plans.
        await sleep(Math.random() * 10 * roundsSoFar);
        return AGAIN;
      }
      for (const entry of log) logEvent(context, server, entry);
      if (next === 'done') return inventory;
      roundState = next;
      return AGAIN;
    },
    () => {
      throw failure('the server keeps changing');
    },
  );
}

export async function reconcileOrFail(
  context: Context,
  server: Server,
  request: ReconcileRequest,
): Promise<Inventory | undefined> {
  const inventory = await converge(onlyServer(context, server), request);
  if (inventory === 'unhooked') return undefined;
  // Without hooks nothing would keep a member's card current, so unhooking stops publishing it.
  const publishing = request.unhook ? { ...context, config: { ...context.config, publish: false } } : context;
  // When someone is about to attach, the hook for that rewrites the card a moment later.
  if (request.arriving === undefined) await publish(publishing, server);
  return inventory;
}

/** Makes every keyboard, status line and card match the rules. A failure is only a warning. */
export async function reconcile(
  context: Context,
  server: Server,
  request: ReconcileRequest = {},
): Promise<void> {
  try {
    await reconcileOrFail(context, server, request);
  } catch (error) {
    context.ui.warn(
      `Couldn't update who may type, or the status lines (${messageOf(error)}). Those attached may still have their earlier access.`,
    );
  }
}

/**
 * Reconciles, and shows a notice to those in the session. It goes on the status line, where it
 * neither swallows a key nor covers their screen.
 */
export function reconcileWithNotice(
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
