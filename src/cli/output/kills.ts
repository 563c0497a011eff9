// What `kill`, `down` and `reap` print about what they did.
import { describeSurvivors } from '../../archive/survivors.js';
import { nameArgument } from '../../base/shell.js';
import { plainTable } from '../../base/table.js';
import { count } from '../../base/text.js';
import { endingJobs } from '../../inventory/listing-text.js';
import type { ReapReport, ReportEntry } from '../../reaper/report.js';
import type { Killed } from '../../sessions/kill-job.js';

const DONE = {
  none: 'leave',
  spare: 'spare',
  detach: 'detached',
  warn: 'warned',
  cancel: 'cancelled warning',
  kill: 'killed',
};
const PLANNED = {
  none: 'leave',
  spare: 'spare',
  detach: 'would detach',
  warn: 'would warn',
  cancel: 'would cancel warning',
  kill: 'would kill',
};

function cells(
  { session, action, reason: why, atStake, result, survivors = [], user }: ReportEntry,
  byUser: boolean,
): string[] {
  const reason = why + endingJobs(atStake);
  const lead = [...(byUser ? [user ?? '-'] : []), session];
  if (result === 'skipped') return [...lead, 'skipped', 'it changed or ended during the pass'];
  if (result === 'failed') return [...lead, 'failed', reason];
  return [
    ...lead,
    (result === 'planned' ? PLANNED : DONE)[action],
    survivors.length > 0 ? `${reason}; ${describeSurvivors(survivors)}` : reason,
  ];
}

export function describeKill(name: string, { survivors, stakes }: Killed): string {
  const done = `Archived and killed ${name}${endingJobs(stakes)}. Bring it back with: teamux restore ${nameArgument(name)}`;
  return survivors.length > 0 ? `${done}\nThese ${describeSurvivors(survivors)}` : done;
}

export function describePass(report: ReapReport): string {
  const removals = report.pruned.map(
    ({ id, session, reason }) =>
      `${report.dryRun ? 'Would prune' : 'Pruned'} the archive of ${session} (${id}): ${reason}`,
  );
  return [describeDecisions(report), ...removals].join('\n');
}

function describeDecisions({ decisions, dryRun, busy }: ReapReport): string {
  if (busy) return 'Another teamux reap is running on this server, so this one did nothing.';
  if (decisions.length === 0) return 'No sessions, so nothing to reap.';
  const byUser = decisions.some(({ user }) => user !== undefined);
  const table = plainTable(
    [...(byUser ? ['USER'] : []), 'SESSION', 'ACTION', 'REASON'],
    decisions.map((outcome) => cells(outcome, byUser)),
  );
  const tally = (action: ReportEntry['action']): number =>
    decisions.filter((outcome) => outcome.action === action && (outcome.result === 'done' || dryRun)).length;
  const summary = dryRun
    ? `${tally('detach')} to detach, ${tally('warn')} to warn, ${tally('kill')} to kill; a dry run changes nothing`
    : `${tally('detach')} detached, ${tally('warn')} warned, ${tally('kill')} archived and killed`;
  return `${table}\n(${count(decisions.length, 'session')}: ${summary})`;
}
