import type { Pruned } from '../archive/prune.js';
import type { Survivor } from '../archive/survivors.js';
import { phrase } from '../inventory/stakes.js';
import type { ReapAction } from './plan.js';
import type { Decision } from './survey.js';

/** One session in `reap --json`. */
export interface Outcome {
  session: string;
  owner: string | null;
  action: ReapAction;
  reason: string;
  /** `skipped` when the session changed after the decision was made. */
  result: 'planned' | 'done' | 'skipped' | 'failed';
  /** For a warning or a kill, what would end. */
  atStake?: string[];
  error?: string;
  archive?: string;
  survivors?: Survivor[];
  /** Only with `--all-users`: whose server it is on. */
  user?: string;
}

export interface ReapReport {
  version: 1;
  dryRun: boolean;
  /** Another reaper had the server, so this one did nothing. */
  busy: boolean;
  decisions: Outcome[];
  /** The archives that were removed, or would be. */
  pruned: Pruned[];
  errors: string[];
}

export function outcomeOf({ session, action, reason, stakes }: Decision, result: Outcome['result']): Outcome {
  return {
    session: session.name,
    owner: session.owner,
    action,
    reason,
    result,
    ...(stakes && { atStake: phrase(stakes, session.may.read ? 'traits' : 'name') }),
  };
}
