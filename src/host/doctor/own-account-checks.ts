import { existsSync } from 'node:fs';
import { shellWord } from '../../base/shell.js';
import { count, listOf } from '../../base/text.js';
import { CARD_FILE, folderOf, placesOf } from '../../board/places.js';
import { accountFolders } from '../../board/read.js';
import { aboutSecondServers } from '../../board/server-location.js';
import { takeInventory } from '../../inventory/inventory.js';
import { focusedOn, type Context } from '../../servers/context.js';
import { currentUid } from '../../system/accounts.js';
import { checkGate } from '../../visit/call.js';
import { boardDrift, leaversWithServers } from '../server/members.js';
import { replaceablePath } from '../setup/trusted-paths.js';
import { fail, ok, runChecks, SETUP, warn, type Finding, type Verdict } from './findings.js';
import { memberFindings, ONE_SERVER, trySudo } from './member-checks.js';

async function gateCheck({ config, privateServer: own }: Context): Promise<Verdict> {
  // This tells an outsider how to join.
  accountFolders(config);
  const { gate, teamTmux } = placesOf(config);
  if (!existsSync(gate) || !existsSync(teamTmux)) return fail(`${gate} or ${teamTmux} is missing`, SETUP);
  const exposed = replaceablePath([config.file ?? gate, gate, teamTmux]);
  if (exposed !== undefined)
    return fail(
      `someone other than root can change ${exposed}, and so act as every member`,
      `sudo chown root: ${shellWord(exposed)} && sudo chmod go-w ${shellWord(exposed)}, or install teamux elsewhere and run ${SETUP}`,
    );
  // Only a member has a rule in sudoers.
  return own ? ((await trySudo(config)) ?? ok(`${gate}, called through sudo`)) : ok(gate);
}

async function boardCheck(context: Context): Promise<Verdict> {
  const { readings } = await takeInventory(
    { ...context, privateServer: undefined, seesBoard: true },
    { brief: true },
  );
  const { joiners, leavers } = boardDrift(context.config);
  if (joiners.length > 0)
    return fail(`no folder for ${listOf(joiners.map(({ name }) => name))}`, 'sudo teamux serve');
  if (leavers.length > 0)
    return fail(`${listOf(leavers)} left the group, but is still listed`, 'sudo teamux serve');
  const warnings = readings.flatMap(({ warning }) => warning ?? []);
  if (warnings.length > 0) return warn(warnings.join(' '), 'sudo teamux serve');
  return ok(count(readings.filter(({ state }) => state).length, 'server'));
}

async function cardCheck(context: Context): Promise<Verdict> {
  const { config, privateServer: own } = context;
  if (!own || !config.publish)
    return ok(own ? 'none, since your config has publish: false' : 'none for this account');
  const state = (await takeInventory(focusedOn(context, own))).readings[0]?.state;
  if (!state) return ok("your server isn't running");
  const second = aboutSecondServers(config);
  if (second !== undefined) return warn(`you have ${second}`, ONE_SERVER);
  if ((await checkGate(config, own.runsAs).catch(() => undefined)) === '')
    return fail(
      "your gate doesn't find your server, so nobody can watch it and nothing saves it",
      'sudo teamux doctor',
    );
  const isCurrent = state.here.hooks === '' && existsSync(`${folderOf(config, own.runsAs)}/${CARD_FILE}`);
  return isCurrent
    ? ok('your server keeps it current')
    : warn("your server's hooks are gone, so others see an old list", 'tls');
}

function leaverCheck({ config }: Context): Verdict {
  const leavers = leaversWithServers(config);
  if (leavers.length === 0) return ok('nobody who has left the group has a tmux server');
  return warn(
    `no longer in the group, but with a tmux server that nobody lists, saves or reaps: ${listOf(leavers.map(({ login, pid }) => `${login} (pid ${pid})`))}`,
    'sudo tls --all-users names their sessions, and sudo teamux kill OWNER/NAME --force archives and ends one',
  );
}

/** What only root can see, and so comes before it is given up. */
export async function rootFindings(context: Context): Promise<Finding[]> {
  if (!context.config.ownAccounts || currentUid() !== 0) return [];
  return [
    ...(await runChecks([['leavers', () => leaverCheck(context)]])),
    ...(await memberFindings(context)),
  ];
}

export const ownAccountChecks = (context: Context): [string, () => Promise<Verdict>][] =>
  context.config.ownAccounts
    ? [
        ['gate', () => gateCheck(context)],
        ['card', () => cardCheck(context)],
        ['board', () => boardCheck(context)],
      ]
    : [];
