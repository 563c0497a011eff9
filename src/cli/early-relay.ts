import { isMember, serverAt } from '../inventory/context.js';
import { socketAddress } from '../tmux/address.js';
import { plainConfig } from './quick.js';

/** A word that gives the type of the team's sessions, or names one. */
const TEAMS = /^(keep-)?(shared|bot)(-|$)/;

/** sudo and a second Node take as long to start as this command takes to load. Where its words point to the team's server, they start now. */
export async function startRelayEarly(words: readonly string[]): Promise<void> {
  const choosesItsOwn = words.some((word) => /^(-[SLh]|--(socket|config|private|help))/.test(word));
  if (choosesItsOwn || ['ls', 'help'].includes(words[0] ?? '') || !words.some((word) => TEAMS.test(word)))
    return;
  const config = plainConfig(undefined);
  if (config?.socket !== undefined && isMember(config))
    await serverAt(socketAddress(config.socket), config).tmux.address.relay?.open();
}
