import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { fchmodSync, fchownSync, lstatSync, mkdirSync, renameSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { failure, unlessMissing } from '../base/errors.js';
import { currentUid } from './accounts.js';
import { inFolder, resolveTrustedLinks } from './no-links.js';
import { openDirectory, statStored, withDescriptor } from './store.js';

// What root does, during setup and doctor, to folders that other accounts can write. Those accounts
// could swap in a link at any moment. So root works only on a folder that it holds open, or runs
// the tool as the folder's owner.

export interface OwnerIds {
  uid: number;
  gid: number;
}

const TIMEOUT_MILLISECONDS = 60_000;

/**
 * Runs a tool as `ids` if this process is root, and otherwise, or without `ids`, as this process's
 * own account. GNU find and rm go down a tree by descriptors, so a link that is swapped in
 * meanwhile can't lead them out of it.
 */
const runAs = (
  ids: OwnerIds | undefined,
  program: string,
  words: readonly string[],
): SpawnSyncReturns<string> =>
  spawnSync(program, words, {
    ...(ids && currentUid() === 0 ? { uid: ids.uid, gid: ids.gid } : {}),
    cwd: '/',
    env: { PATH: '/usr/bin:/bin' },
    encoding: 'utf8',
    timeout: TIMEOUT_MILLISECONDS,
    killSignal: 'SIGKILL',
    maxBuffer: 2 ** 26,
  });

/** The paths below a folder that pass find's tests, as its owner sees them. */
export function findAsOwner(folder: string, tests: readonly string[]): string[] {
  const owner = unlessMissing(() => lstatSync(folder));
  if (!owner) return [];
  const { stdout, error } = runAs(owner, 'find', [folder, '-xdev', '-mindepth', '1', ...tests, '-print0']);
  if (error) throw failure(`${folder} can't be searched (${error.message}).`);
  return stdout.split('\0').slice(0, -1);
}

/** Makes the folder if need be, and sets its owner and mode. */
export function claimDirectory(given: string, { uid, gid }: OwnerIds, mode: number): void {
  const path = resolveTrustedLinks(given);
  const make = (folder: string, initial: number): void => {
    if (statStored(folder)) return;
    make(dirname(folder), 0o755);
    inFolder(dirname(folder), (held) => mkdirSync(`${held}/${basename(folder)}`, initial));
  };
  make(path, 0o700);
  withDescriptor(openDirectory(path), (descriptor) => {
    fchownSync(descriptor, uid, gid);
    fchmodSync(descriptor, mode);
  });
}

/**
 * Removes a folder and all that is in it. It is renamed first, so that processes which still write
 * to the old path can't refill it.
 */
export function removeShared(given: string): void {
  const path = resolveTrustedLinks(dirname(given)).replace(/\/?$/, `/${basename(given)}`);
  const aside = `${path}.removed-${process.pid}`;
  const owner = statStored(path);
  if (!owner) return;
  inFolder(dirname(path), (held) => renameSync(`${held}/${basename(path)}`, `${held}/${basename(aside)}`));

  // The owner may have taken away their own permissions on a subfolder. chmod can be led through a
  // link, so root never runs it.
  if (owner.uid !== 0) runAs(owner, 'chmod', ['-R', 'u+rwX', '--', aside]);
  // The owner removes what they can. Root then gets two tries at what is left: the folder itself,
  // and what others have put in it.
  for (const remover of [owner, undefined, undefined])
    if (runAs(remover, 'rm', ['-rf', '--one-file-system', '--', aside]).status === 0) return;
  throw failure(`${aside} couldn't be removed. Remove it by hand.`);
}

export function removeAsOwnerOfFolder(path: string): void {
  runAs(
    unlessMissing(() => lstatSync(dirname(path))),
    'rm',
    ['-f', '--', path],
  );
}

/**
 * find's test for a file that is the team's: the team's account or root owns it, or its group can
 * read it. A file that a member has kept private in a shared folder never passes.
 */
const isTheTeams = (uid: number): string[] => [
  '(',
  '-uid',
  String(uid),
  '-o',
  '-uid',
  '0',
  '-o',
  '-perm',
  '-g=r',
  ')',
];

/** The first thing of the team's in a folder that its group can't read, if any. */
export function firstUnsharedFile(folder: string, { uid, gid }: OwnerIds): string | undefined {
  const isUnshared = ['(', '!', '-gid', String(gid), '-o', '!', '-perm', '-g=r', ')'];
  const skipTemporaryFiles = ['(', '-name', '.unfinished-*', '-o', '-name', '.draft-*', ')', '-prune', '-o'];
  return findAsOwner(folder, [
    ...skipTemporaryFiles,
    '!',
    '-type',
    'l',
    ...isTheTeams(uid),
    ...isUnshared,
  ])[0];
}

/**
 * Gives one entry of a folder, but nothing below it, to the folder's owner and group. Only root
 * can. A file with several hard links is skipped, since it may be someone else's.
 */
export function chownToFolderOwner(path: string): void {
  const to = lstatSync(dirname(path));
  runAs(undefined, 'find', [
    path,
    '-maxdepth',
    '0',
    '(',
    '-type',
    'd',
    '-o',
    '-links',
    '1',
    ')',
    '-execdir',
    'chown',
    '-h',
    `+${to.uid}:+${to.gid}`,
    '{}',
    '+',
  ]);
  runAs(to, 'chmod', ['g+rwX', '--', path]);
}

/** Gives the team's files in a folder to another account and group. Only root can. */
export function chownTeamFiles(folder: string, formerUid: number, to: OwnerIds): void {
  // Some kernels let a member make a hard link to someone else's file. So a file with several links
  // changes owner only if its group can write it already.
  const isSafeToChown = ['(', '-type', 'd', '-o', '-links', '1', '-o', '-perm', '-g=w', ')'];
  const { status, stderr } = runAs(undefined, 'find', [
    ...[folder, '-xdev', '-mindepth', '1', ...isTheTeams(formerUid), ...isSafeToChown],
    ...['-execdir', 'chown', '-h', `+${to.uid}:+${to.gid}`, '{}', '+'],
  ]);
  if (status !== 0)
    throw failure(`The owner of the files in ${folder} couldn't be changed: ${stderr.trim()}`);
  runAs(to, 'chmod', ['-R', 'g+rwX', '--', folder]);
}
