import { badInput, refusal } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { didYouMean } from '../base/suggest.js';
import { listOf } from '../base/text.js';
import type { Config } from '../config/config.js';
import { requireLogin, samePerson, type ParsedName } from '../naming/names.js';
import type { Context } from '../servers/context.js';
import { findAccount, findGroup, groupsOf, isInGroup, membersOf } from '../system/accounts.js';
import type { Inventory } from './inventory.js';

/**
 * Everyone whom the sessions mention. On a shared login, that may be the only sign that a person
 * exists.
 */
const seenIn = ({ viewer, sessions }: Inventory): string[] => [
  viewer,
  ...sessions.flatMap(({ clients, facts }) => [
    ...[...clients, ...(facts.knocks ?? [])].map(({ user }) => user),
    ...(facts.partners ?? []),
    ...(facts.guests ?? []).map(({ user }) => user),
    ...(facts.creator === undefined ? [] : [facts.creator]),
  ]),
];

function knownPeople({ members, group, groups }: Config, inventory: Inventory): string[] {
  const inGroup = group === undefined ? [] : (findGroup(group)?.members ?? []);
  return unique([...members, ...Object.values(groups).flat(), ...inGroup, ...seenIn(inventory)]);
}

/** Whether anything says that this word is a person: the config, the server, a session's name or the system. */
export const isKnownPerson = (config: Config, inventory: Inventory, word: string): boolean =>
  [...knownPeople(config, inventory), ...inventory.sessions.map(({ owner }) => owner)].some((name) =>
    samePerson(name, word),
  ) || findAccount(word) !== undefined;

/**
 * Checks a person's name that someone typed, if the config says who the team is. After a typo, a
 * session would belong to nobody.
 */
export async function requireKnown(
  { config, ui }: Context,
  inventory: Inventory,
  person: string,
  { force, orAnyWord }: { force?: boolean | undefined; orAnyWord?: boolean } = {},
): Promise<void> {
  const { members, group } = config;
  if (force || (members.length === 0 && group === undefined)) return;
  const known = knownPeople(config, inventory);
  if (known.some((name) => samePerson(name, person))) return;
  // LDAP may not list a group's members, and `members` may hold only the logins with dots or
  // hyphens. So ask the system about this person too.
  if (group === undefined ? findAccount(person) : groupsOf(person).includes(group)) return;
  const problem = `${person} isn't in ${group === undefined ? 'members' : `the group ${group}`}.`;
  const hint = didYouMean(person, known);
  if (hint !== '')
    throw refusal(
      `${problem}${hint} If the name is right, add it to members in ${config.file ?? 'the config'}.`,
    );
  if (!orAnyWord) await ui.confirm(`${problem} Go ahead anyway?`);
}

/**
 * Like `requireKnown`, for the owner in a session's name. A shared session's owner need not be a
 * person, and `team` and `bot` aren't.
 */
export async function requireOwnerKnown(
  context: Context,
  inventory: Inventory,
  type: ParsedName['type'],
  owner: string,
  force?: boolean,
): Promise<void> {
  if (type !== 'bot' && owner !== 'team')
    await requireKnown(context, inventory, owner, { force, orAnyWord: type === 'shared' });
}

/** Makes a function that says whether a login is a person's in the team's group, as the system says now. */
export function teamLoginTest({ group = '', account }: Config): (login: string) => boolean {
  const unixGroup = findGroup(group);
  return (login) => {
    const found = findAccount(login);
    const isOrdinary =
      found?.name === login && found.uid !== 0 && found.uid !== findAccount(account ?? '')?.uid;
    return (
      isOrdinary &&
      unixGroup !== undefined &&
      (unixGroup.members.includes(login) || isInGroup(login, unixGroup))
    );
  };
}

export const isTeamLogin = (config: Config, login: string): boolean => teamLoginTest(config)(login);

/** A card holds no more partners or guests than this. */
const MOST_PEOPLE = 40;

function peopleInGroup({ config, ui }: Context, name: string, denied: readonly string[]): string[] {
  const unixGroup = Object.hasOwn(config.groups, name) ? undefined : findGroup(name);
  const all = unixGroup ? membersOf(unixGroup) : Object.hasOwn(config.groups, name) && config.groups[name];
  if (!all)
    throw badInput(
      `There is no group ${name}, in the config's groups or on this host.${didYouMean(name, Object.keys(config.groups))}`,
    );
  const isOutsider = (login: string): boolean =>
    (config.ownAccounts || (unixGroup !== undefined && config.group !== undefined)) &&
    !isTeamLogin(config, login);
  const leaveOut = (people: string[], why: string, applies: (login: string) => boolean): string[] => {
    if (people.some(applies))
      ui.warn(`Left out of @${name}, since ${why}: ${listOf(people.filter(applies))}`);
    return people.filter((login) => !applies(login));
  };
  const people = all.filter((login) => login !== config.account);
  return leaveOut(
    leaveOut(people, "they aren't in the team's group", isOutsider),
    'they were denied earlier (name them to let them in)',
    (login) => denied.some((one) => samePerson(one, login)),
  );
}

/**
 * The people that some logins and `@group`s name, with or without commas between them. A group
 * stands for its present members, except `owner` and `denied`.
 */
export function peopleNamed(
  context: Context,
  words: readonly string[],
  owner: string | null,
  denied: readonly string[] = [],
): string[] {
  const names = words.flatMap((word) => word.split(',')).map((name) => name.trim());
  const people = unique(
    names.filter(Boolean).flatMap((name) => {
      if (!name.startsWith('@')) return requireLogin(name);
      const others = peopleInGroup(context, name.slice(1), denied).filter(
        (login) => !samePerson(owner, login),
      );
      if (others.length === 0) throw badInput(`${name} has nobody else in it. Name the people.`);
      return others;
    }),
  );
  if (people.length > MOST_PEOPLE)
    throw badInput(`That names ${people.length} people, and a session takes ${MOST_PEOPLE}. Name fewer.`);
  return people;
}

/**
 * A guest must be a Unix account in the team's group. Unlike `requireKnown`, no yes or `--force`
 * gets past this.
 */
export function requireMember(config: Config, person: string): void {
  if (isTeamLogin(config, person)) return;
  const members = (findGroup(config.group ?? '')?.members ?? []).filter((name) => name !== config.account);
  throw refusal(`${person} isn't a person in the group ${config.group ?? ''}.${didYouMean(person, members)}`);
}
