import { failure } from '../../base/errors.js';
import type { Tmux } from '../../tmux/engine.js';
import { isProblem } from '../../tmux/failures.js';
import { callTmux } from '../../tmux/process.js';
import type { Place } from '../model.js';
import type { Planned } from './plan.js';

const REACHED = /^teamux-reached-(\d+)$/gm;

export const failureAt = (place: Place, message: string): Error =>
  failure(place === undefined ? message : `${place}: ${message}`);

/** Sends a whole plan in one call. A marker before each part tells which line of the file failed. */
export async function runPlan(
  tmux: Tmux,
  plan: readonly Planned[],
  onOutput?: (output: string) => void,
): Promise<string> {
  const parts = plan.filter(({ commands }) => commands.length > 0);
  if (parts.length === 0) return '';
  const commands = parts.flatMap((part, index) => [
    ['display-message', '-p', `teamux-reached-${index}`],
    ...part.commands,
  ]);
  try {
    const output = await callTmux(tmux.address, commands, { patience: 6 });
    onOutput?.(output);
    return output;
  } catch (error) {
    if (!isProblem(error, 'command')) throw error;
    onOutput?.(error.output);
    const reached = [...error.output.matchAll(REACHED)].at(-1)?.[1];
    throw failureAt(parts[Number(reached)]?.place, `${error.message}. Correct that, then try again.`);
  }
}

/** Joins what many panes ask for at the same moment into one call. */
export function coalescing(tmux: Tmux): (planned: Planned[]) => Promise<unknown> {
  let waiting: Planned[] = [];
  let flush: Promise<unknown> | undefined;
  return (planned) => {
    waiting.push(...planned);
    return (flush ??= new Promise(setImmediate).then(() => {
      const plan = waiting;
      waiting = [];
      flush = undefined;
      return runPlan(tmux, plan);
    }));
  };
}
