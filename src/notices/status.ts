import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { recoverable } from '../archive/recovery.js';
import { attempt, failure, messageOf } from '../base/errors.js';
import { folderOf } from '../board/places.js';
import { postOnBoard } from '../board/post.js';
import { readCard, readPosted } from '../board/read.js';
import { isRelayed, isTeamServer, type Context } from '../inventory/context.js';
import { Nothing, teamJob } from '../inventory/team-job.js';
import { runName } from '../tmux/state.js';
import { readRuns, Runs } from './heartbeat.js';

const Count = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(1e6));

/** What `tls` says of a server beside its sessions: how many wait to be recovered, and how the schedule is doing. */
const Status = v.object({ lost: Count, runs: Runs });
export type Status = v.InferOutput<typeof Status>;

/** The team's status on the board. A server that dies posts nothing, so the count for that case is posted ahead. */
const Posted = v.object({
  version: v.literal(1),
  ...Status.entries,
  run: v.optional(v.string()),
  lostOnceEnded: Count,
});

const fileOf = ({ config, server }: Context): string => join(folderOf(config, server.runsAs), 'status.json');

/** Whether what members need of this server's files reaches them by the board. */
export const isPosted = ({ config, server }: Context): boolean =>
  config.ownAccounts && isTeamServer(config, server);

export const readStatus = teamJob(
  'read-status',
  Status,
  async (context, { run }: { run: string | undefined }) => ({
    lost: recoverable(context.server, run, (text) => context.ui.warn(text)).length,
    runs: await readRuns(context),
  }),
);

export function parseStatus(text: string): v.InferOutput<typeof Posted> | string {
  return attempt(() => v.parse(Posted, JSON.parse(text))) ?? 'is damaged';
}

/** `run` is the server's present one, if it is up. */
export async function statusOf(context: Context, run: string | undefined): Promise<Status | undefined> {
  if (!isPosted(context) || !isRelayed(context.server)) return readStatus(context, { run });
  const posted = readPosted(fileOf(context), parseStatus);
  if (typeof posted === 'string') throw failure(`${fileOf(context)} ${posted}`);
  return (
    posted && {
      runs: posted.runs,
      lost: run !== undefined && run === posted.run ? posted.lost : posted.lostOnceEnded,
    }
  );
}

export const postStatus = teamJob('post-status', Nothing, async (context) => {
  const { config, server, ui } = context;
  const folder = folderOf(config, server.runsAs);
  if (!isPosted(context) || !existsSync(folder)) return;
  try {
    const card = readCard(folder);
    const run = typeof card === 'object' ? runName(card.server) : undefined;
    const status = {
      run,
      lost: recoverable(server, run).length,
      lostOnceEnded: recoverable(server, undefined).length,
    };
    postOnBoard(fileOf(context), JSON.stringify({ version: 1, ...status, runs: await readRuns(context) }));
  } catch (error) {
    ui.warn(`${fileOf(context)} couldn't be updated (${messageOf(error)}).`);
  }
});
