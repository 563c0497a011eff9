// Keeps the board's folders, one for each member, the same as the team's Unix group.
import { existsSync, lstatSync } from 'node:fs';
import { attempt } from '../../base/errors.js';
import { boardFolderOf, setupPaths } from '../../board/paths.js';
import type { Config } from '../../config/config.js';
import { isTeamLogin } from '../../inventory/people.js';
import { findAccount, findGroup, membersOf, type Account } from '../../system/accounts.js';
import { entriesOf } from '../../system/files.js';
import { processIds, procFile } from '../../system/processes.js';
import { claimDirectory, removeShared } from '../../system/shared-folders.js';

const FOLDER_MODE = 0o2750;

/** The accounts that should have a folder: the group's members, including the team's account. */
export function boardAccounts(config: Config): Account[] {
  const group = findGroup(config.group ?? '');
  // If the group can't be found, LDAP or the like may be down. Assume that nobody has left.
  const known = entriesOf(setupPaths(config).board);
  return (group ? membersOf(group, known) : known)
    .flatMap((name) => findAccount(name) ?? [])
    .filter(({ uid }) => uid !== 0);
}

/**
 * `joiners` have no folder, or one with the wrong owner or mode. `leavers` have a folder but aren't
 * members. Root owns the board's own folder, so no member can swap theirs after this check.
 */
export function boardDrift(config: Config): { joiners: Account[]; leavers: string[] } {
  const accounts = boardAccounts(config);
  const gid = findGroup(config.group ?? '')?.gid;
  const isRight = ({ name, uid }: Account): boolean => {
    const stats = attempt(() => lstatSync(boardFolderOf(config, name)));
    return stats?.uid === uid && stats.gid === gid && (stats.mode & 0o7777) === FOLDER_MODE;
  };
  return {
    joiners: accounts.filter((account) => !isRight(account)),
    leavers: entriesOf(setupPaths(config).board).filter(
      (name) => !accounts.some((account) => account.name === name),
    ),
  };
}

/**
 * People who have left the group, but still run a tmux server from when they were in it. This needs
 * root, since only root sees every process.
 */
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
      [...field('Gid'), ...field('Groups')].includes(String(gid)) || existsSync(boardFolderOf(config, login));
    return wasMember && uid !== 0 && login !== config.account && !isTeamLogin(config, login)
      ? { login, pid }
      : [];
  });
}

/** Gives each joiner a folder, and removes each leaver's. It needs root. */
export function syncBoardFolders(config: Config): void {
  const { joiners, leavers } = boardDrift(config);
  const gid = findGroup(config.group ?? '')?.gid ?? -1;
  for (const { name, uid } of joiners) claimDirectory(boardFolderOf(config, name), { uid, gid }, FOLDER_MODE);
  for (const name of leavers) removeShared(boardFolderOf(config, name));
}
