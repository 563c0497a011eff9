import { existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { Missed, readMissed } from '../archive/missed.js';
import { currentInstance } from '../archive/places.js';
import { recoverable } from '../archive/recovery.js';
import { attempt, failure, messageOf } from '../base/errors.js';
import { folderOf } from '../board/places.js';
import { postOnBoard } from '../board/post.js';
import { readCard, readPosted } from '../board/read.js';
import type { Inventory } from '../inventory/inventory.js';
import type { BriefSession } from '../inventory/session.js';
import { focusedOn, isRelayed, isTeamServer, SERVERS_FOLDER, type Context } from '../servers/context.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { instanceName } from '../tmux/state.js';
import { readRuns, Runs } from './heartbeat.js';

const Count = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(1e6));

const MOST_NAMES = 2000;
const Names = v.optional(v.array(v.pipe(v.string(), v.maxLength(1000))), []);

/** What `tls` says of a server beside its sessions: which wait to be recovered, which were reaped, and how the schedule is doing. */
const Status = v.object({
  lost: Count,
  lostNames: Names,
  missed: v.optional(v.array(Missed), []),
  runs: Runs,
});
export type Status = v.InferOutput<typeof Status>;

/** The team's status on the board. A server that dies posts nothing, so the count for that case is posted ahead. */
const Posted = v.object({
  version: v.literal(1),
  ...Status.entries,
  run: v.optional(v.string()),
  lostOnceEnded: Count,
  lostNamesOnceEnded: Names,
});

const fileOf = ({ config, server }: Context): string => join(folderOf(config, server.runsAs), 'status.json');

/** Whether what members need of this server's files reaches them by the board. */
export const isPosted = ({ config, server }: Context): boolean =>
  config.ownAccounts && isTeamServer(config, server);

function lostOn({ server, ui }: Context, run: string | undefined): Pick<Status, 'lost' | 'lostNames'> {
  const lost = recoverable(server, run, (text) => ui.warn(text));
  return {
    lost: lost.length,
    lostNames: lost.slice(0, MOST_NAMES).map(({ snapshot }) => snapshot.name.slice(0, 300)),
  };
}

export const readStatus = teamJob(
  'read-status',
  Status,
  async (context, { run }: { run: string | undefined }) => ({
    ...lostOn(context, run),
    missed: readMissed(context.server),
    runs: await readRuns(context),
  }),
);

export function parseStatus(text: string): v.InferOutput<typeof Posted> | string {
  return attempt(() => v.parse(Posted, JSON.parse(text))) ?? 'is damaged';
}

/** `run` is the server's present one, if it is up. */
async function statusOf(context: Context, run: string | undefined): Promise<Status | undefined> {
  if (!isPosted(context) || !isRelayed(context.server)) return readStatus(context, { run });
  const posted = readPosted(fileOf(context), parseStatus);
  if (typeof posted === 'string') throw failure(`${fileOf(context)} ${posted}`);
  if (!posted || (run !== undefined && run === posted.run)) return posted;
  return { ...posted, lost: posted.lostOnceEnded, lostNames: posted.lostNamesOnceEnded };
}

/** The status of each server in view that answered, other members' excepted. */
export async function statusesIn(context: Context, { readings }: Inventory<BriefSession>): Promise<Status[]> {
  const statuses = readings.map(async (view) => {
    const { server } = view;
    if (server.isForeign || view.warning !== undefined) return [];
    if (!isRelayed(server) && !attempt(() => lstatSync(join(server.stateDir, SERVERS_FOLDER)))) return [];
    const status = await statusOf(focusedOn(context, server), currentInstance(view)).catch((error: unknown) =>
      context.ui.warn(`The saves can't be read (${messageOf(error)}).`),
    );
    return status ?? [];
  });
  return (await Promise.all(statuses)).flat();
}

export const postStatus = teamJob('post-status', Nothing, async (context) => {
  const { config, server, ui } = context;
  const folder = folderOf(config, server.runsAs);
  if (!isPosted(context) || !existsSync(folder)) return;
  try {
    const card = readCard(folder);
    const run = typeof card === 'object' ? instanceName(card.server) : undefined;
    const quietly = { ...context, ui: { ...ui, warn: () => undefined } };
    const onceEnded = lostOn(quietly, undefined);
    const status = {
      run,
      ...lostOn(quietly, run),
      lostOnceEnded: onceEnded.lost,
      lostNamesOnceEnded: onceEnded.lostNames,
      missed: readMissed(server).slice(0, MOST_NAMES),
    };
    postOnBoard(fileOf(context), JSON.stringify({ version: 1, ...status, runs: await readRuns(context) }));
  } catch (error) {
    ui.warn(`${fileOf(context)} couldn't be updated (${messageOf(error)}).`);
  }
});
