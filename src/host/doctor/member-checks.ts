import * as v from 'valibot';
import { lastSaveAge } from '../../archive/places.js';
import { formatDuration } from '../../base/durations.js';
import { attempt, messageOf } from '../../base/errors.js';
import { placesOf } from '../../board/places.js';
import { aboutSecondServers } from '../../board/server-location.js';
import type { Config } from '../../config/config.js';
import { takeInventory } from '../../inventory/inventory.js';
import { readRuns } from '../../notices/heartbeat.js';
import { isInOtherTmp, socketOf, type Context } from '../../servers/context.js';
import { isOptedOut } from '../../servers/policy.js';
import { loginName } from '../../system/accounts.js';
import { runTool } from '../../system/programs.js';
import { sudoRefusal, sudoWords } from '../../system/sudo.js';
import { instanceName } from '../../tmux/state.js';
import { checkGate, GateShut } from '../../visit/call.js';
import { forEachMember, memberLogins } from '../server/member-jobs.js';
import { fail, Finding, ok, SETUP, STALE_SAVE_SECONDS, warn, type Verdict } from './findings.js';

const SAVE = 'sudo teamux save --scheduled';
export const ONE_SERVER =
  'end the server that is not wanted, and use one TMUX_TMPDIR and one /tmp in every login';

/** Runs the gate and team-tmux through sudo, as this member's commands would. Returns what stood in the way. */
export async function trySudo(config: Config): Promise<Verdict | undefined> {
  const shut = (message: string): Verdict => fail(message, SETUP);
  const { account = '' } = config;
  // Any answer of a gate's own shows that sudo ran it.
  for (const other of [
    ...memberLogins(config)
      .filter((login) => login !== loginName())
      .slice(0, 1),
    account,
  ]) {
    const error = await checkGate(config, other).catch((thrown: unknown) => thrown);
    if (error instanceof GateShut) return shut(error.message);
  }
  const [sudo, ...words] = sudoWords(account, placesOf(config).teamTmux);
  return runTool(sudo, [...words, '-V']).then(
    () => undefined,
    (error: unknown) => shut(sudoRefusal(messageOf(error).replace(/^.* failed: /, '')) ?? messageOf(error)),
  );
}

/** What root's doctor learns of one member, from a process that is that member as the schedule's jobs are. */
export async function checkMember(context: Context, isThere: () => boolean): Promise<Verdict> {
  const { config, server } = context;
  const shut = await trySudo(config);
  if (shut) return shut;
  if (isOptedOut(config, server)) return ok('stays out, with publish: false');
  const state = isThere() ? (await takeInventory(context, { focus: {} })).readings[0]?.state : undefined;
  if (!state) return ok('has no server running');
  const reached = `reached at ${socketOf(server)}${isInOtherTmp(server) ? ', in a /tmp of their own' : ''}`;

  const failure = (await readRuns(context)).last.save?.error;
  if (failure !== undefined) return fail(`${reached}, but the last save failed: ${failure}`, SAVE);
  const age = lastSaveAge(server, instanceName(state.instance));
  if (age === undefined) return warn(`${reached}, never saved`, SAVE);
  const detail = `${reached}, last saved ${formatDuration(age)} ago`;
  const second = aboutSecondServers(config);
  if (second !== undefined) return warn(`${detail}, but there is ${second}`, ONE_SERVER);
  return age > STALE_SAVE_SECONDS ? warn(detail, SAVE) : ok(detail);
}

/** One finding for each member. It takes root. */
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
    const verdict = attempt(() => v.parse(v.omit(Finding, ['check']), JSON.parse(printed.get(login) ?? '')));
    if (!verdict) {
      const said = warnings.find((text) => text.startsWith(`${login}: `))?.replaceAll(`${login}: `, '');
      return {
        check: 'member',
        status: 'fail',
        detail: `${login}: not reached. ${said?.slice(0, 1000) ?? ''}`,
      };
    }
    // A member controls their job's answer, so root is offered only commands of teamux's own.
    const fix = [SETUP, SAVE, ONE_SERVER].find((known) => known === verdict.fix);
    const { status, detail } = verdict;
    return {
      check: 'member',
      status,
      detail: `${login}: ${detail.slice(0, 1000)}`,
      fix,
    };
  });
}
