import { currentUid } from '../system/accounts.js';
import { FORCE } from './definition.js';
import type { Preliminary } from './execute.js';

/** What a definition asks to have done before it runs. It stands apart so that the bundle behind `tls` holds none of it. */
export const preliminaries: Preliminary = async (definition, call, readConfig) => {
  const { options } = call;
  const isWholeHost = currentUid() === 0 && (options.socket ?? options.socketName) === undefined;
  const job = isWholeHost ? definition.memberJob?.(options) : undefined;
  const config = job && readConfig(options.config);
  // Without own accounts, members' private servers can have teamux's hooks too.
  if (job && config && (config.ownAccounts || (job === 'leave' && config.account !== undefined)))
    (await import('../host/server/member-jobs.js')).startMemberJobs(
      config,
      job,
      definition.memberWaitSeconds?.(options),
    );
  const [name] = call.args;
  if (isWholeHost && definition.takesOver && options.force && name !== undefined) {
    const team = readConfig(options.config);
    const words = [definition.name, ...call.args, '--force'];
    const asMember =
      team.ownAccounts &&
      (await import('../host/server/takeover.js')).takeOver(team, name, words, call.terminal);
    if (asMember) return asMember;
  }
  const overrides = options.force && definition.options?.force === FORCE.force;
  if (process.env.TMUX && (overrides || definition.needsActor?.(options))) {
    const { settleActor } = await import('../joining/who-typed.js');
    await settleActor(call.context);
  }
  return undefined;
};
