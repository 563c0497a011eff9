import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { TEAM_CONFIG } from '../../config/layers.js';
import type { Context } from '../../servers/context.js';
import { findAccount, loginName } from '../../system/accounts.js';
import { isMadeBySetup } from '../setup/account.js';
import { STARTUP_FILES } from '../setup/shells.js';
import { ok, SETUP, warn, type Verdict } from './findings.js';

const read = (file: string): string => attempt(() => readFileSync(file, 'utf8')) ?? '';

function peopleCheck({ guest }: Context, account: string): Verdict {
  if (loginName() !== account) return ok(`${account} may be a shared login`);
  const file = join(findAccount(account)?.home ?? '/', '.ssh/authorized_keys');
  const keys = read(file)
    .split('\n')
    .filter((line) => /^\s*[^#\s]/.test(line));
  const nameless = keys.filter((line) => !line.includes('TEAMUX_USER=')).length;
  const fix = `start each line of ${file} with environment="TEAMUX_USER=NAME", and set PermitUserEnvironment TEAMUX_USER in sshd_config`;
  if (keys.length > 1 && nameless > 0)
    return warn(
      `everyone with ${nameless} of the ${count(keys.length, 'key')} to this login is one person, ${account}`,
      fix,
    );
  // In a pane, the person is found from the client instead.
  if (guest === undefined && !process.env.TEAMUX_USER && !process.env.TMUX)
    return warn(
      `you are ${account}, like everyone else on this login: to teamux you are all one person`,
      fix,
    );
  return ok(
    process.env.TEAMUX_USER ? `you are ${process.env.TEAMUX_USER}` : `${account} may be a shared login`,
  );
}

function shellsCheck(): Verdict {
  const [lacking] =
    Object.entries(STARTUP_FILES).find(([, file]) => existsSync(file) && !read(file).includes('teamux')) ??
    [];
  return lacking === undefined
    ? ok('they have the shortcuts')
    : warn(`in ${lacking}, tar is only GNU tar`, SETUP);
}

export function loginChecks(context: Context): [string, () => Verdict][] {
  const { account, file } = context.config;
  if (account === undefined) return [];
  const checks = {
    people: isMadeBySetup(account) ? undefined : () => peopleCheck(context, account),
    shells: file === TEAM_CONFIG ? shellsCheck : undefined,
  };
  return Object.entries(checks).flatMap(([name, check]): [string, () => Verdict][] =>
    check ? [[name, check]] : [],
  );
}
