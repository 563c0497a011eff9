import { isMember, serverAt } from '../inventory/context.js';
import { socketAddress } from '../tmux/address.js';
import { plainConfig } from './quick.js';

/** `new` with a type of the team's, or any command whose first word names such a session. */
const IS_FOR_TEAM = /^(new (shared|bot)( |$)|(?!new |ls |help )\S+ (-\S+ )*(keep-)?(shared|bot)-)/;

/** sudo and a second Node take as long to start as this command takes to load. Where its words point to the team's server, they start now. */
export async function startRelayEarly(words: readonly string[]): Promise<void> {
  const choosesItsOwn = words.some((word) => /^(-[SLh]|--(socket|config|private|help))/.test(word));
  if (choosesItsOwn || !IS_FOR_TEAM.test(words.join(' '))) return;
  const config = plainConfig(undefined);
  if (config?.socket !== undefined && isMember(config))
    await serverAt(socketAddress(config.socket), config).tmux.address.relay?.open();
}
