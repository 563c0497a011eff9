// Checks that people on a shared login can be told apart, and that shells load the shortcuts.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { TEAM_CONFIG } from '../../config/layers.js';
import type { Context } from '../../servers/context.js';
import { findAccount, loginName } from '../../system/accounts.js';
import { isMadeBySetup } from '../setup/account.js';
import { STARTUP_FILES } from '../setup/shells.js';
import { ok, RUN_SETUP, warn, type Check, type CheckResult } from './findings.js';

const read = (file: string): string => attempt(() => readFileSync(file, 'utf8')) ?? '';

function peopleCheck({ actingFor }: Context, account: string): CheckResult {
  if (loginName() !== account) return ok(`${account} may be a shared login`);
  const file = join(findAccount(account)?.home ?? '/', '.ssh/authorized_keys');
  const keys = read(file)
    .split('\n')
    .filter((line) => /^\s*[^#\s]/.test(line));
  const nameless = keys.filter((line) => !line.includes('TEAMUX_USER=')).length;
  const fix = `start each line of ${file} with environment="TEAMUX_USER=NAME", and set PermitUserEnvironment TEAMUX_USER in sshd_config`;
  if (keys.length > 1 && nameless > 0)
    return warn(
      `TEAMUX_USER is missing from ${nameless} of this login's ${count(keys.length, 'ssh key')}, so teamux takes everyone who uses those for one person, ${account}`,
      fix,
    );
  // Inside tmux, TEAMUX_USER isn't needed: teamux finds the person from the client that typed.
  if (actingFor === undefined && !process.env.TEAMUX_USER && !process.env.TMUX)
    return warn(
      `you are ${account}, like everyone else on this login: to teamux you are all one person`,
      fix,
    );
  return ok(
    process.env.TEAMUX_USER ? `you are ${process.env.TEAMUX_USER}` : `${account} may be a shared login`,
  );
}

function shellsCheck(): CheckResult {
  const [shell] =
    Object.entries(STARTUP_FILES).find(([, file]) => existsSync(file) && !read(file).includes('teamux')) ??
    [];
  return shell === undefined
    ? ok("they load teamux's shortcuts")
    : warn(`${shell} doesn't load teamux's shortcuts, such as tar and ta`, RUN_SETUP);
}

export function loginChecks(context: Context): Check[] {
  const { account, file } = context.config;
  if (account === undefined) return [];
  const checks: Check[] = [];
  if (!isMadeBySetup(account)) checks.push(['people', () => peopleCheck(context, account)]);
  if (file === TEAM_CONFIG) checks.push(['shells', shellsCheck]);
  return checks;
}
