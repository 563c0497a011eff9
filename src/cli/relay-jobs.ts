// The jobs that the relay does, as the team's account, for a member's or root's command.
import { badInput } from '../base/errors.js';
import type { RunJob } from '../relay/serve.js';
import type { Context } from '../servers/context.js';
import type { TeamJobName } from '../servers/team-job.js';
import { callTmux, type CallOptions } from '../tmux/process.js';
import type { Command } from '../tmux/quote.js';

type Job = (context: Context, input: never) => Promise<unknown>;

/** A job's code loads only when it is asked for, since the caller waits while the relay starts. */
const JOBS: Record<TeamJobName, () => Promise<Job>> = {
  record: async () => (await import('../servers/log.js')).appendToLog,
  'read-log': async () => (await import('../servers/log.js')).readLog,
  publish: async () => (await import('../writes/publish-card.js')).rewriteCard,
  'post-status': async () => (await import('../notices/server-status.js')).postStatus,
  'read-status': async () => (await import('../notices/server-status.js')).readStatus,
  'refresh-notices': async () => (await import('../notices/login.js')).rewriteNotices,
  kill: async () => (await import('../sessions/kill-job.js')).killJob,
  'take-back': async () => (await import('../archive/undo-failed-build.js')).undoFailedBuildJob,
  save: async () => (await import('../archive/save.js')).saveAll,
  'list-stored': async () => (await import('../archive/stored-session-jobs.js')).listStoredJob,
  'find-damage': async () => (await import('../archive/stored-session-jobs.js')).findDamage,
  'read-text': async () => (await import('../archive/stored-session-jobs.js')).streamText,
  'record-fate': async () => (await import('../archive/stored-session-jobs.js')).recordOutcome,
  restore: async () => (await import('../sessions/restore.js')).restoreJob,
  recover: async () => (await import('../sessions/recover.js')).recoverJob,
  reap: async () => (await import('../reaper/pass.js')).reapPass,
  'plan-reap': async () => (await import('../reaper/pass.js')).dryRunPass,
  digest: async () => (await import('../reaper/digest.js')).composeDigest,
  broadcast: async () => (await import('../notices/outbox.js')).broadcast,
  'read-runs': async () => (await import('../notices/schedule-records.js')).readScheduleRecords,
  'write-schedule': async () => (await import('../notices/schedule-records.js')).writeSchedule,
  'write-last-run': async () => (await import('../notices/schedule-records.js')).writeLastRun,
  doctor: async () => (await import('../host/doctor/server-checks.js')).checkServer,
  keys: async () => (await import('../onboarding/cheat-sheet.js')).teamKeys,
  'await-output': async () => (await import('../live/change-waiter.js')).awaitOutput,
  'delete-stored': async () => (await import('../archive/delete.js')).deleteCopy,
};

interface TmuxJob extends Pick<CallOptions, 'also' | 'patience'> {
  commands: Command[];
  onText?: (text: string) => Promise<void>;
}

/** Makes the function that carries out one caller's jobs. */
export function jobRunner(context: Context): RunJob {
  const runTmux = ({ commands, onText, ...options }: TmuxJob): Promise<string> => {
    const stop = new AbortController();
    const onOutput = (chunk: Buffer): void =>
      void onText?.(chunk.toString('latin1')).catch(() => stop.abort());
    return callTmux(context.server.tmux.address, commands, {
      ...options,
      onOutput: onText && onOutput,
      signal: stop.signal,
    });
  };
  return async (name, input, ui) => {
    if (name === 'tmux') {
      const calling = runTmux(input as TmuxJob);
      // A change to a session is followed by a `publish` job, so load its code while tmux works.
      setImmediate(() => void JOBS.publish().catch(() => undefined));
      return calling;
    }

    if (!Object.hasOwn(JOBS, name))
      throw badInput(`The gate has no job "${name}". Is this teamux the one that setup installed?`);
    return (await JOBS[name as TeamJobName]())({ ...context, ui }, input as never);
  };
}
