// The pure part of the reconciler's loop: what one round sends, and what comes after it.
import type { StatusNotice } from '../status-line/notices.js';
import type { Command } from '../tmux/quote.js';
import { CHANGES, RECONCILER_STARTING, setVariable, type Variables } from '../tmux/variables.js';
import type { KeyboardCommands } from './keyboard-commands.js';
import type { OwnersDecision } from './keyboards.js';

/** What the command that asks for a reconciliation knows, beyond what tmux shows. */
export interface ReconcileRequest {
  /** The session that the command has made or changed, or is about to enter. */
  sessionId?: string;
  /**
   * Only prepares that session, and plans no keyboards. The move or the hook that follows has the
   * whole server reconciled.
   */
  sessionOnly?: boolean;
  /** How the viewer is about to enter that session. */
  arriving?: 'write' | 'watch' | 'own view';
  /** A notice for everyone in that session or one linked with it, except one person. */
  message?: { text: string; except?: string | undefined };
  notices?: readonly StatusNotice[];
  ownersDecision?: OwnersDecision;
  /** Takes teamux out of the server instead. */
  unhook?: boolean;
  /** Does nothing on a server without teamux's hooks, so that a follow-up doesn't put them back. */
  onlyIfHooked?: boolean;
}

/** What one round hands to the next. */
export interface RoundState {
  /** The request, less what has been done, and with the notices that are still to be shown. */
  request: ReconcileRequest;
  hasGivenKeyboards: boolean;
  hasTriedInstalling: boolean;
}

export interface RoundInputs {
  variables: Variables;
  /** Absent when `plansKeyboards` says no. */
  keyboards: (KeyboardCommands & { notices: readonly StatusNotice[] }) | undefined;
  /** The commands for everything else. It is called only in a round that sends them. */
  upkeep: (request: ReconcileRequest) => Command[];
}

export interface RoundPlan {
  commands: Command[];
  /** What follows once the commands have been applied. */
  next: RoundState | 'done';
}

/** The counter of changes is installed and removed together with the hooks. */
export const hasHooks = (variables: Variables): boolean => variables.has(CHANGES);

/** Keyboards are planned only for a whole server, and only once its hooks can keep them right. */
export const plansKeyboards = (request: ReconcileRequest, variables: Variables): boolean =>
  !request.sessionOnly && hasHooks(variables);

/**
 * | the server                             | the round sends | then                           |
 * | -------------------------------------- | --------------- | ------------------------------ |
 * | has a keyboard or a client to change   | only that       | another round, for the rest    |
 * | has hooks                              | upkeep          | done                           |
 * | has none, and needs no upkeep          | nothing         | done                           |
 * | has none, even after a round of upkeep | upkeep          | done                           |
 * | has none yet                           | upkeep          | another round, for the clients |
 */
export function planRound(state: RoundState, { variables, keyboards, upkeep }: RoundInputs): RoundPlan {
  const { request, hasGivenKeyboards, hasTriedInstalling } = state;
  const notices = [...(keyboards?.notices ?? []), ...(request.notices ?? [])];
  const records = [
    // This round covers every event so far, so the next event must start a reconciler again.
    ...(!request.sessionOnly && variables.has(RECONCILER_STARTING)
      ? [setVariable(RECONCILER_STARTING, undefined)]
      : []),
    ...(keyboards?.records ?? []),
  ];

  // If giving a keyboard didn't work the first time, it won't work a second time.
  const gives = hasGivenKeyboards ? [] : (keyboards?.gives ?? []);
  const keyboardChanges = [...(keyboards?.actions ?? []), ...gives];
  // Status lines show who has a keyboard, so they and their notices wait for the next round.
  if (keyboardChanges.length > 0)
    return {
      commands: [...records, ...keyboardChanges],
      next: {
        request: { ...request, notices, ownersDecision: undefined },
        hasGivenKeyboards: hasGivenKeyboards || gives.length > 0,
        hasTriedInstalling,
      },
    };

  const upkeepCommands = upkeep({ ...request, notices });
  const commands = [...records, ...upkeepCommands];
  if (hasHooks(variables) || upkeepCommands.length === 0 || hasTriedInstalling)
    return { commands, next: 'done' };

  // These commands may install the hooks, and then the switch guard needs each client's state.
  return {
    commands,
    next: {
      request: { ...request, message: undefined, notices: [] },
      hasGivenKeyboards,
      hasTriedInstalling: true,
    },
  };
}
