import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { attempt, failure } from '../base/errors.js';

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

function output(program: string, ...args: string[]): string | undefined {
  return attempt(() => execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', timeout: 5000 }));
}

// Only /etc/passwd is ever listed: a directory service would be too slow for `tls`.
const readPasswd = (): string => attempt(() => readFileSync('/etc/passwd', 'utf8')) ?? '';

let local: Account[] | undefined;

const localAccounts = (): Account[] => (local ??= parseAccounts(readPasswd()));

/** The logins that can't be read off a session's name, since they hold a hyphen or a dot. */
export const compoundLogins = (): string[] => readPasswd().match(/^[^:\n]*[-.][^:\n]*/gm) ?? [];

export function findAccount(user: string | number): Account | undefined {
  const fits = (account: Account): boolean => account.name === user || account.uid === user;
  return localAccounts().find(fits) ?? parseAccounts(output('getent', 'passwd', '--', String(user)) ?? '')[0];
}

export function currentUid(): number {
  return process.getuid?.() ?? -1;
}

export function loginName(): string {
  return attempt(() => userInfo().username) ?? process.env.USER ?? String(currentUid());
}

export function groupsOf(user: string): string[] {
  return output('id', '-Gn', '--', user)?.trim().split(' ') ?? [];
}

export interface UnixGroup {
  name: string;
  gid: number;
  members: string[];
}

export function findGroup(nameOrId: string): UnixGroup | undefined {
  const [name = '', , gid, listed] = output('getent', 'group', '--', nameOrId)?.trim().split(':') ?? [];
  if (gid === undefined) return undefined;
  const primary = localAccounts().filter((account) => account.gid === Number(gid));
  const members = [...(listed?.split(',') ?? []), ...primary.map((account) => account.name)];
  return { name, gid: Number(gid), members: [...new Set(members.filter(Boolean))].sort() };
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
