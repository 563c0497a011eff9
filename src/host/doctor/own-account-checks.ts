// The checks that apply only with own accounts: the gate, this member's card, and the board.
import { existsSync } from 'node:fs';
import { shellWord } from '../../base/shell.js';
import { count, listOf } from '../../base/text.js';
import { boardFolderOf, CARD_FILE, setupPaths } from '../../board/paths.js';
import { accountFolders } from '../../board/read.js';
import { describeSecondServers } from '../../board/server-location.js';
import { takeInventory } from '../../inventory/inventory.js';
import { onlyServer, type Context } from '../../servers/context.js';
import { currentUid } from '../../system/accounts.js';
import { checkGate } from '../../visit/gate-call.js';
import { boardDrift, leaversWithServers } from '../server/board-folders.js';
import { replaceablePath } from '../setup/trusted-paths.js';
import {
  fail,
  ok,
  RUN_SETUP,
  runChecks,
  warn,
  type Check,
  type CheckResult,
  type Finding,
} from './findings.js';
import { KEEP_ONE_SERVER, memberFindings, trySudo } from './member-checks.js';

async function gateCheck({ config, otherServer: own }: Context): Promise<CheckResult> {
  // For someone outside the group, this throws an error that says how to join.
  accountFolders(config);
  const { gate, teamTmux } = setupPaths(config);
  if (!existsSync(gate) || !existsSync(teamTmux)) return fail(`${gate} or ${teamTmux} is missing`, RUN_SETUP);
  const exposed = replaceablePath([config.file ?? gate, gate, teamTmux]);
  if (exposed !== undefined)
    return fail(
      `someone other than root can change ${exposed}, and so act as every member`,
      `sudo chown root: ${shellWord(exposed)} && sudo chmod go-w ${shellWord(exposed)}, or install teamux elsewhere and run ${RUN_SETUP}`,
    );
  // Only a member has a rule in sudoers.
  return own ? ((await trySudo(config)) ?? ok(`${gate}, called through sudo`)) : ok(gate);
}

async function boardCheck(context: Context): Promise<CheckResult> {
  const { readings } = await takeInventory(
    { ...context, otherServer: undefined, seesBoard: true },
    { brief: true },
  );
  const { joiners, leavers } = boardDrift(context.config);
  if (joiners.length > 0)
    return fail(
      `no folder for ${listOf(joiners.map(({ name }) => name))} in ${setupPaths(context.config).board}`,
      'sudo teamux serve',
    );
  if (leavers.length > 0)
    return fail(`${listOf(leavers)} left the group, but is still listed`, 'sudo teamux serve');
  const warnings = readings.flatMap(({ warning }) => warning ?? []);
  if (warnings.length > 0) return warn(warnings.join(' '), 'sudo teamux serve');
  return ok(count(readings.filter(({ state }) => state).length, 'server'));
}

async function cardCheck(context: Context): Promise<CheckResult> {
  const { config, otherServer: own } = context;
  if (!own || !config.publish)
    return ok(own ? 'none, since your config has publish: false' : 'none for this account');
  const state = (await takeInventory(onlyServer(context, own))).readings[0]?.state;
  if (!state) return ok("your server isn't running");
  const second = describeSecondServers(config);
  if (second !== undefined) return warn(`you have ${second}`, KEEP_ONE_SERVER);
  if ((await checkGate(config, own.runsAs).catch(() => undefined)) === '')
    return fail(
      "your gate doesn't find your server, so nobody can watch it and nothing saves it",
      'sudo teamux doctor',
    );
  const isCurrent = !state.lacksHooks && existsSync(`${boardFolderOf(config, own.runsAs)}/${CARD_FILE}`);
  return isCurrent
    ? ok('your server keeps its list of sessions up to date for the team')
    : warn("teamux's hooks are gone from your server, so others see an old list of your sessions", 'tls');
}

function leaverCheck({ config }: Context): CheckResult {
  const leavers = leaversWithServers(config);
  if (leavers.length === 0) return ok('nobody who has left the group has a tmux server');
  return warn(
    `no longer in the group, but with a tmux server that nobody lists, saves or reaps: ${listOf(leavers.map(({ login, pid }) => `${login} (pid ${pid})`))}`,
    'sudo tls --all-users names their sessions, and sudo teamux kill OWNER/NAME --force archives and ends one',
  );
}

/** The checks that need root. They must run before the process gives it up. */
export async function rootFindings(context: Context): Promise<Finding[]> {
  if (!context.config.ownAccounts || currentUid() !== 0) return [];
  return [
    ...(await runChecks([['leavers', () => leaverCheck(context)]])),
    ...(await memberFindings(context)),
  ];
}

export const ownAccountChecks = (context: Context): Check[] =>
  context.config.ownAccounts
    ? [
        ['gate', () => gateCheck(context)],
        ['card', () => cardCheck(context)],
        ['board', () => boardCheck(context)],
      ]
    : [];
