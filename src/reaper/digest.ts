import { hostname } from 'node:os';
import { formatDuration, WEEK_SECONDS } from '../base/durations.js';
import { count, printable } from '../base/text.js';
import { takeInventory } from '../inventory/inventory.js';
import { endingJobs } from '../inventory/listing-text.js';
import { activeWarning } from '../inventory/reap-protection.js';
import { describeJobs } from '../inventory/running-jobs.js';
import { isKeptFromTeam } from '../inventory/session.js';
import { Notice, type NoticeItem } from '../notices/channels.js';
import { commandHint } from '../notices/command-hint.js';
import type { Context } from '../servers/context.js';
import { readLog } from '../servers/log.js';
import { teamJob } from '../servers/team-job.js';
import { decideAction } from './plan.js';
import { survey, type SessionDecision } from './survey.js';

const HEADINGS = {
  warn: 'Due to be killed',
  spare: 'Abandoned, but still working',
  kept: 'Abandoned, but protected',
  kill: 'Killed in the last week',
};

function itemOf(
  context: Context,
  { session, action, reason, runningJobs }: SessionDecision,
): NoticeItem | undefined {
  const { name, server } = session;
  const whose = session.owner ?? 'unclaimed';
  if (action === 'spare') return { name, action, reason: `${whose}; ${reason}` };
  if (action === 'warn' || activeWarning(session, context.config.reap))
    return {
      name,
      action: 'warn',
      reason: `${whose}; ${reason}${endingJobs(runningJobs ? describeJobs(runningJobs, 'traits') : session.facts.warning?.stakes)}`,
      command: commandHint(context, server, 'keep', name),
    };
  if (session.state !== 'abandoned') return undefined;
  return {
    name,
    action: 'kept',
    reason: `${whose}; unused for ${formatDuration(session.humanIdleSeconds)}; ${reason}`,
  };
}

/**
 * With own accounts, the decisions and recent kills on the members' servers. These come from their
 * cards, which have no CPU times, so only idle times count.
 */
async function fromMembersServers(
  context: Context,
): Promise<{ decisions: SessionDecision[]; killed: NoticeItem[] }> {
  if (!context.config.ownAccounts || context.server.isViewersOwn) return { decisions: [], killed: [] };
  const { sessions, readings, now } = await takeInventory(
    {
      ...context,
      otherServer: undefined,
      seesBoard: true,
    },
    { panes: true },
  );
  return {
    decisions: sessions
      .filter(({ server }) => server.isForeign)
      .map((session) => ({ session, cpu: undefined, ...decideAction(session, context.config.reap, now) })),
    killed: readings.flatMap(({ server, card }) =>
      (card?.killed ?? [])
        .filter(({ at }) => at > now - WEEK_SECONDS)
        .map(({ name }) => ({
          name,
          action: 'kill',
          reason: `${server.runsAs}; by reaper`,
          command: commandHint(context, server, 'restore', name),
        })),
    ),
  };
}

/** The weekly summary. It changes nothing. */
export const composeDigest = teamJob('digest', Notice, async (context): Promise<Notice> => {
  const { now, decisions: teams } = await survey(context);
  const members = await fromMembersServers(context);
  const decisions = [...teams, ...members.decisions].filter(
    ({ session }) => !isKeptFromTeam(context.config, session),
  );
  // A person's own log is left out, since it doesn't say which of its sessions were private.
  const killed = (context.server.isViewersOwn ? [] : await readLog(context))
    .filter(({ event, time }) => event === 'killed' && Date.parse(time) / 1000 > now - WEEK_SECONDS)
    .filter((entry) => !decisions.some(({ session }) => session.name === entry.session))
    .map(({ session, user, detail = '' }) => ({
      name: session,
      action: 'kill',
      // The log's detail reads "REASON, ending JOBS; archive ID". Only the jobs are wanted here.
      reason: `by ${user}${/, ending .*(?=; archive)/.exec(detail)?.[0] ?? ''}`,
      command: commandHint(context, context.server, 'restore', session),
    }));
  const sessions: NoticeItem[] = [
    ...decisions.flatMap((decision) => itemOf(context, decision) ?? []),
    ...killed,
    ...members.killed,
  ];
  const tally = (state: string): number => decisions.filter(({ session }) => session.state === state).length;
  const sections = Object.entries(HEADINGS).flatMap(([action, heading]) => {
    const items = sessions.filter((item) => item.action === action);
    const lines = items.map(({ name, reason, command }) =>
      printable(`• ${name} (${reason})${command === undefined ? '' : `: ${command}`}`),
    );
    return lines.length > 0 ? ['', `${heading}:`, ...lines] : [];
  });
  const summary = `tmux on ${hostname()}: ${count(decisions.length, 'session')} (${tally('active')} active, ${tally('idle')} idle, ${tally('abandoned')} abandoned).`;
  return {
    event: 'digest',
    owner: null,
    sessions,
    text: [summary, ...(sections.length > 0 ? sections : ['Nothing needs attention.'])].join('\n'),
  };
});
