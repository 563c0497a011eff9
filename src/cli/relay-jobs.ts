import { badInput } from '../base/errors.js';
import type { Context } from '../inventory/context.js';
import type { TeamJobName } from '../inventory/team-job.js';
import type { RunJob } from '../relay/serve.js';
import type { LiveEvent, LiveTmux } from '../tmux/control/engine.js';
import { callTmux, type CallOptions } from '../tmux/process.js';
import type { Command } from '../tmux/quote.js';

type Job = (context: Context, input: never) => Promise<unknown>;

/** Each loads only when it is asked for, since the caller is waiting. */
const JOBS: Record<TeamJobName, () => Promise<Job>> = {
  record: async () => (await import('../inventory/log.js')).appendToLog,
  'read-log': async () => (await import('../inventory/log.js')).readLog,
  publish: async () => (await import('../inventory/publish.js')).rewriteCard,
  'post-status': async () => (await import('../notices/status.js')).postStatus,
  'read-status': async () => (await import('../notices/status.js')).readStatus,
  'refresh-notices': async () => (await import('../notices/login.js')).rewriteNotices,
  kill: async () => (await import('../sessions/archive-and-kill.js')).archiveAndKill,
  'take-back': async () => (await import('../archive/take-back.js')).takeBack,
  save: async () => (await import('../archive/save.js')).saveAll,
  'list-stored': async () => (await import('../archive/stored.js')).listCopies,
  'find-damage': async () => (await import('../archive/stored.js')).findDamage,
  'read-text': async () => (await import('../archive/stored.js')).streamText,
  'record-fate': async () => (await import('../archive/stored.js')).noteFate,
  restore: async () => (await import('../sessions/bring-back.js')).restoreOne,
  recover: async () => (await import('../sessions/recover.js')).recoverOnto,
  reap: async () => (await import('../reaper/pass.js')).reapPass,
  'plan-reap': async () => (await import('../reaper/pass.js')).planPass,
  digest: async () => (await import('../reaper/digest.js')).composeDigest,
  broadcast: async () => (await import('../notices/outbox.js')).broadcast,
  'read-runs': async () => (await import('../notices/heartbeat.js')).readRuns,
  'write-schedule': async () => (await import('../notices/heartbeat.js')).writeSchedule,
  'write-last-run': async () => (await import('../notices/heartbeat.js')).writeLastRun,
  doctor: async () => (await import('../host/doctor/server-checks.js')).checkServer,
  keys: async () => (await import('../onboarding/keys.js')).teamKeys,
};

interface TmuxCall extends Pick<CallOptions, 'also' | 'patience'> {
  commands: Command[];
  onText?: (text: string) => unknown;
}

interface Following {
  onEvent: (event: LiveEvent) => unknown;
  onOpen: () => Promise<void>;
}

/** Makes the function that carries out one caller's jobs. */
export function jobRunner(context: Context): RunJob {
  const { address } = context.server.tmux;
  let live: LiveTmux | undefined;
  const call = ({ commands, onText, ...options }: TmuxCall): Promise<string> =>
    live && !onText && !options.also
      ? live.run(commands)
      : callTmux(address, commands, {
          ...options,
          onOutput: onText && ((chunk) => onText(chunk.toString('latin1'))),
        });
  const follow = async ({ onEvent, onOpen }: Following): Promise<void> => {
    const engine = (live = (await import('../tmux/control/engine.js')).controlEngine(address, onEvent));
    await onOpen().finally(() => {
      if (live === engine) live = undefined;
      engine.close();
    });
  };
  return async (name, input, ui) => {
    if (name === 'tmux') {
      const calling = call(input as TmuxCall);
      // Every change ends with a new card, so that code loads while tmux works.
      setImmediate(() => void JOBS.publish().catch(() => undefined));
      return calling;
    }
    if (name === 'follow') return follow(input as Following);
    if (!Object.hasOwn(JOBS, name))
      throw badInput(`The gate has no job "${name}". Is this teamux the one that setup installed?`);
    return (await JOBS[name as TeamJobName]())({ ...context, ui }, input as never);
  };
}
