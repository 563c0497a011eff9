// The one place where a keyboard plan becomes tmux commands.
import type { Session } from '../inventory/session.js';
import {
  detachCommands,
  ifAttached,
  messageIfNoStatus,
  switchCommands,
  takeKeyboard,
} from '../tmux/clients.js';
import type { Command } from '../tmux/quote.js';
import { statusText } from '../tmux/status-line/formats.js';
import {
  clientStateCommands,
  forgetClientStateCommands,
  forgetMovesAndRenames,
} from '../tmux/switch-guard/client-state.js';
import { giveKeyboard } from '../tmux/switch-guard/scripts.js';
import type { Variables } from '../tmux/variables.js';
import type { ClientPlan, KeyboardPlan } from './keyboards.js';
import { restoreAgentCommands } from './ssh-agents.js';

/** The three lists are sent in this order. */
export interface KeyboardCommands {
  /** What is stored for the switch guard, and ssh agents. Nobody sees these change. */
  records: Command[];
  /** Keyboards taken, and clients moved, detached or told why they were turned away. */
  actions: Command[];
  /** Keyboards given. Each of these waits for a process, so they go last. */
  gives: Command[];
}

function recordCommands({ client, store, forget }: ClientPlan, variables: Variables): Command[] {
  if (store) return clientStateCommands(variables, client, store.state, store.accessCache);
  return forget ? forgetClientStateCommands(client.name) : [];
}

/** A client loses its keyboard before it is moved or detached, so no key lands on the way. */
function actionCommands({ client, action }: ClientPlan): Command[] {
  switch (action?.kind) {
    case 'take':
      return [ifAttached(client, takeKeyboard(client))];
    case 'move':
      return [ifAttached(client, takeKeyboard(client), ...switchCommands(client, action.to))];
    case 'detach':
      return [ifAttached(client, takeKeyboard(client), ...detachCommands(client, action.why))];
    case 'give':
    case undefined:
      return [];
  }
}

export function keyboardCommands(
  plan: KeyboardPlan,
  sessions: readonly Session[],
  variables: Variables,
  tmuxVersion: string,
): KeyboardCommands {
  // A refusal is one of the plan's notices too, but a notice needs a status line.
  const refusalCommands = ({ client, refusal }: ClientPlan): Command[] =>
    refusal === undefined
      ? []
      : [ifAttached(client, messageIfNoStatus(client, tmuxVersion, statusText(refusal)))];
  return {
    records: [
      ...forgetMovesAndRenames(variables),
      ...plan.clients.flatMap((clientPlan) => recordCommands(clientPlan, variables)),
      ...restoreAgentCommands(sessions, variables, plan.visitedIds, plan.hasVisitors),
    ],
    actions: [
      ...plan.turnedAway.flatMap(refusalCommands),
      ...plan.clients.flatMap((clientPlan) => [
        ...refusalCommands(clientPlan),
        ...actionCommands(clientPlan),
      ]),
    ],
    gives: plan.clients
      .filter(({ action }) => action?.kind === 'give')
      .map(({ client }) => giveKeyboard(client.name)),
  };
}
