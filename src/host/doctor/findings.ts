import * as v from 'valibot';
import { messageOf } from '../../base/errors.js';

/** One line of doctor's report. `fix` is the command to run, or else what to do. */
export const Finding = v.object({
  check: v.string(),
  status: v.picklist(['ok', 'warn', 'fail']),
  detail: v.string(),
  fix: v.optional(v.string()),
});
export type Finding = v.InferOutput<typeof Finding>;

export type CheckResult = Omit<Finding, 'check'>;

export const ok = (detail: string): CheckResult => ({ status: 'ok', detail });
export const warn = (detail: string, fix: string): CheckResult => ({ status: 'warn', detail, fix });
export const fail = (detail: string, fix: string): CheckResult => ({ status: 'fail', detail, fix });

export const STALE_SAVE_SECONDS = 86_400;

export const RUN_SETUP = 'sudo teamux setup';

export type Check = [name: string, work: () => CheckResult | Promise<CheckResult>];

/** The finding for a check that threw. It has no `fix`, since an error's message names one. */
export const findingFromError = (check: string, error: unknown): Finding => ({
  check,
  status: 'fail',
  detail: messageOf(error),
});

export async function runChecks(checks: readonly Check[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [check, work] of checks)
    try {
      findings.push({ check, ...(await work()) });
    } catch (error) {
      findings.push(findingFromError(check, error));
    }
  return findings;
}
