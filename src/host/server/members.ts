import { existsSync, lstatSync } from 'node:fs';
import { attempt } from '../../base/errors.js';
import { folderOf, placesOf } from '../../board/places.js';
import type { Config } from '../../config/config.js';
import { isPerson } from '../../inventory/people.js';
import { findAccount, findGroup, membersOf, type Account } from '../../system/accounts.js';
import { entriesOf } from '../../system/files.js';
import { processIds, procFile } from '../../system/processes.js';
import { claimDirectory, removeShared } from '../../system/shared-folders.js';

const FOLDER_MODE = 0o2750;

/** The group's members, the team's account among them. */
export function boardAccounts(config: Config): Account[] {
  const group = findGroup(config.group ?? '');
  // With the directory service down, nobody has left.
  const known = entriesOf(placesOf(config).board);
  return (group ? membersOf(group, known) : known)
    .flatMap((name) => findAccount(name) ?? [])
    .filter(({ uid }) => uid !== 0);
}

/** Root owns the board, so no member can swap a folder under it. */
export function boardDrift(config: Config): { joiners: Account[]; leavers: string[] } {
  const accounts = boardAccounts(config);
  const gid = findGroup(config.group ?? '')?.gid;
  const isRight = ({ name, uid }: Account): boolean => {
    const stats = attempt(() => lstatSync(folderOf(config, name)));
    return stats?.uid === uid && stats.gid === gid && (stats.mode & 0o7777) === FOLDER_MODE;
  };
  return {
    joiners: accounts.filter((account) => !isRight(account)),
    leavers: entriesOf(placesOf(config).board).filter(
      (name) => !accounts.some((account) => account.name === name),
    ),
  };
}

/** Those who are no longer in the group, but have a tmux server from when they were. Only root sees every process. */
export function leaversWithServers(config: Config): { login: string; pid: number }[] {
  const gid = findGroup(config.group ?? '')?.gid;
  return processIds().flatMap((pid) => {
    const status = procFile(pid, 'status') ?? '';
    const field = (name: string): string[] =>
      new RegExp(`^${name}:\\s*(.*)`, 'm').exec(status)?.[1]?.split(/\s+/) ?? [];
    if (!status.startsWith('Name:\ttmux: server')) return [];
    const uid = Number(field('Uid')[0]);
    const login = findAccount(uid)?.name ?? String(uid);
    const wasMember =
      [...field('Gid'), ...field('Groups')].includes(String(gid)) || existsSync(folderOf(config, login));
    return wasMember && uid !== 0 && login !== config.account && !isPerson(config, login)
      ? { login, pid }
      : [];
  });
}

export function mendBoard(config: Config): void {
  const { joiners, leavers } = boardDrift(config);
  const gid = findGroup(config.group ?? '')?.gid ?? -1;
  for (const { name, uid } of joiners) claimDirectory(folderOf(config, name), { uid, gid }, FOLDER_MODE);
  for (const name of leavers) removeShared(folderOf(config, name));
}
