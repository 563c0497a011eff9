// The report of one pass of the reaper, as `reap --json` prints it.
import * as v from 'valibot';
import { SURVIVORS, type Survivor } from '../archive/survivors.js';
import { describeJobs } from '../inventory/running-jobs.js';
import type { ReapAction } from './plan.js';
import type { SessionDecision } from './survey.js';

/** One session in `reap --json`. */
export interface ReportEntry {
  session: string;
  owner: string | null;
  action: ReapAction;
  reason: string;
  /** `skipped` when the session changed after the decision was made. */
  result: 'planned' | 'done' | 'skipped' | 'failed';
  /** For a warning or a kill, the running jobs that would end. */
  atStake?: string[];
  error?: string;
  archive?: string;
  survivors?: Survivor[];
  /** Only with `--all-users`: whose server it is on. */
  user?: string;
}

const ReportEntry: v.GenericSchema<ReportEntry> = v.object({
  session: v.string(),
  owner: v.nullable(v.string()),
  action: v.picklist(['none', 'detach', 'warn', 'cancel', 'spare', 'kill']),
  reason: v.string(),
  result: v.picklist(['planned', 'done', 'skipped', 'failed']),
  atStake: v.optional(v.array(v.string())),
  error: v.optional(v.string()),
  archive: v.optional(v.string()),
  survivors: v.optional(SURVIVORS),
});

export const ReapReport = v.object({
  version: v.literal(1),
  dryRun: v.boolean(),
  /** Another reaper held the server's mutex, so this one did nothing. */
  busy: v.boolean(),
  decisions: v.array(ReportEntry),
  /** The archives that were removed, or would be. */
  pruned: v.array(v.object({ id: v.string(), session: v.string(), reason: v.string() })),
  errors: v.array(v.string()),
});
export type ReapReport = v.InferOutput<typeof ReapReport>;

export function reportEntryFor(
  { session, action, reason, runningJobs }: SessionDecision,
  result: ReportEntry['result'],
): ReportEntry {
  return {
    session: session.name,
    owner: session.owner,
    action,
    reason,
    result,
    ...(runningJobs && { atStake: describeJobs(runningJobs, session.may.read ? 'traits' : 'name') }),
  };
}
