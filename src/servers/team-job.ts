import * as v from 'valibot';
import { failure, messageOf } from '../base/errors.js';
import { isRelayed, onlyServer, type Context, type Server } from './context.js';

/**
 * The names by which the relay is asked. `record` appends to the log, and `record-fate` stores an
 * outcome.
 */
export type TeamJobName =
  | 'record'
  | 'read-log'
  | 'publish'
  | 'post-status'
  | 'refresh-notices'
  | 'read-status'
  | 'kill'
  | 'take-back'
  | 'save'
  | 'list-stored'
  | 'find-damage'
  | 'read-text'
  | 'record-fate'
  | 'restore'
  | 'recover'
  | 'reap'
  | 'plan-reap'
  | 'digest'
  | 'broadcast'
  | 'read-runs'
  | 'write-schedule'
  | 'write-last-run'
  | 'doctor'
  | 'keys'
  | 'await-output'
  | 'delete-stored';

/** For a job that returns nothing. */
export const Nothing: v.GenericSchema<unknown, void> = v.undefined();

/**
 * Defines work on the files stored for `context.server`. If they are this account's, `work` runs
 * here. If they are the team account's, the relay runs the same function there. So `input` must be
 * JSON or callbacks, and the relay's result is checked against `shape`.
 */
export function teamJob<Result, Input extends object = object>(
  name: TeamJobName,
  shape: v.GenericSchema<unknown, Result>,
  work: (context: Context, input: Input) => NoInfer<Result> | Promise<NoInfer<Result>>,
): (context: Context, ...input: object extends Input ? [Input?] : [Input]) => Promise<Result> {
  return async (context, ...[input = {} as Input]) => {
    const { relay } = context.server.tmux.address;
    if (!relay) return work(context, input);
    const parsed = v.safeParse(shape, await relay.ask(name, input, context.ui));
    if (parsed.success) return parsed.output;
    throw failure(`${context.server.runsAs}'s gate sent something that teamux can't read.`);
  };
}

/**
 * Gathers a list from each server. If the team's account can't be reached, its part is left out
 * with a warning.
 */
export async function listFromEach<T>(
  context: Context,
  servers: readonly Server[],
  list: (context: Context) => Promise<T[]>,
): Promise<T[]> {
  const lists = servers.map((server) =>
    list(onlyServer(context, server)).catch((error: unknown) => {
      if (!isRelayed(server) || servers.length === 1) throw error;
      context.ui.warn(`Results from the team's server are missing: ${messageOf(error)}`);
      return [];
    }),
  );
  return (await Promise.all(lists)).flat();
}
