// Sends a plan to tmux, and turns a refused command into an error that names the workspace's line.
import { failure } from '../../base/errors.js';
import { lastPartReached, withPartNumbers } from '../../tmux/build/numbered-parts.js';
import type { Tmux } from '../../tmux/engine.js';
import { isProblem } from '../../tmux/failures.js';
import type { Command } from '../../tmux/quote.js';
import type { Place } from '../model.js';

/** Some tmux commands, with the line of the file that asked for them. A plan is a list of these. */
export interface PlanPart {
  commands: Command[];
  place?: Place;
  /**
   * What to run if tmux refuses the commands. `consequence` ends the warning: "…, so its panes are
   * tiled".
   */
  fallback?: PlanPart & { consequence?: string };
  /** Even a forgiving build fails if tmux refuses these commands. */
  isEssential?: boolean;
}

export interface PlanRunner {
  tmux: Tmux;
  warn: (text: string) => void;
  /** A refused part that has no fallback is skipped with a warning, and the plan goes on. */
  isForgiving?: boolean | undefined;
}

const withPlace = (place: Place, message: string): string =>
  place === undefined ? message : `${place}: ${message}`;

export const failureAt = (place: Place, message: string): Error => failure(withPlace(place, message));

/**
 * Sends the whole plan in one call. If tmux refuses a part, its fallback and the later parts go in
 * another call.
 */
export async function runPlan(
  runner: PlanRunner,
  plan: readonly PlanPart[],
  onOutput?: (output: string) => void,
): Promise<string> {
  const parts = plan.filter(({ commands }) => commands.length > 0);
  try {
    const output = await runner.tmux.run(withPartNumbers(parts.map(({ commands }) => commands)));
    onOutput?.(output);
    return output;
  } catch (error) {
    if (!isProblem(error, 'command')) throw error;
    onOutput?.(error.output);
    const refused = lastPartReached(error.output);
    const { place, isEssential, fallback } = parts[refused] ?? { isEssential: true };
    const instead =
      fallback ??
      (runner.isForgiving && !isEssential ? { commands: [], consequence: 'it is left out' } : undefined);
    if (!instead) throw failureAt(place, `${error.message}. Correct that, then try again.`);
    if (instead.consequence) runner.warn(withPlace(place, `${error.message}, so ${instead.consequence}.`));
    const rest = [{ place, isEssential, ...instead }, ...parts.slice(refused + 1)];
    return error.output + (await runPlan(runner, rest, onOutput));
  }
}
