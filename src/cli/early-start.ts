import { attempt } from '../base/errors.js';
import { placesOf } from '../board/places.js';
import { accountFolders } from '../board/read.js';
import { isMember, serverAt } from '../servers/context.js';
import { loginName } from '../system/accounts.js';
import { startAhead, sudoWords } from '../system/sudo.js';
import { socketAddress } from '../tmux/address.js';
import { plainConfig } from './quick.js';

/** `new` with a type of the team's, or any command whose first word names such a session. */
const IS_FOR_TEAM = /^(new (shared|bot)( |$)|(?!new |ls |help )\S+ (-\S+ )*(keep-)?(shared|bot)-)/;

/** `tar` on a session that others may usually watch. What follows is its owner. */
const IS_WATCH = /^attach (?:keep-)?ops-(\S+)$/;

/** sudo and a second Node take as long to start as this command takes to load. Where its words point to another account's server, they start now. */
export async function startEarly(words: readonly string[]): Promise<void> {
  const choosesItsOwn = words.some((word) => /^(-[SLh]|--(socket|config|private|help))/.test(word));
  const [isForTeam, watched] = [IS_FOR_TEAM.test(words.join(' ')), IS_WATCH.exec(words.join(' '))?.[1]];
  const config = !choosesItsOwn && (isForTeam || watched !== undefined) ? plainConfig(undefined) : undefined;
  if (config?.socket === undefined || !isMember(config)) return;
  if (isForTeam) await serverAt(socketAddress(config.socket), config).tmux.address.relay?.open();
  if (watched === undefined) return;
  const owner = attempt(() => accountFolders(config))?.findLast(({ account }) =>
    watched.startsWith(`${account}-`),
  );
  if (owner && owner.account !== loginName()) startAhead(sudoWords(owner.account, placesOf(config).gate));
}
