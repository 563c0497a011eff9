import { expiredArchives, pruneArchives } from '../archive/prune.js';
import { formatDuration } from '../base/durations.js';
import { messageOf } from '../base/errors.js';
import type { Warning } from '../inventory/facts.js';
import { describeJobs } from '../inventory/running-jobs.js';
import { isKeptFromTeam, lastActivity, peopleIn, type Client, type Session } from '../inventory/session.js';
import { openChannels } from '../notices/channels.js';
import { commandFor } from '../notices/commands.js';
import { refreshLoginNotices } from '../notices/login.js';
import { sendKept } from '../notices/outbox.js';
import type { Context } from '../servers/context.js';
import { logEvent } from '../servers/log.js';
import { teamJob } from '../servers/team-job.js';
import { isSuspended } from '../system/processes.js';
import { detachCommands, ifAttached } from '../tmux/clients.js';
import { runConditional, type Conditional } from '../tmux/conditional.js';
import { exclusively, Holder } from '../tmux/mutex.js';
import { sessionTarget } from '../tmux/quote.js';
import { publish } from '../updates/publish-card.js';
import { announcedFactCommands, whileUnchanged } from '../updates/set-facts.js';
import { deliver, type News } from './deliver.js';
import { carryOutKills, REAPER, stillIdle, stillSilent } from './kills.js';
import { outcomeOf, ReapReport, type ReapResult } from './outcome.js';
import { survey, type Decision, type Survey } from './survey.js';

/** The warning that a session carries after this decision. */
function warningAfter(
  { session, action, cpu, stakes = [] }: Decision,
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
      stakes: stakes.length > 0 ? describeJobs(stakes, 'traits').slice(0, 10) : undefined,
      ...measured,
      ...warning,
      ...(hasChannels ? {} : { noticeFrom: now }),
    };
  // Work restarts the notice, so a kill always follows a whole notice period of quiet.
  if (action === 'spare' && warning)
    return { ...warning, ...measured, ...(warning.noticeFrom === undefined ? {} : { noticeFrom: now }) };
  return undefined;
}

/** With the shortcut, where that needs no flags. */
const returnCommand = (context: Context, { server, name }: Session, { readOnly }: Client): string =>
  commandFor(context, server, readOnly ? 'attach' : 'attach --write', name).replace(
    /^teamux attach( --write)?(?= \S+$)/,
    readOnly ? 'tar' : 'ta',
  );

function changeFor(
  context: Context,
  decision: Decision,
  warning: Warning | undefined,
): Conditional | undefined {
  const { session, action } = decision;
  if (action === 'detach') {
    const timed = session.clients.filter((client) => !client.control);
    const why = `The reaper detached you, since nobody had pressed a key in ${session.name} for ${formatDuration(session.humanIdleSeconds)}. It is still running. To return:`;
    const commands = timed.map((client) =>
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

function logChange(context: Context, { session, action, reason }: Decision): void {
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

/** The one executor. Every change is checked again inside the server at the moment it is made. */
async function carryOut(
  context: Context,
  { now, decisions }: Survey,
): Promise<Pick<ReapReport, 'decisions' | 'errors'>> {
  const channels = openChannels(context.config.notify);
  const isTold = ({ session }: Pick<News, 'session'>): boolean => !isKeptFromTeam(context.config, session);
  const changes = decisions.flatMap((decision) => {
    const warning = warningAfter(decision, now, channels.length > 0 && isTold(decision));
    const conditional = changeFor(context, decision, warning);
    return conditional ? [{ decision, warning, conditional }] : [];
  });
  const applied = await runConditional(
    context.server.tmux,
    changes.map(({ conditional }) => conditional),
  );
  const outcomes = new Map<Decision, ReapResult>();
  const news: News[] = [];
  changes.forEach(({ decision, warning }, index) => {
    outcomes.set(decision, outcomeOf(decision, applied[index] ? 'done' : 'skipped'));
    if (!applied[index]) return;
    logChange(context, decision);
    if (decision.action === 'warn' && warning) news.push({ ...decision, warning });
  });

  for (const [decision, outcome] of await carryOutKills(
    context,
    decisions.filter(({ action }) => action === 'kill'),
  )) {
    outcomes.set(decision, outcome);
    if (outcome.result === 'done') news.push(decision);
  }
  const undelivered = [
    ...(await sendKept(context, channels)),
    ...(await deliver(context, channels, news.filter(isTold))),
  ];
  const all = decisions.map((decision) => outcomes.get(decision) ?? outcomeOf(decision, 'done'));
  return { decisions: all, errors: [...all.flatMap(({ error }) => error ?? []), ...undelivered] };
}

export const planPass = teamJob('plan-reap', ReapReport, async (context): Promise<ReapReport> => {
  const { decisions } = await survey(context);
  return {
    version: 1,
    dryRun: true,
    busy: false,
    decisions: decisions.map((decision) => outcomeOf(decision, 'planned')),
    pruned: expiredArchives(context),
    errors: [],
  };
});

const LONGEST_PASS_SECONDS = 1800;

/** Another reaper at work is no failure. One that will never finish is, or nothing would be reaped again and nobody told. */
function troubleWith({ pid, seconds }: Holder): string[] {
  if (!isSuspended(pid) && seconds < LONGEST_PASS_SECONDS) return [];
  const state = isSuspended(pid) ? 'is suspended' : 'has not finished';
  return [
    `Nothing was reaped: the reaper that took the lock ${formatDuration(seconds)} ago ${state}. End it: kill -KILL ${pid}`,
  ];
}

export const reapPass = teamJob('reap', ReapReport, async (context) => {
  const { server } = context;
  const result = await exclusively(server.tmux, 'reap', async () => carryOut(context, await survey(context)));
  const report: ReapReport = {
    version: 1,
    dryRun: false,
    busy: result instanceof Holder,
    decisions: [],
    pruned: [],
    errors: result instanceof Holder ? troubleWith(result) : [],
    ...(result instanceof Holder || result === 'no-server' ? {} : result),
  };
  if (report.busy) return report;
  // The last kill may have ended the server.
  if (result === 'no-server') report.errors = await sendKept(context, openChannels(context.config.notify));
  await refreshLoginNotices(context, server);
  const killed = report.decisions.filter(({ action, result }) => action === 'kill' && result === 'done');
  await publish(context, server, context.sparesPrivate ? killed.map(({ session }) => session) : []);
  try {
    pruneArchives(context, REAPER, report.pruned);
  } catch (error) {
    context.ui.warn(`Old archives couldn't be removed (${messageOf(error)}).`);
  }
  return report;
});
