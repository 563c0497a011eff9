import { saveAll } from '../../archive/save.js';
import { failure, messageOf } from '../../base/errors.js';
import type { Context } from '../../inventory/context.js';
import type { Notice } from '../../notices/channels.js';
import { writeLastRun, type JobName } from '../../notices/heartbeat.js';
import { broadcast } from '../../notices/outbox.js';
import { postStatus } from '../../notices/status.js';
import { composeDigest } from '../../reaper/digest.js';
import { reapPass } from '../../reaper/pass.js';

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

/** A job that left its work to another process has neither failed nor succeeded. */
const NOT_RUN = Symbol();

export const JOBS = {
  reap: async (context: Context): Promise<unknown> => {
    const { errors, busy } = await reapPass(context);
    failOn(errors);
    return busy ? NOT_RUN : undefined;
  },
  save: saveAll,
  digest: async (context: Context): Promise<void> => {
    const digest = await composeDigest(context);
    const { webhook, command } = context.config.notify;
    // With no channel, cron's own mail carries it.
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
  const note = async (error?: string): Promise<void> => {
    await writeLastRun(context, { job: name, error });
    await postStatus(context);
  };
  try {
    if ((await job(context)) === NOT_RUN) return;
  } catch (error) {
    // The job's failure matters more than a failure to note it.
    await note(messageOf(error)).catch(() => undefined);
    throw error;
  }
  await note();
}
