import { attempt } from '../base/errors.js';
import { setupPaths } from '../board/paths.js';
import { accountFolders } from '../board/read.js';
import { runsAsMember, serverAt } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { startAhead, sudoWords } from '../system/sudo.js';
import { socketAddress } from '../tmux/address.js';
import { plainConfig } from './quick.js';

/**
 * Matches `new shared` and `new bot`, or any other command but `ls` and `help` whose first argument
 * is such a session's name. Those sessions are on the team's server.
 */
const IS_FOR_TEAM = /^(new (shared|bot)( |$)|(?!new |ls |help )\S+ (-\S+ )*(keep-)?(shared|bot)-)/;

/**
 * Matches `tar` on an ops session, and captures the rest of the name, which starts with its owner.
 */
const IS_WATCH = /^attach (?:keep-)?ops-(\S+)$/;

/**
 * Reaching another account's server takes sudo and a second Node, which are as slow to start as
 * this command is to load. So if the words suggest such a server, this starts them in the meantime.
 */
export async function startEarly(words: readonly string[]): Promise<void> {
  const hasOverridingFlag = words.some((word) => /^(-[SLh]|--(socket|config|private|help))/.test(word));
  const isForTeam = IS_FOR_TEAM.test(words.join(' '));
  const ownerAndPurpose = IS_WATCH.exec(words.join(' '))?.[1];
  const config =
    !hasOverridingFlag && (isForTeam || ownerAndPurpose !== undefined) ? plainConfig(undefined) : undefined;
  if (config?.socket === undefined || !runsAsMember(config)) return;
  if (isForTeam) await serverAt(socketAddress(config.socket), config).tmux.address.relay?.open();
  if (ownerAndPurpose === undefined) return;
  const owner = attempt(() => accountFolders(config))?.findLast(({ account }) =>
    ownerAndPurpose.startsWith(`${account}-`),
  );
  if (owner && owner.account !== loginName()) startAhead(sudoWords(owner.account, setupPaths(config).gate));
}
