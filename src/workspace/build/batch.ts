import { failure } from '../../base/errors.js';
import type { Tmux } from '../../tmux/engine.js';
import { isProblem } from '../../tmux/failures.js';
import type { Command } from '../../tmux/quote.js';
import type { Place } from '../model.js';

/** tmux commands, with the line of the file that asked for them. */
export interface Planned {
  commands: Command[];
  place?: Place;
  /** What to do if tmux refuses them, and what to say of that. */
  fallback?: Planned & { consequence?: string };
  /** Even a forgiving build can't go on without them. */
  isEssential?: boolean;
}

export interface Runner {
  tmux: Tmux;
  warn: (text: string) => void;
  /** What is refused and has no fallback is left out. */
  isForgiving?: boolean | undefined;
}

const REACHED = /^teamux-reached-(\d+)$/gm;

const at = (place: Place, message: string): string =>
  place === undefined ? message : `${place}: ${message}`;

export const failureAt = (place: Place, message: string): Error => failure(at(place, message));

/** Sends a whole plan in one call, and what follows a refused part in another. A marker before each part tells which it was. */
export async function runPlan(
  runner: Runner,
  plan: readonly Planned[],
  onOutput?: (output: string) => void,
): Promise<string> {
  const parts = plan.filter(({ commands }) => commands.length > 0);
  const commands = parts.flatMap((part, index) => [
    ['display-message', '-p', `teamux-reached-${index}`],
    ...part.commands,
  ]);
  try {
    const output = await runner.tmux.run(commands);
    onOutput?.(output);
    return output;
  } catch (error) {
    if (!isProblem(error, 'command')) throw error;
    onOutput?.(error.output);
    const index = Number([...error.output.matchAll(REACHED)].at(-1)?.[1]);
    const { place, isEssential, fallback } = parts[index] ?? { isEssential: true };
    const instead =
      fallback ??
      (runner.isForgiving && !isEssential ? { commands: [], consequence: 'it is left out' } : undefined);
    if (!instead) throw failureAt(place, `${error.message}. Correct that, then try again.`);
    if (instead.consequence) runner.warn(at(place, `${error.message}, so ${instead.consequence}.`));
    const rest = [{ place, isEssential, ...instead }, ...parts.slice(index + 1)];
    return error.output + (await runPlan(runner, rest, onOutput));
  }
}
