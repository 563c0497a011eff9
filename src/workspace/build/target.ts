import { failure } from '../../base/errors.js';
import { parseSessionSetup, printSessionSetup, type SessionSetup } from '../../tmux/build/session-setup.js';
import { runPlan, type PlanPart, type PlanRunner } from './run-plan.js';

/** The session that a build adds its windows to. */
export interface BuildTarget extends Omit<SessionSetup, 'currentIndex'> {
  /** The session as a tmux target, ending in a colon. */
  session: string;
  /** The index of the window that a new session is created with, which the real ones replace. */
  placeholder: number | undefined;
}

/**
 * Applies the session's settings, then reads the result, which also depends on the server's config.
 * With no settings to apply, `creationOutput` already has the answer, which saves a call.
 */
export async function prepareTarget(
  runner: PlanRunner,
  session: string,
  settings: readonly PlanPart[],
  isNew: boolean,
  creationOutput: string | undefined,
): Promise<BuildTarget> {
  const isKnown = creationOutput !== undefined && settings.every(({ commands }) => commands.length === 0);
  const setup = parseSessionSetup(
    isKnown
      ? creationOutput
      : await runPlan(runner, [...settings, { commands: [printSessionSetup(session)] }]),
  );
  if (!setup) throw failure('The session ended while it was being built.');
  return { ...setup, session, placeholder: isNew ? setup.currentIndex : undefined };
}
