// One pass of the reaper: carries out the decisions from survey.ts, and reports on them.
import { expiredArchives, pruneArchives } from '../archive/prune.js';
import { formatDuration } from '../base/durations.js';
import { messageOf } from '../base/errors.js';
import type { Warning } from '../inventory/facts.js';
import { describeJobs } from '../inventory/running-jobs.js';
import { isKeptFromTeam, lastActivity, peopleIn, type Client, type Session } from '../inventory/session.js';
import { openChannels } from '../notices/channels.js';
import { commandHint } from '../notices/command-hint.js';
import { refreshLoginNotices } from '../notices/login.js';
import { sendUndelivered } from '../notices/outbox.js';
import type { Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { teamJob } from '../servers/team-job.js';
import { isSuspended } from '../system/processes.js';
import { detachCommands, ifAttached } from '../tmux/clients.js';
import { runConditional, type Conditional } from '../tmux/conditional.js';
import { MutexHolder, withServerMutex } from '../tmux/mutex.js';
import { sessionTarget } from '../tmux/quote.js';
import { publish } from '../writes/publish-card.js';
import { announcedFactCommands, whileUnchanged } from '../writes/set-facts.js';
import { deliver, type WarningOrKill } from './deliver.js';
import { carryOutKills, REAPER, stillIdle, stillSilent } from './kills.js';
import { ReapReport, reportEntryFor, type ReportEntry } from './report.js';
import { survey, type SessionDecision, type Survey } from './survey.js';

/** The warning that a session carries after this decision. */
function warningAfter(
  { session, action, cpu, runningJobs = [] }: SessionDecision,
  now: number,
  hasChannels: boolean,
): Warning | undefined {
  const { warning } = session.facts;
  const measured = { cpuSeconds: cpu?.seconds ?? 0, cpuAt: now };
  if (action === 'warn')
    return {
      at: now,
      activity: lastActivity(session),
      owner: session.owner,
      sent: [],
      stakes: runningJobs.length > 0 ? describeJobs(runningJobs, 'traits').slice(0, 10) : undefined,
      ...measured,
      // A warning that still has to be delivered keeps what it has recorded.
      ...warning,
      ...(hasChannels ? {} : { noticeFrom: now }),
    };
  // Work restarts the notice period, so a kill always follows a whole period of quiet.
  if (action === 'spare' && warning)
    return { ...warning, ...measured, ...(warning.noticeFrom === undefined ? {} : { noticeFrom: now }) };
  return undefined;
}

/** The command that attaches the client again: `tar` or `ta`, unless it needs further flags. */
const returnCommand = (context: Context, { server, name }: Session, { readOnly }: Client): string =>
  commandHint(context, server, readOnly ? 'attach' : 'attach --write', name).replace(
    /^teamux attach( --write)?(?= \S+$)/,
    readOnly ? 'tar' : 'ta',
  );

/** What tmux must do to detach, warn, or cancel a warning. Kills are in kills.ts. */
function changeFor(
  context: Context,
  decision: SessionDecision,
  warning: Warning | undefined,
): Conditional | undefined {
  const { session, action } = decision;
  if (action === 'detach') {
    const terminalClients = session.clients.filter((client) => !client.control);
    const why = `The reaper detached you, since nobody had pressed a key in ${session.name} for ${formatDuration(session.humanIdleSeconds)}. It is still running. To return:`;
    const commands = terminalClients.map((client) =>
      ifAttached(client, ...detachCommands(client, `${why} ${returnCommand(context, session, client)}`)),
    );
    return {
      ...whileUnchanged(session, commands),
      conditions: [stillSilent(session)],
    };
  }
  if (!warning && action !== 'cancel') return undefined;
  const commands = announcedFactCommands(sessionTarget(session.id), { warning });
  return { ...whileUnchanged(session, commands), conditions: warning ? stillIdle(session) : [] };
}

function logChange(context: Context, { session, action, reason }: SessionDecision): void {
  const who = peopleIn(session.clients.filter((client) => !client.control)).map(({ user }) => user);
  const entry = { user: REAPER, session: session.name };
  if (action === 'detach')
    logEvent(context, session.server, {
      ...entry,
      event: 'detached',
      detail: `${who.join(', ')}: ${reason}`,
    });
  if (action === 'warn' && !session.facts.warning)
    logEvent(context, session.server, { ...entry, event: 'warned', detail: reason });
}

/** Every change is checked again inside the server, at the moment that it is made. */
async function carryOut(
  context: Context,
  { now, decisions }: Survey,
): Promise<Pick<ReapReport, 'decisions' | 'errors'>> {
  const channels = openChannels(context.config.notify);
  const mayNotify = ({ session }: Pick<WarningOrKill, 'session'>): boolean =>
    !isKeptFromTeam(context.config, session);
  const changes = decisions.flatMap((decision) => {
    const warning = warningAfter(decision, now, channels.length > 0 && mayNotify(decision));
    const conditional = changeFor(context, decision, warning);
    return conditional ? [{ decision, warning, conditional }] : [];
  });
  const applied = await runConditional(
    context.server.tmux,
    changes.map(({ conditional }) => conditional),
  );
  const entries = new Map<SessionDecision, ReportEntry>();
  const news: WarningOrKill[] = [];
  changes.forEach(({ decision, warning }, index) => {
    entries.set(decision, reportEntryFor(decision, applied[index] ? 'done' : 'skipped'));
    if (!applied[index]) return;
    logChange(context, decision);
    if (decision.action === 'warn' && warning) news.push({ ...decision, warning });
  });

  for (const [decision, entry] of await carryOutKills(
    context,
    decisions.filter(({ action }) => action === 'kill'),
  )) {
    entries.set(decision, entry);
    if (entry.result === 'done') news.push(decision);
  }
  const undelivered = [
    ...(await sendUndelivered(context, channels)),
    ...(await deliver(context, channels, news.filter(mayNotify))),
  ];
  const all = decisions.map((decision) => entries.get(decision) ?? reportEntryFor(decision, 'done'));
  return { decisions: all, errors: [...all.flatMap(({ error }) => error ?? []), ...undelivered] };
}

/** `reap --dry-run`: reports what a pass would do, and changes nothing. */
export const dryRunPass = teamJob('plan-reap', ReapReport, async (context): Promise<ReapReport> => {
  const { decisions } = await survey(context);
  return {
    version: 1,
    dryRun: true,
    busy: false,
    decisions: decisions.map((decision) => reportEntryFor(decision, 'planned')),
    pruned: expiredArchives(context),
    errors: [],
  };
});

const LONGEST_PASS_SECONDS = 1800;

/**
 * It is no failure that another reaper is at work. But one that will never finish must be reported,
 * or nothing would be reaped again and nobody would know.
 */
function stuckReaperErrors({ pid, seconds }: MutexHolder): string[] {
  if (!isSuspended(pid) && seconds < LONGEST_PASS_SECONDS) return [];
  const state = isSuspended(pid) ? 'is suspended' : 'has not finished';
  return [
    `Nothing was reaped: the reaper that took the lock ${formatDuration(seconds)} ago ${state}. End it: kill -KILL ${pid}`,
  ];
}

export const reapPass = teamJob('reap', ReapReport, async (context) => {
  const { server } = context;
  const result = await withServerMutex(server.tmux, 'reap', async () =>
    carryOut(context, await survey(context)),
  );
  const report: ReapReport = {
    version: 1,
    dryRun: false,
    busy: result instanceof MutexHolder,
    decisions: [],
    pruned: [],
    errors: result instanceof MutexHolder ? stuckReaperErrors(result) : [],
    ...(result instanceof MutexHolder || result === 'no-server' ? {} : result),
  };
  if (report.busy) return report;
  // An earlier pass may have ended the server with its last kill, and left notices undelivered.
  if (result === 'no-server')
    report.errors = await sendUndelivered(context, openChannels(context.config.notify));
  await refreshLoginNotices(context, server);
  const killed = report.decisions.filter(({ action, result }) => action === 'kill' && result === 'done');
  await publish(context, server, context.skipsPrivate ? killed.map(({ session }) => session) : []);
  try {
    pruneArchives(context, REAPER, report.pruned);
  } catch (error) {
    context.ui.warn(`Old archives couldn't be removed (${messageOf(error)}).`);
  }
  return report;
});
