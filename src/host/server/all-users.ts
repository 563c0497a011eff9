// `tls --all-users` and `reap --all-users`: root goes through every user's own tmux servers.
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { attempt, messageOf, refusal } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import { listingOf, listInventory, type Listing } from '../../inventory/listing.js';
import type { BriefSession } from '../../inventory/session.js';
import type { ReapReport } from '../../reaper/report.js';
import {
  contextFlags,
  onlyServer,
  serversOf,
  socketOf,
  type Context,
  type Server,
} from '../../servers/context.js';
import { currentUid, findAccount } from '../../system/accounts.js';
import { entriesOf } from '../../system/files.js';
import { findAsOwner } from '../../system/shared-folders.js';
import { socketAddress, socketRoot } from '../../tmux/address.js';
import { processEngine } from '../../tmux/process.js';
import { instanceName } from '../../tmux/state.js';

interface UserServer {
  user: string;
  server: Server;
}

/** Finds the sockets in each user's own tmux directory, ignoring links and other users' files. */
function userServers(except: readonly Server[]): UserServer[] {
  if (currentUid() !== 0)
    throw refusal("--all-users reads other people's servers, so it needs root. Run it with sudo.");
  return entriesOf(socketRoot()).flatMap((name) => {
    const uid = Number(/^tmux-(\d+)$/.exec(name)?.[1]);
    const directory = join(socketRoot(), name);
    const stats = uid >= 0 ? attempt(() => lstatSync(directory)) : undefined;
    if (stats?.uid !== uid || !stats.isDirectory()) return [];
    return findAsOwner(directory, ['-maxdepth', '1', '-type', 's', '-uid', String(uid)])
      .sort()
      .filter((socket) => !except.some((server) => socketOf(server) === socket))
      .map((socket) => ({
        user: findAccount(uid)?.name ?? String(uid),
        server: {
          tmux: processEngine(socketAddress(socket)),
          runsAs: findAccount(uid)?.name ?? String(uid),
          isViewersOwn: false,
          // This is never used. A listing stores nothing, and a reap runs in another process, which
          // finds the folder after becoming this user.
          stateDir: '/nonexistent',
        },
      }));
  });
}

/**
 * Adds every user's sessions to those in `known`. Each tmux call runs as the socket's owner. A
 * broken server gets a warning, and doesn't hide the others.
 */
export async function withAllUsers(
  context: Context,
  known: Inventory<BriefSession>,
  panes: boolean,
): Promise<Listing> {
  const keyOf = ({ server, instance, id }: BriefSession): string =>
    `${server.runsAs} ${instanceName(instance)} ${id}`;
  const onCards = new Set(known.sessions.map(keyOf));
  const others = await Promise.all(
    userServers(serversOf(context)).map(async ({ user, server }) => {
      try {
        const inventory = await takeInventory(onlyServer(context, server), { panes });
        const unlisted = inventory.sessions.filter((session) => !onCards.has(keyOf(session)));
        const { sessions } = listInventory({ ...inventory, sessions: unlisted }, context.config);
        return sessions.map((session) => ({ ...session, user, private: true }));
      } catch (error) {
        context.ui.warn(`${user}: ${messageOf(error)}`);
        return [];
      }
    }),
  );
  const listed = listInventory(known, context.config).sessions.map((session, index) =>
    known.sessions[index]?.server.isForeign ? { ...session, user: session.runsAs } : session,
  );
  return listingOf(known.viewer, [...listed, ...others.flat()]);
}

/**
 * Runs `teamux reap` once for each server. Each needs its own process, because it gives up root for
 * the server's owner before it reads a pane or writes an archive.
 */
export async function reapAllUsers(context: Context, dryRun: boolean): Promise<ReapReport> {
  const [node, teamux] = selfCommand();
  const total: ReapReport = { version: 1, dryRun, busy: false, decisions: [], pruned: [], errors: [] };
  for (const { user, server } of [
    { user: undefined, server: context.server },
    ...userServers([context.server]),
  ]) {
    const args = [
      teamux,
      'reap',
      '--json',
      ...(dryRun ? ['--dry-run'] : []),
      ...contextFlags(onlyServer(context, server)),
    ];
    const { stdout, stderr } = await execa(node, args, { stdin: 'ignore', reject: false, cwd: '/' });
    const report = attempt(() => JSON.parse(stdout) as ReapReport);
    const whose = user ?? socketOf(server);
    total.decisions.push(
      ...(report?.decisions ?? []).map((decision) => (user === undefined ? decision : { ...decision, user })),
    );
    total.pruned.push(...(report?.pruned ?? []));
    total.errors.push(
      ...(report?.errors ?? [stderr.replace(/^teamux: /gm, '')]).map((error) => `${whose}: ${error}`),
    );
    if (report?.busy) context.ui.warn(`${whose}: another teamux reap is already running on that server.`);
  }
  return total;
}
