// The permissions of the team's state folder, and repairs to what earlier releases left there.
import { chmodSync, lstatSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { attempt } from '../../base/errors.js';
import { shellLine } from '../../base/shell.js';
import type { Config } from '../../config/config.js';
import type { Context } from '../../servers/context.js';
import { currentUid, findAccount } from '../../system/accounts.js';
import { findAsOwner } from '../../system/shared-folders.js';
import { statStored } from '../../system/store.js';

/**
 * With own accounts, only the team's account may enter the folder. The files inside keep the team's
 * group, so one chmod is enough to go back to the shared mode.
 */
export const stateMode = ({ ownAccounts }: Config): number => (ownAccounts ? 0o2700 : 0o2770);

/**
 * Closes the folder to the group, since early releases left it open even with own accounts. This
 * runs as the folder's owner, so an upgrade doesn't need root for it.
 */
export function closeStateFolderToGroup({ config, server }: Context): void {
  const stats = config.ownAccounts ? attempt(() => lstatSync(server.stateDir)) : undefined;
  if (stats?.isDirectory() && stats.uid === currentUid() && stats.mode & 0o077)
    chmodSync(server.stateDir, stateMode(config));
}

/**
 * The files that the folder's owner can't read: an earlier release stored them there for one member
 * alone. With own accounts that member can't enter the folder, so nobody can reach them.
 */
export const unreadableIn = (stateDir: string): string[] =>
  findAsOwner(stateDir, ['!', '-type', 'l', '!', '-readable']);

/** Describes the first such unreadable file, with the command that fixes it. */
export function unreadableStateProblem({
  config,
  server: { stateDir },
}: Context): { detail: string; fix: string } | undefined {
  const [path] = config.ownAccounts ? unreadableIn(stateDir) : [];
  const uid = path === undefined ? undefined : attempt(() => statStored(path)?.uid);
  if (path === undefined || uid === undefined) return undefined;
  const owner = findAccount(uid)?.name ?? `#${uid}`;
  const detail = `${path} is closed to the team's account by its owner, ${owner}`;
  // What is directly in the folder, such as the log, is the team's whoever made it, and setup hands
  // it over. Anything deeper is moved to its owner's own state folder.
  if (dirname(path) === stateDir) return { detail, fix: 'sudo teamux setup' };
  const pack = shellLine([
    'sudo',
    'tar',
    '-C',
    stateDir,
    '--remove-files',
    '-cf',
    '-',
    relative(stateDir, path),
  ]);
  const unpack = shellLine([
    'sudo',
    '-Hu',
    owner,
    'sh',
    '-c',
    'mkdir -p ~/.local/state/teamux && tar -C ~/.local/state/teamux -xf -',
  ]);
  return { detail, fix: `${pack} | ${unpack}` };
}
