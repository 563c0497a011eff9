import * as v from 'valibot';
import { messageOf } from '../../base/errors.js';

export const Finding = v.object({
  check: v.string(),
  status: v.picklist(['ok', 'warn', 'fail']),
  detail: v.string(),
  fix: v.optional(v.string()),
});
export type Finding = v.InferOutput<typeof Finding>;

export type Verdict = Omit<Finding, 'check'>;

export const ok = (detail: string): Verdict => ({ status: 'ok', detail });
export const warn = (detail: string, fix: string): Verdict => ({ status: 'warn', detail, fix });
export const fail = (detail: string, fix: string): Verdict => ({ status: 'fail', detail, fix });

export const STALE_SAVE_SECONDS = 86_400;

export const SETUP = 'sudo teamux setup';

export type Check = [name: string, work: () => Verdict | Promise<Verdict>];

/** A check that throws is a failure whose message holds its fix. */
export const failed = (check: string, error: unknown): Finding => ({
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
      findings.push(failed(check, error));
    }
  return findings;
}
