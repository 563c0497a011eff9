import { saveAll } from '../../archive/save.js';
import { failure, messageOf } from '../../base/errors.js';
import type { Notice } from '../../notices/channels.js';
import { broadcast } from '../../notices/outbox.js';
import { writeLastRun, type JobName } from '../../notices/schedule-records.js';
import { postStatus } from '../../notices/server-status.js';
import { composeDigest } from '../../reaper/digest.js';
import { reapPass } from '../../reaper/pass.js';
import { isTeamServer, socketOf, type Context } from '../../servers/context.js';
import { readState } from '../../tmux/state.js';

function failOn(errors: readonly string[]): void {
  if (errors.length > 0) throw failure(errors.join('\n'));
}

export async function sendDigest(context: Context, digest: Notice): Promise<void> {
  failOn(
    (await broadcast(context, digest)).map(
      (problem) => `The digest wasn't delivered (${problem}), and is kept for the reaper's next pass.`,
    ),
  );
}

/** Fails if this is the team's server and it is down. It is normal for any other to be down. */
async function requireTeamServer({ config, server }: Context): Promise<void> {
  const isTeams = config.account !== undefined && isTeamServer(config, server);
  if (isTeams && !(await readState(server.tmux, { options: [], panes: false, focus: {} })))
    throw failure(`The team's server at ${socketOf(server)} isn't running. Start it with: sudo teamux serve`);
}

/** What a job returns when another process is doing its work. No run is then recorded. */
const NOT_RUN = Symbol();

export const JOBS = {
  reap: async (context: Context): Promise<unknown> => {
    const { errors, busy } = await reapPass(context);
    failOn(errors);
    await requireTeamServer(context);
    return busy ? NOT_RUN : undefined;
  },
  save: async (context: Context): Promise<void> => {
    if (!(await saveAll(context))) await requireTeamServer(context);
  },
  digest: async (context: Context): Promise<void> => {
    const digest = await composeDigest(context);
    const { webhook, command } = context.config.notify;
    // With no webhook or command, print the digest, so that cron mails it.
    if (webhook === undefined && command === undefined) context.ui.say(digest.text);
    await sendDigest(context, digest);
  },
};

/** Runs a job for the schedule, and records the run for `schedule status` and `tls`. */
export async function runScheduled(
  context: Context,
  name: JobName,
  job: (context: Context) => Promise<unknown>,
): Promise<void> {
  const recordRun = async (error?: string): Promise<void> => {
    await writeLastRun(context, { job: name, error });
    await postStatus(context);
  };
  try {
    if ((await job(context)) === NOT_RUN) return;
  } catch (error) {
    // If the failure can't be recorded, the job's own error is still the one to report.
    await recordRun(messageOf(error)).catch(() => undefined);
    throw error;
  }
  await recordRun();
}
