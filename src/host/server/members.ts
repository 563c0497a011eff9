import { chmodSync, chownSync, existsSync, lstatSync, mkdirSync } from 'node:fs';
import { reconcileOrFail } from '../../access/reconcile.js';
import { attempt, refusal } from '../../base/errors.js';
import { loadEveryPiece, selfCommand } from '../../base/package.js';
import type { Ui } from '../../base/ui.js';
import { folderOf, placesOf } from '../../board/places.js';
import type { Config } from '../../config/config.js';
import { setFacts } from '../../inventory/change.js';
import { configFlag, socketOf, type Context } from '../../inventory/context.js';
import { takeInventory } from '../../inventory/inventory.js';
import { memberContext } from '../../inventory/member.js';
import { publish } from '../../inventory/publish.js';
import { refreshLoginNotices } from '../../notices/login.js';
import { NETWORK_VARIABLES } from '../../notices/network.js';
import {
  becomeUser,
  currentUid,
  findAccount,
  findGroup,
  membersOf,
  type Account,
} from '../../system/accounts.js';
import { entriesOf, removeShared } from '../../system/store.js';
import { portableEnvironment } from '../schedule/jobs.js';
import { JOBS, runScheduled } from '../schedule/run-job.js';

export const MEMBER_JOBS = ['reap', 'save', 'publish', 'leave'] as const;
export type MemberJob = (typeof MEMBER_JOBS)[number];

const FOLDER_MODE = 0o2750;
const AT_ONCE = 4;
const LONGEST_MILLISECONDS = 10 * 60_000;

/** The group's members, the team's account among them. */
export function boardAccounts(config: Config): Account[] {
  const group = findGroup(config.group ?? '');
  // With the directory service down, nobody has left.
  const known = entriesOf(placesOf(config).board);
  return (group ? membersOf(group, known) : known)
    .flatMap((name) => findAccount(name) ?? [])
    .filter(({ uid }) => uid !== 0);
}

/** Root owns the board, so no member can swap a folder under it. */
export function boardDrift(config: Config): { joiners: Account[]; leavers: string[] } {
  const accounts = boardAccounts(config);
  const gid = findGroup(config.group ?? '')?.gid;
  const isRight = ({ name, uid }: Account): boolean => {
    const stats = attempt(() => lstatSync(folderOf(config, name)));
    return stats?.uid === uid && stats.gid === gid && (stats.mode & 0o7777) === FOLDER_MODE;
  };
  return {
    joiners: accounts.filter((account) => !isRight(account)),
    leavers: entriesOf(placesOf(config).board).filter(
      (name) => !accounts.some((account) => account.name === name),
    ),
  };
}

export function mendBoard(config: Config): void {
  const { joiners, leavers } = boardDrift(config);
  for (const name of leavers) removeShared(folderOf(config, name));
  for (const { name, uid } of joiners) {
    const folder = folderOf(config, name);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    chownSync(folder, uid, findGroup(config.group ?? '')?.gid ?? -1);
    chmodSync(folder, FOLDER_MODE);
  }
}

/** One process for each member, which gives up root before it reads anything of theirs. One member's trouble is only a warning. */
export async function forEachMember(config: Config, job: MemberJob, ui: Ui): Promise<void> {
  const { execa } = await import('execa');
  if (job !== 'leave' && findGroup(config.group ?? '')) mendBoard(config);
  const [node = '', teamux = ''] = selfCommand();
  const env = portableEnvironment(config, [
    'LANG',
    'TZ',
    'TMUX_TMPDIR',
    'TEAMUX_TIMEOUT',
    ...NETWORK_VARIABLES,
  ]);
  const waiting = boardAccounts(config).filter(({ name }) => name !== config.account);
  const work = async (): Promise<void> => {
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const result = await execa(node, [teamux, 'member', job, ...configFlag(config), '--', next.name], {
        ...{
          env,
          extendEnv: false,
          cwd: '/',
          detached: true,
          stdin: 'ignore',
          stdout: 'ignore',
          reject: false,
        },
        ...{ timeout: LONGEST_MILLISECONDS, maxBuffer: 100_000 },
      });
      if (result.failed)
        ui.warn(`${next.name}: ${result.stderr.replace(/^teamux: /gm, '') || (result.shortMessage ?? '')}`);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
}

/** Shows the guests out, then takes back the hooks that only the board needed. */
async function leave(context: Context): Promise<void> {
  const { sessions } = await takeInventory(context);
  for (const session of sessions.filter(({ facts }) => facts.guests))
    await setFacts(session, { guests: undefined });
  await reconcileOrFail(context, context.server, {});
  await reconcileOrFail(
    { ...context, config: { ...context.config, ownAccounts: false } },
    context.server,
    {},
  );
}

export async function runAsMember(
  job: MemberJob,
  login: string,
  file: string | undefined,
  ui: Ui,
): Promise<void> {
  const account = findAccount(login);
  if (currentUid() !== 0 || !account || account.uid === 0) throw refusal('Only root can act as a member.');
  loadEveryPiece();
  becomeUser(account.uid);
  const context = { ...memberContext(file, ui), sparesPrivate: true };
  const { config, server } = context;
  // For someone who stays out, publishing only takes their card down.
  if (!config.publish) return publish(context, server);
  // After a reboot they have no server, but may have something to recover.
  if (job === 'publish') await refreshLoginNotices(context, server);
  if (!existsSync(socketOf(server))) return;
  if (job === 'leave') return leave(context);
  if (job === 'publish') await reconcileOrFail(context, server, {});
  else await runScheduled(context, job, JOBS[job]);
}
