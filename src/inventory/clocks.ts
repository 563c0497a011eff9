import type { TmuxSession } from '../tmux/state.js';
import type { Age } from './facts.js';

/** In epoch seconds. */
export type Clocks = Pick<TmuxSession, 'created' | 'lastInput' | 'lastOutput'>;

/** A restored session keeps the clocks that it had until someone uses it. */
export function clocksOf(tmuxs: Clocks, age: Age | undefined): Clocks {
  if (!age) return tmuxs;
  const { created, lastInput, lastOutput } = tmuxs;
  return {
    created: age.created,
    lastInput: (lastInput === created ? age.lastInput : undefined) ?? lastInput,
    lastOutput:
      (lastOutput >= age.from && lastOutput <= age.until ? age.lastOutput : undefined) ?? lastOutput,
  };
}
