import { existsSync } from 'node:fs';
import { nameArgument } from '../../base/shell.js';
import { hasReminders } from '../../inventory/facts.js';
import type { Inventory } from '../../inventory/inventory.js';
import { endingJobs, remindersAbout } from '../../inventory/listing-text.js';
import { activeWarning, killTime, whenDue } from '../../inventory/reap-protection.js';
import type { BriefSession } from '../../inventory/session.js';
import { restoreReminders } from '../../notices/restore-reminders.js';
import { scheduledJobProblem } from '../../notices/schedule-records.js';
import { serverStatuses, type ServerStatus } from '../../notices/server-status.js';
import { isTeamServer, runsAsMember, socketOf, type Context } from '../../servers/context.js';
import { loginName } from '../../system/accounts.js';

const MOST_SHOWN = 5;

function aboutOwn(session: BriefSession, { config: { reap } }: Context, now: number): string[] {
  const name = nameArgument(session.name);
  const { warning } = session.facts;
  return [
    ...remindersAbout(session, now),
    ...(activeWarning(session, reap)
      ? [
          `${session.name} will be killed ${whenDue(killTime(session, reap, now), now)}${endingJobs(warning?.stakes)}: teamux keep ${name}`,
        ]
      : []),
  ];
}

function aboutTeamServer({ config }: Context, { readings }: Inventory<BriefSession>): string[] {
  const team = readings.find(({ server }) => !server.isForeign && isTeamServer(config, server));
  if (!team || team.state || team.warning !== undefined) return [];
  if (config.account !== undefined)
    return ["The team's server isn't running. An administrator starts it with: sudo teamux serve"];
  return existsSync(socketOf(team.server)) && readings.some(({ state }) => state)
    ? ["The team's server isn't running. The next new session starts it."]
    : [];
}

function aboutSchedule({ runs }: ServerStatus): string[] {
  const trouble = scheduledJobProblem(runs, 'reap', 'reaper') ?? scheduledJobProblem(runs, 'save', 'save');
  return trouble === undefined ? [] : [`${trouble} See teamux schedule status`];
}

const aboutThisShell = ({ config }: Context, { sessions }: Inventory<BriefSession>): string[] =>
  config.ownAccounts && !runsAsMember(config) && sessions.some(({ server }) => server.isForeign)
    ? [
        `This shell runs as ${loginName()}. From here, tar and ta reach members' sessions through your own login.`,
      ]
    : [];

/** The lines under the `tls` table: what the viewer should act on, each with the command to run. */
export async function remindersFor(context: Context, inventory: Inventory<BriefSession>): Promise<string[]> {
  const own = inventory.sessions
    .filter(({ mine, facts }) => mine && hasReminders(facts))
    .flatMap((session) => aboutOwn(session, context, inventory.now));
  const more =
    own.length > MOST_SHOWN ? [`And ${own.length - MOST_SHOWN} more: see the marks in tls --mine`] : [];
  const statuses = await serverStatuses(context, inventory);
  return [
    ...own.slice(0, MOST_SHOWN),
    ...more,
    ...aboutTeamServer(context, inventory),
    ...aboutThisShell(context, inventory),
    ...restoreReminders(statuses, inventory),
    ...statuses.flatMap(aboutSchedule),
  ];
}
