import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { KillReminder, readKillReminders } from '../archive/kill-reminders.js';
import { currentInstanceName } from '../archive/paths.js';
import { lostSessions } from '../archive/recovery.js';
import { attempt, failure, messageOf } from '../base/errors.js';
import { boardFolderOf } from '../board/paths.js';
import { postOnBoard } from '../board/post.js';
import { readBoardFile, readCard } from '../board/read.js';
import type { Inventory } from '../inventory/inventory.js';
import type { BriefSession } from '../inventory/session.js';
import { isRelayed, isTeamServer, onlyServer, type Context } from '../servers/context.js';
import { SERVERS_FOLDER } from '../servers/stored-files.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { instanceName } from '../tmux/state.js';
import { readScheduleRecords, ScheduleRecords } from './schedule-records.js';

const Count = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(1e6));

const MOST_NAMES = 2000;
const Names = v.optional(v.array(v.pipe(v.string(), v.maxLength(1000))), []);

/**
 * What `tls` says of a server beside its sessions: which sessions were lost, which were killed
 * (`missed`), and how the scheduled jobs are doing (`runs`).
 */
const ServerStatus = v.object({
  lost: Count,
  lostNames: Names,
  missed: v.optional(v.array(KillReminder), []),
  runs: ScheduleRecords,
});
export type ServerStatus = v.InferOutput<typeof ServerStatus>;

/**
 * The status of the team's server, as it is posted on the board. A server that dies can post
 * nothing, so the sessions that would be lost then are posted in advance.
 */
const PostedStatus = v.object({
  version: v.literal(1),
  ...ServerStatus.entries,
  /** The name of the instance that was running when this was posted. */
  run: v.optional(v.string()),
  lostOnceEnded: Count,
  lostNamesOnceEnded: Names,
});

const fileOf = ({ config, server }: Context): string =>
  join(boardFolderOf(config, server.runsAs), 'status.json');

/**
 * Whether members learn of this server's status and notices from the board. With own accounts they
 * can't read the team's files.
 */
export const isPosted = ({ config, server }: Context): boolean =>
  config.ownAccounts && isTeamServer(config, server);

function lostOn(
  { server, ui }: Context,
  nameOfInstance: string | undefined,
): Pick<ServerStatus, 'lost' | 'lostNames'> {
  const lost = lostSessions(server, nameOfInstance, (text) => ui.warn(text));
  return {
    lost: lost.length,
    lostNames: lost.slice(0, MOST_NAMES).map(({ snapshot }) => snapshot.name.slice(0, 300)),
  };
}

/** `run` is the name of the server's current instance, if it is up. */
export const readStatus = teamJob(
  'read-status',
  ServerStatus,
  async (context, message: { run: string | undefined }) => ({
    ...lostOn(context, message.run),
    missed: readKillReminders(context.server),
    runs: await readScheduleRecords(context),
  }),
);

export function parseStatus(text: string): v.InferOutput<typeof PostedStatus> | string {
  return attempt(() => v.parse(PostedStatus, JSON.parse(text))) ?? 'is damaged';
}

/** `nameOfInstance` is that of the server's current instance, if it is up. */
async function statusOf(
  context: Context,
  nameOfInstance: string | undefined,
): Promise<ServerStatus | undefined> {
  if (!isPosted(context) || !isRelayed(context.server)) return readStatus(context, { run: nameOfInstance });
  const posted = readBoardFile(fileOf(context), parseStatus);
  if (typeof posted === 'string') throw failure(`${fileOf(context)} ${posted}`);
  if (!posted || (nameOfInstance !== undefined && nameOfInstance === posted.run)) return posted;
  // The instance that posted this has ended since.
  return { ...posted, lost: posted.lostOnceEnded, lostNames: posted.lostNamesOnceEnded };
}

/** The status of each server in view that answered, apart from other members' servers. */
export async function serverStatuses(
  context: Context,
  { readings }: Inventory<BriefSession>,
): Promise<ServerStatus[]> {
  const statuses = readings.map(async (reading) => {
    const { server } = reading;
    if (server.isForeign || reading.warning !== undefined) return [];
    // Without this folder nothing has ever been stored, so there is nothing to read.
    if (!isRelayed(server) && !attempt(() => lstatSync(join(server.stateDir, SERVERS_FOLDER)))) return [];
    const status = await statusOf(onlyServer(context, server), currentInstanceName(reading)).catch(
      (error: unknown) => context.ui.warn(`The saves can't be read (${messageOf(error)}).`),
    );
    return status ?? [];
  });
  return (await Promise.all(statuses)).flat();
}

/** With own accounts, posts the status of the team's server on the board. */
export const postStatus = teamJob('post-status', Nothing, async (context) => {
  const { config, server, ui } = context;
  const folder = boardFolderOf(config, server.runsAs);
  if (!isPosted(context) || !existsSync(folder)) return;
  try {
    const card = readCard(folder);
    const nameOfInstance = typeof card === 'object' ? instanceName(card.server) : undefined;
    const quietly = { ...context, ui: { ...ui, warn: () => undefined } };
    const onceEnded = lostOn(quietly, undefined);
    const status = {
      run: nameOfInstance,
      ...lostOn(quietly, nameOfInstance),
      lostOnceEnded: onceEnded.lost,
      lostNamesOnceEnded: onceEnded.lostNames,
      missed: readKillReminders(server).slice(0, MOST_NAMES),
    };
    postOnBoard(
      fileOf(context),
      JSON.stringify({ version: 1, ...status, runs: await readScheduleRecords(context) }),
    );
  } catch (error) {
    ui.warn(`${fileOf(context)} couldn't be updated (${messageOf(error)}).`);
  }
});
