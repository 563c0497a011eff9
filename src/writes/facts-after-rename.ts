import type { Config } from '../config/config.js';
import { purposeFinder } from '../config/purposes.js';
import type { Facts } from '../inventory/facts.js';
import type { Inventory } from '../inventory/inventory.js';
import { exemptionOf } from '../inventory/reap-protection.js';
import { parseName, samePerson } from '../naming/names.js';
import { nameMatches } from '../naming/patterns.js';

/**
 * The facts to change when a session gets a new name or owner. Whatever the old name had from
 * purposes.txt or the config (a purpose, an exemption, no scrollback) becomes a fact, so that it
 * isn't lost. A new owner takes over the lock, and not the old owner's warning or handoff note.
 */
export function factsAfterRename(
  { reap, archive }: Config,
  { purposes, people, viewer }: Inventory,
  before: { name: string; facts: Facts },
  name: string,
  wantedOwner?: string,
): Facts {
  const { facts } = before;
  const ownerOf = (text: string, recorded: string | undefined): string | undefined =>
    parseName(text, { recorded, people }).owner ?? undefined;
  const [former, owner] = [ownerOf(before.name, facts.owner), ownerOf(name, wantedOwner ?? facts.owner)];
  const purposeOf = purposeFinder(purposes.entries);
  const hasOwnLine = purposes.entries.some(({ pattern }) => pattern === name);
  const isUnstored = (text: string): boolean =>
    archive.noScrollback.some((pattern) => nameMatches(pattern, text));
  const isExempt = exemptionOf({ name, facts }, reap) !== undefined;
  const kept: Facts = {
    owner,
    description:
      facts.description ??
      (hasOwnLine || purposeOf(name) === purposeOf(before.name) ? undefined : purposeOf(before.name)),
    ...(isUnstored(before.name) && !isUnstored(name) ? { noScrollback: true } : {}),
    ...(isExempt ? {} : { exempt: exemptionOf(before, reap) }),
  };
  if (owner === undefined || samePerson(former, owner)) return kept;
  const isHuman = owner !== 'bot' && owner !== 'team';
  const knocks = facts.knocks?.filter(({ user }) => !samePerson(user, owner));
  return {
    ...kept,
    creator: isHuman ? undefined : viewer,
    lock: facts.lock && { ...facts.lock, by: isHuman ? owner : facts.lock.by },
    knocks: knocks?.length ? knocks : undefined,
    handoff: undefined,
    warning: undefined,
  };
}
