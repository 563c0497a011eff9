// Lets root act on a session on a member's own server, by becoming that member.
import { loadEveryPiece } from '../../base/package.js';
import { shellLine } from '../../base/shell.js';
import type { Ui } from '../../base/ui.js';
import { accountFolders, readCard } from '../../board/read.js';
import type { Config } from '../../config/config.js';
import { parseName } from '../../naming/names.js';
import { configFlag, type Context } from '../../servers/context.js';
import { memberContext } from '../../servers/member-context.js';
import { becomeUser, findAccount } from '../../system/accounts.js';
import { syslog } from '../../system/syslog.js';

/** The only variables of root's environment that are kept. */
const KEPT_VARIABLES = /^(PATH|TERM|LANG|LC_\w+|TZ|TMUX_TMPDIR|TEAMUX_(CONFIG|TIMEOUT|TMUX))$/;

/**
 * The member whose own server has this session. Any member can make a session called `main`, so a
 * name without `OWNER/` counts only if its owner is part of it, as in `solo-dan-api`.
 */
function ownerOf(config: Config, name: string): string | undefined {
  const [, named, rest = name] = /^([^/]+)\/(.+)$/.exec(name) ?? [];
  const holders = accountFolders(config).flatMap(({ account, folder }) => {
    const card = readCard(folder);
    return typeof card === 'object' && card.sessions.some((session) => session.name === rest) ? account : [];
  });
  const isTeams = holders.includes(config.account ?? '');
  // OWNER/NAME also names a person's session on the team's server.
  if (named !== undefined) return holders.includes(named) || !isTeams ? named : undefined;
  const { owner } = parseName(name, { people: holders });
  return isTeams ? undefined : holders.find((holder) => holder === owner);
}

/**
 * Gives up root to become the session's owner, and records which administrator is acting. Does
 * nothing, and returns undefined, unless the session is on a member's own server.
 */
export function takeOver(
  config: Config,
  name: string,
  words: readonly string[],
  ui: Ui,
): Context | undefined {
  const owner = ownerOf(config, name);
  const account = owner === undefined || owner === config.account ? undefined : findAccount(owner);
  if (!account || account.uid === 0) return undefined;
  const admin = process.env.SUDO_USER || 'root';
  syslog(`${admin}, as root, on ${account.name}'s server: ${shellLine(words)}`);
  loadEveryPiece();
  for (const variable of Object.keys(process.env))
    if (!KEPT_VARIABLES.test(variable)) Reflect.deleteProperty(process.env, variable);
  // The member's tmux is about to run. If it inherited root's working directory, it could read
  // files there that the member can't otherwise reach.
  process.chdir('/');
  becomeUser(account.uid);
  return { ...memberContext(configFlag(config)[1], ui), actingFor: admin, admin };
}
