import { currentUid } from '../system/accounts.js';
import { FORCE } from './definition.js';
import type { BeforeRun } from './execute.js';

/**
 * Acts on a definition's `memberJob`, `takesOver` and `asksWhoTyped`. This isn't in execute.ts, so
 * that the bundle behind `tls` holds none of it.
 */
export const beforeRun: BeforeRun = async (definition, invocation, readConfig) => {
  const { options } = invocation;
  const isRootOnHost = currentUid() === 0 && (options.socket ?? options.socketName) === undefined;
  const job = isRootOnHost ? definition.memberJob?.(options) : undefined;
  const config = job && readConfig(options.config);
  // `leave` takes teamux's hooks out, and members' private servers can have those even without own
  // accounts.
  if (job && config && (config.ownAccounts || (job === 'leave' && config.account !== undefined)))
    (await import('../host/server/member-jobs.js')).startMemberJobs(
      config,
      job,
      definition.memberWaitSeconds?.(options),
    );
  const [name] = invocation.args;
  if (isRootOnHost && definition.takesOver && options.force && name !== undefined) {
    const team = readConfig(options.config);
    const words = [definition.name, ...invocation.args, '--force'];
    const asMember =
      team.ownAccounts &&
      (await import('../host/server/takeover.js')).takeOver(team, name, words, invocation.terminal);
    if (asMember) return asMember;
  }
  const isForced = options.force && definition.options?.force === FORCE.force;
  if (process.env.TMUX && (isForced || definition.asksWhoTyped?.(options))) {
    const { askWhoTyped } = await import('../joining/who-typed.js');
    await askWhoTyped(invocation.context);
  }
  return undefined;
};
