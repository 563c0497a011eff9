import { badInput } from '../../base/errors.js';
import { runDaemon } from '../../host/schedule/daemon.js';
import { JOBS, runScheduled, sendDigest } from '../../host/schedule/run-job.js';
import { composeDigest } from '../../reaper/digest.js';
import { dryRunPass, reapPass } from '../../reaper/pass.js';
import type { ReapReport } from '../../reaper/report.js';
import { coveredContexts, type Context } from '../../servers/context.js';
import { defineCommand, DRY_RUN, JSON_OUTPUT, SCHEDULED } from '../definition.js';
import { describePass } from '../output/kills.js';

async function reapEach(contexts: readonly Context[], dryRun: boolean): Promise<ReapReport> {
  const reports = [];
  for (const context of contexts) reports.push(await (dryRun ? dryRunPass : reapPass)(context));
  return reports.reduce((all, { decisions, pruned, errors, busy }) => ({
    ...all,
    busy: all.busy && busy,
    decisions: [...all.decisions, ...decisions],
    pruned: [...all.pruned, ...pruned],
    errors: [...all.errors, ...errors],
  }));
}

export const reap = defineCommand({
  name: 'reap',
  summary: 'Detach silent clients, warn about idle sessions, and archive and kill abandoned ones',
  options: {
    ...DRY_RUN,
    ...JSON_OUTPUT,
    report: {
      summary:
        'print the weekly digest and, unless --dry-run is given, send it to the notify channels; reaps nothing',
    },
    daemon: { summary: "stay running, and reap, save and send the digest on the config's schedule" },
    allUsers: { summary: "as root: also reap every user's own servers, private sessions included" },
    ...SCHEDULED,
  },
  examples: ['teamux reap --dry-run', 'teamux reap', 'teamux reap --report --dry-run'],
  staysRoot: ({ allUsers }) => allUsers === true,
  memberJob: ({ scheduled, report, dryRun, json, daemon, allUsers }) =>
    scheduled && ![report, dryRun, json, daemon, allUsers].some(Boolean) ? 'reap' : undefined,
  async run({ options, context, terminal }) {
    const { dryRun, json, report, daemon, allUsers, scheduled } = options;
    if (daemon && (dryRun || json || report || allUsers || scheduled))
      throw badInput('--daemon runs the real schedule, and takes no other flag of reap.');
    if (allUsers && report) throw badInput('--report covers one server. Leave out --all-users.');
    if (scheduled && (dryRun || json || allUsers))
      throw badInput('--scheduled is a real, quiet run on one server. Leave out the other flags.');
    if (daemon) return runDaemon(context);
    if (scheduled)
      await (report
        ? runScheduled(context, 'digest', JOBS.digest)
        : runScheduled(context, 'reap', JOBS.reap));
    else if (report) {
      const digest = await composeDigest(context);
      if (json) terminal.json({ version: 1, ...digest });
      else terminal.say(digest.text);
      if (!dryRun) await sendDigest(context, digest);
    } else {
      const pass = allUsers
        ? await (await import('../../host/server/all-users.js')).reapAllUsers(context, dryRun ?? false)
        : await reapEach(coveredContexts(context), dryRun ?? false);
      if (json) terminal.json(pass);
      else terminal.say(describePass(pass));
      for (const error of pass.errors) terminal.warn(error);
      if (pass.errors.length > 0) return 1;
    }
    return 0;
  },
});
