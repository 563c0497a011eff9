// Picks the keys for answering a knock and for taking an offered keyboard. They are bound only
// while someone could use them, and never in place of a binding that the server's users have.
import type { KnockKeys } from '../status-line/badge.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import {
  bindKnockKey,
  boundAfterPrefix,
  boundOfferKey,
  isKnockBinding,
  setOfferKey,
  unbindAfterPrefix,
} from '../tmux/temporary-keys.js';

/** The keys to try after the prefix, in order. */
const CANDIDATES = {
  allow: ['y', 'Y', 'a', 'A', 'M-y'],
  deny: ['N', 'X', 'k', 'K', 'M-k'],
  offer: ['T', 'W', 'M-t'],
} as const;

export function knockBindings(
  { bindings }: ServerMetadata,
  isWanted: boolean,
): { keys: KnockKeys; commands: Command[] } {
  const isFreeOrOurs = (key: string): boolean => {
    const binding = boundAfterPrefix(bindings, key);
    return !binding || isKnockBinding(binding);
  };
  const keys: KnockKeys = {
    allow: isWanted ? CANDIDATES.allow.find(isFreeOrOurs) : undefined,
    deny: isWanted ? CANDIDATES.deny.find(isFreeOrOurs) : undefined,
  };
  const unbind = bindings
    .filter((binding) => isKnockBinding(binding) && !Object.values(keys).includes(binding.key))
    .map(({ key }) => unbindAfterPrefix(key));
  const bind = (['allow', 'deny'] as const).flatMap((answer) => {
    const key = keys[answer];
    return key === undefined || boundAfterPrefix(bindings, key) ? [] : [bindKnockKey(answer, key)];
  });
  return { keys, commands: [...unbind, ...bind] };
}

export function offerBinding(
  metadata: ServerMetadata,
  isWanted: boolean,
): { key: string | undefined; commands: Command[] } {
  const isFree = (key: string): boolean => !boundAfterPrefix(metadata.bindings, key);
  const key = isWanted ? (boundOfferKey(metadata) ?? CANDIDATES.offer.find(isFree)) : undefined;
  return { key, commands: setOfferKey(metadata, key) };
}
