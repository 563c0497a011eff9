import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { attempt, failure } from '../base/errors.js';

// Looks up Unix accounts and groups.

export interface Account {
  name: string;
  uid: number;
  gid: number;
  comment: string;
  home: string;
  shell: string;
}

function parseAccounts(passwd: string): Account[] {
  return passwd.split('\n').flatMap((line) => {
    const [name, , uid, gid, comment = '', home, shell] = line.split(':');
    return name && home !== undefined
      ? [{ name, uid: Number(uid), gid: Number(gid), comment, home, shell: shell || '/bin/sh' }]
      : [];
  });
}

/** What a program prints, or undefined if it fails. */
function outputOf(program: string, ...args: string[]): string | undefined {
  return attempt(() =>
    execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', timeout: 5000, maxBuffer: 2 ** 26 }),
  );
}

// Only /etc/passwd is ever listed: a directory service would be too slow for `tls`.
const readPasswd = (): string => attempt(() => readFileSync('/etc/passwd', 'utf8')) ?? '';

const localAccounts = (): Account[] => parseAccounts(readPasswd());

/**
 * The local logins that hold a hyphen or a dot. Splitting a session's name at its hyphens wouldn't
 * find such an owner.
 */
export const compoundLogins = (): string[] => readPasswd().match(/^[^:\n]*[-.][^:\n]*/gm) ?? [];

export function findAccount(user: string | number): Account | undefined {
  const fits = (account: Account): boolean => account.name === user || account.uid === user;
  const mentioning = readPasswd()
    .split('\n')
    .filter((line) => line.includes(`${user}:`));
  return (
    parseAccounts(mentioning.join('\n')).find(fits) ??
    parseAccounts(outputOf('getent', 'passwd', '--', String(user)) ?? '')[0]
  );
}

export function currentUid(): number {
  return process.getuid?.() ?? -1;
}

export function loginName(): string {
  return attempt(() => userInfo().username) ?? process.env.USER ?? String(currentUid());
}

export function groupsOf(user: string): string[] {
  // A group from a directory service can have spaces in its name. Only GNU's id has -z, which
  // separates the names with NULs instead.
  return (
    outputOf('id', '-Gnz', '--', user)?.split('\0').slice(0, -1) ??
    outputOf('id', '-Gn', '--', user)?.trim().split(' ') ??
    []
  );
}

/** Asks `id`, as a login would, because the group's own list of members can be incomplete. */
export function isInGroup(user: string, { gid }: UnixGroup): boolean {
  return outputOf('id', '-G', '--', user)?.trim().split(' ').includes(String(gid)) === true;
}

export interface UnixGroup {
  name: string;
  gid: number;
  members: string[];
}

export function findGroup(nameOrId: string): UnixGroup | undefined {
  const [name = '', , gid, listed] = outputOf('getent', 'group', '--', nameOrId)?.trim().split(':') ?? [];
  if (gid === undefined) return undefined;
  const primary = localAccounts().filter((account) => account.gid === Number(gid));
  const members = [...(listed?.split(',') ?? []), ...primary.map((account) => account.name)];
  return { name, gid: Number(gid), members: [...new Set(members.filter(Boolean))].sort() };
}

/**
 * Everyone who has a home or a process on this host. A directory service may refuse to list its
 * accounts, so this is another way to find them.
 */
function loginsSeenHere(): string[] {
  const entries = (path: string): string[] =>
    attempt(() => readdirSync(path).map((name) => `${path}/${name}`)) ?? [];
  const paths = [...entries('/home'), ...entries('/proc').filter((path) => /\d$/.test(path))];
  const uids = new Set(paths.flatMap((path) => attempt(() => statSync(path).uid) ?? []));
  return [...uids].flatMap((uid) => (uid === 0 ? [] : (findAccount(uid)?.name ?? [])));
}

/**
 * All of a group's members: those that it lists, those whose primary group it is, and anyone else
 * in `known` or seen on this host whom `id` confirms.
 */
export function membersOf(group: UnixGroup, known: readonly string[] = []): string[] {
  const primary = parseAccounts(outputOf('getent', 'passwd') ?? '').filter(({ gid }) => gid === group.gid);
  const sure = new Set([
    ...group.members.flatMap((name) => findAccount(name)?.name ?? []),
    ...primary.map(({ name }) => name),
  ]);
  const others = [...new Set([...known, ...loginsSeenHere()])].filter(
    (name) => !sure.has(name) && isInGroup(name, group),
  );
  return [...sure, ...others].sort();
}

export const localGroupNames = (): string[] =>
  attempt(() => readFileSync('/etc/group', 'utf8'))?.match(/^[^:\n]+/gm) ?? [];

export const groupExists = (name: string): boolean =>
  localGroupNames().includes(name) || findGroup(name) !== undefined;

/** Gives up root for the rest of this process. */
export function becomeUser(uid: number): void {
  const account = findAccount(uid);
  if (!account) throw failure(`No account has the uid ${uid}, so teamux can't act as it.`);
  (process as { initgroups?: (user: string, gid: number) => void }).initgroups?.(account.name, account.gid);
  process.setgid?.(account.gid);
  process.setuid?.(account.uid);
  Object.assign(process.env, { HOME: account.home, USER: account.name, LOGNAME: account.name });
  delete process.env.XDG_STATE_HOME;
}
