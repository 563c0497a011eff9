// With own accounts, root's doctor checks each member from a process that runs as that member.
import * as v from 'valibot';
import { lastSaveAge } from '../../archive/paths.js';
import { formatDuration } from '../../base/durations.js';
import { attempt, messageOf } from '../../base/errors.js';
import { setupPaths } from '../../board/paths.js';
import { describeSecondServers } from '../../board/server-location.js';
import type { Config } from '../../config/config.js';
import { takeInventory } from '../../inventory/inventory.js';
import { readScheduleRecords } from '../../notices/schedule-records.js';
import { isInOtherTmp, socketOf, type Context } from '../../servers/context.js';
import { isOptedOut } from '../../servers/policy.js';
import { loginName } from '../../system/accounts.js';
import { runTool } from '../../system/programs.js';
import { sudoRefusal, sudoWords } from '../../system/sudo.js';
import { instanceName } from '../../tmux/state.js';
import { checkGate, GateUnavailable } from '../../visit/gate-call.js';
import { forEachMember, memberLogins } from '../server/member-jobs.js';
import { fail, Finding, ok, RUN_SETUP, STALE_SAVE_SECONDS, warn, type CheckResult } from './findings.js';

const RUN_SAVE = 'sudo teamux save --scheduled';
export const KEEP_ONE_SERVER =
  'end the server that is not wanted, and use one TMUX_TMPDIR and one /tmp in every login';

/**
 * Runs the gate and team-tmux through sudo, as this member's commands would. Returns the failure,
 * or undefined if sudo allows both.
 */
export async function trySudo(config: Config): Promise<CheckResult | undefined> {
  const refused = (message: string): CheckResult => fail(message, RUN_SETUP);
  const { account = '' } = config;
  const oneColleague = memberLogins(config)
    .filter((login) => login !== loginName())
    .slice(0, 1);
  for (const other of [...oneColleague, account]) {
    // Any other error comes from the gate itself, which shows that sudo did run it.
    const error = await checkGate(config, other).catch((thrown: unknown) => thrown);
    if (error instanceof GateUnavailable) return refused(error.message);
  }
  const [sudo, ...words] = sudoWords(account, setupPaths(config).teamTmux);
  return runTool(sudo, [...words, '-V']).then(
    () => undefined,
    (error: unknown) =>
      refused(sudoRefusal(messageOf(error).replace(/^.* failed: /, '')) ?? messageOf(error)),
  );
}

/** Runs as the member, in the same way as the scheduled jobs, so it meets the same problems. */
export async function checkMember(context: Context, isServerRunning: () => boolean): Promise<CheckResult> {
  const { config, server } = context;
  const sudoFailure = await trySudo(config);
  if (sudoFailure) return sudoFailure;
  if (isOptedOut(config, server)) return ok("has publish: false, so their sessions aren't listed");
  const state = isServerRunning()
    ? (await takeInventory(context, { focus: {} })).readings[0]?.state
    : undefined;
  if (!state) return ok('has no server running');
  const reached = `reached at ${socketOf(server)}${isInOtherTmp(server) ? ', in a /tmp of their own' : ''}`;

  const failure = (await readScheduleRecords(context)).last.save?.error;
  if (failure !== undefined) return fail(`${reached}, but the last save failed: ${failure}`, RUN_SAVE);
  const age = lastSaveAge(server, instanceName(state.instance));
  if (age === undefined) return warn(`${reached}, never saved`, RUN_SAVE);
  const detail = `${reached}, last saved ${formatDuration(age)} ago`;
  const second = describeSecondServers(config);
  if (second !== undefined) return warn(`${detail}, but there is ${second}`, KEEP_ONE_SERVER);
  return age > STALE_SAVE_SECONDS ? warn(detail, RUN_SAVE) : ok(detail);
}

/** One finding for each member. It needs root. */
export async function memberFindings({ config, ui }: Context): Promise<Finding[]> {
  const warnings: string[] = [];
  const logins = memberLogins(config);
  const printed = await forEachMember(
    config,
    'check',
    { ...ui, warn: (text) => warnings.push(text) },
    logins,
  );
  return logins.map((login) => {
    const result = attempt(() => v.parse(v.omit(Finding, ['check']), JSON.parse(printed.get(login) ?? '')));
    if (!result) {
      const warning = warnings.find((text) => text.startsWith(`${login}: `))?.replaceAll(`${login}: `, '');
      return {
        check: 'member',
        status: 'fail',
        detail: `${login}: not reached. ${warning?.slice(0, 1000) ?? ''}`,
      };
    }
    // A member could forge their job's answer, so only teamux's own fixes are suggested to root.
    const fix = [RUN_SETUP, RUN_SAVE, KEEP_ONE_SERVER].find((known) => known === result.fix);
    const { status, detail } = result;
    return {
      check: 'member',
      status,
      detail: `${login}: ${detail.slice(0, 1000)}`,
      fix,
    };
  });
}
