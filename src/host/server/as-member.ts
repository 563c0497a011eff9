import { readFileSync } from 'node:fs';
import { failure, refusal } from '../../base/errors.js';
import { loadEveryPiece } from '../../base/package.js';
import { printable } from '../../base/text.js';
import type { Ui } from '../../base/ui.js';
import { aboutSecondServers, adoptServerLocation, secondServers } from '../../board/server-location.js';
import { staysOut, TEAM_CONFIG } from '../../config/layers.js';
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

/** Names what would be watchable under the config on the input, which setup has yet to write. */
async function preview(ui: Ui): Promise<void> {
  const team = configFromText(TEAM_CONFIG, readFileSync(0, 'utf8'), false);
  const config = { ...team, publish: !staysOut(parseYaml) };
  const server = serverAt(adoptServerLocation(config), config);
  const names = await watchableOn({
    config,
    server,
    privateServer: undefined,
    ui,
    actor: { candidates: [] },
  });
  ui.say(names.map(printable).join('\n'));
}

/** A server that runs but can't be reached is no server that is down. */
function isThere({ server }: Context): boolean {
  if (hasSocket(server)) return true;
  const [pid] = listenersOn((path) => path === socketOf(server)).flatMap((listener) => listener.pid ?? []);
  if (pid === undefined) return false;
  throw failure(
    `A tmux server runs, but its socket ${socketOf(server)} is gone or out of reach. Have it make the socket again: kill -USR1 ${pid}`,
  );
}

/** Gives up root for one member, then does one job on their server. */
export async function runAsMember(
  job: MemberJob,
  login: string,
  file: string | undefined,
  ui: Ui,
): Promise<void> {
  const account = findAccount(login);
  if (!account || account.uid === 0) throw refusal(`${login} is no member's account.`);
  loadEveryPiece();
  becomeUser(account.uid);
  if (job === 'preview') return preview(ui);
  const context = { ...memberContext(file, ui), sparesPrivate: true };
  const { config, server } = context;
  if (job === 'check') return ui.say(JSON.stringify(await checkMember(context, () => isThere(context))));
  // For someone who stays out, this only takes their hooks and their card away.
  if (isOptedOut(config, server)) return reconcile(context, server);
  // After a reboot they have no server, but may have something to recover.
  if (job === 'publish') await refreshLoginNotices(context, server);
  for (const { address } of job === 'leave' ? secondServers(config) : [])
    if (address) await reconcile(context, serverAt(address, config), { unhook: true });
  const second = job === 'save' ? aboutSecondServers(config) : undefined;
  if (second !== undefined) ui.warn(`There is ${second}`);
  if (!isThere(context)) return;
  if (job === 'leave') await reconcileOrFail(context, server, { unhook: true });
  else if (job === 'publish') await reconcileOrFail(context, server, {});
  else await runScheduled(context, job, JOBS[job]);
}
