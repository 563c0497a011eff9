// The member's side of the jobs that root runs for each member. member-jobs.ts is root's side.
import { readFileSync } from 'node:fs';
import { failure, refusal } from '../../base/errors.js';
import { loadEveryPiece } from '../../base/package.js';
import { printable } from '../../base/text.js';
import type { Ui } from '../../base/ui.js';
import { adoptServerLocation, describeSecondServers, secondServers } from '../../board/server-location.js';
import { hasOptedOut, TEAM_CONFIG } from '../../config/layers.js';
import { configFromText } from '../../config/load.js';
import { parseYaml } from '../../config/yaml.js';
import { watchableOn } from '../../inventory/watchable.js';
import { refreshLoginNotices } from '../../notices/login.js';
import { reconcile, reconcileOrFail } from '../../reconciler/reconcile.js';
import { hasSocket, serverAt, socketOf, type Context } from '../../servers/context.js';
import { memberContext } from '../../servers/member-context.js';
import { isOptedOut } from '../../servers/policy.js';
import { becomeUser, findAccount } from '../../system/accounts.js';
import { listenersOn } from '../../system/sockets.js';
import { checkMember } from '../doctor/member-checks.js';
import { JOBS, runScheduled } from '../schedule/run-job.js';
import type { MemberJob } from './member-jobs.js';

/**
 * Prints the sessions that the team could watch under a new config. That comes on standard input,
 * since setup hasn't written it yet.
 */
async function preview(ui: Ui): Promise<void> {
  const team = configFromText(TEAM_CONFIG, readFileSync(0, 'utf8'), false);
  const config = { ...team, publish: !hasOptedOut(parseYaml) };
  const server = serverAt(adoptServerLocation(config), config);
  const names = await watchableOn({
    config,
    server,
    otherServer: undefined,
    ui,
    actor: { candidates: [] },
  });
  ui.say(names.map(printable).join('\n'));
}

/** Throws if the server runs but its socket is gone, so that it isn't reported as being down. */
function isServerRunning({ server }: Context): boolean {
  if (hasSocket(server)) return true;
  const [pid] = listenersOn((path) => path === socketOf(server)).flatMap((listener) => listener.pid ?? []);
  if (pid === undefined) return false;
  throw failure(
    `A tmux server runs, but its socket ${socketOf(server)} is gone or out of reach. Have it make the socket again: kill -USR1 ${pid}`,
  );
}

/** Gives up root to become one member, and then does one job on their server. */
export async function runAsMember(
  job: MemberJob,
  login: string,
  file: string | undefined,
  ui: Ui,
): Promise<void> {
  const account = findAccount(login);
  if (!account || account.uid === 0)
    throw refusal(
      `${login} is root or has no account, so no job can run as them. Name a member of the team.`,
    );
  loadEveryPiece();
  becomeUser(account.uid);
  if (job === 'preview') return preview(ui);
  const context = { ...memberContext(file, ui), skipsPrivate: true };
  const { config, server } = context;
  if (job === 'check')
    return ui.say(JSON.stringify(await checkMember(context, () => isServerRunning(context))));
  // For someone with `publish: false`, reconciling only removes teamux's hooks and their card.
  if (isOptedOut(config, server)) return reconcile(context, server);
  // This comes before the check for a server: after a reboot they have none, but their next login
  // should say what they can restore.
  if (job === 'publish') await refreshLoginNotices(context, server);
  for (const { address } of job === 'leave' ? secondServers(config) : [])
    if (address) await reconcile(context, serverAt(address, config), { unhook: true });
  const second = job === 'save' ? describeSecondServers(config) : undefined;
  if (second !== undefined) ui.warn(`There is ${second}`);
  if (!isServerRunning(context)) return;
  if (job === 'leave') await reconcileOrFail(context, server, { unhook: true });
  else if (job === 'publish') await reconcileOrFail(context, server, {});
  else await runScheduled(context, job, JOBS[job]);
}
