// The steps that setup's plans are made of. Each function returns no change if the host is already
// as it should be, so setup can be run again at any time.
import { chmodSync, chownSync, existsSync, lstatSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import writeAtomically from 'write-file-atomic';
import { attempt, failure, unlessMissing } from '../../base/errors.js';
import { selfCommand } from '../../base/package.js';
import { currentUid, findAccount, findGroup } from '../../system/accounts.js';
import { isDirectory, remove } from '../../system/files.js';
import { runTool } from '../../system/programs.js';
import {
  chownTeamFiles,
  claimDirectory,
  findAsOwner,
  firstUnsharedFile,
  removeShared,
  type OwnerIds,
} from '../../system/shared-folders.js';
import type { HostSetup } from './host-setup.js';

export const GENERATED_HEADER = '# Written by teamux setup, which replaces it each time it runs.\n';

/** One line of the plan that setup shows before it acts. */
export interface Change {
  summary: string;
  apply: () => unknown;
}

export const changeIf = (needed: boolean, summary: string, apply: () => unknown): Change[] =>
  needed ? [{ summary, apply }] : [];

export interface Ownership {
  user: string;
  /** The user's own group when absent. */
  group?: string;
  mode: number;
}

// Call this again when a change is applied, since an earlier change may have created the account.
function idsOf({ user, group }: Pick<Ownership, 'user' | 'group'>): OwnerIds {
  const account = findAccount(user);
  return { uid: account?.uid ?? -1, gid: (group === undefined ? account?.gid : findGroup(group)?.gid) ?? -1 };
}

function hasOwnership(path: string, ownership: Ownership): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isSymbolicLink())
    throw failure(
      `${path} is a link, and root won't change what it points at. Replace it with the file or directory itself.`,
    );
  const { uid, gid } = idsOf(ownership);
  return stats?.uid === uid && stats.gid === gid && (stats.mode & 0o7777) === ownership.mode;
}

const describe = ({ user, group, mode }: Ownership): string =>
  `${user}${group === undefined ? '' : `:${group}`}, ${mode.toString(8)}`;

export function directoryChange(path: string, ownership: Ownership): Change[] {
  // If the socket was put straight in /tmp or /run, changing that folder's owner would break the
  // host. So refuse a sticky folder, a top-level one, and one directly in /var.
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats && (stats.mode & 0o1000 || /^(\/[^/]*|\/var\/[^/]+)$/.test(path)))
    throw failure(`${path} is shared with other programs. Give teamux a directory of its own in the config.`);
  return changeIf(
    !hasOwnership(path, ownership),
    `${stats ? 'set the owner and mode of' : 'create'} ${path}/ (${describe(ownership)})`,
    () => claimDirectory(path, idsOf(ownership), ownership.mode),
  );
}

/** Without `text`, an existing file keeps what it holds. */
export function fileChange(path: string, ownership: Ownership, text: string | undefined): Change[] {
  const rewrite = text !== undefined && unlessMissing(() => readFileSync(path, 'utf8')) !== text;
  const writing = existsSync(path) ? 'update' : 'write';
  const verb = rewrite ? writing : 'set the owner and mode of';
  return changeIf(
    rewrite || !hasOwnership(path, ownership),
    `${verb} ${path} (${describe(ownership)})`,
    () => {
      mkdirSync(dirname(path), { recursive: true });
      if (rewrite) writeAtomically.sync(path, text);
      const { uid, gid } = idsOf(ownership);
      chownSync(path, uid, gid);
      chmodSync(path, ownership.mode);
    },
  );
}

/**
 * Puts teamux's lines in a file that belongs to the host, such as /etc/tmux.conf. Only the lines
 * that end in `mark` are touched, and an empty `wanted` removes them. If someone has moved them
 * within the file they stay there, unless `place` is `very last`.
 */
export function linesChange(
  file: string,
  wanted: readonly string[],
  place: 'first' | 'last' | 'very last',
  purpose: string,
  mark = ' # teamux',
): Change[] {
  // Only root may read /etc/sudoers, and a dry run needs no root.
  const before = (currentUid() === 0 ? unlessMissing : attempt)(() => readFileSync(file, 'latin1')) ?? '';
  const theirs = before
    .split(/(?<=\n)/)
    .filter((one) => !one.trimEnd().endsWith(mark))
    .join('');
  const ours = wanted.map((line) => `${Buffer.from(line + mark).toString('latin1')}\n`).join('');
  const after = place === 'first' || ours === '' ? ours + theirs : theirs.replace(/[^\n]$/, '$&\n') + ours;
  const isMoved = place !== 'very last' && before.includes(ours) && before.length === after.length;
  return changeIf(
    after !== before && !isMoved,
    ours === ''
      ? `remove teamux's lines from ${file}`
      : `${purpose}, by ${wanted.length === 1 ? 'one line' : `${wanted.length} lines`} in ${file}`,
    () => {
      mkdirSync(dirname(file), { recursive: true });
      if (after === '') remove(file);
      else writeAtomically.sync(file, after, 'latin1');
    },
  );
}

/**
 * If the team's account or group has changed, hands the folder's contents over to the new ones.
 * With `isShared`, it also does so when the group can't read something there.
 */
export function contentsChange(path: string, { account, group }: HostSetup, isShared: boolean): Change[] {
  const before = unlessMissing(() => lstatSync(path));
  if (!before) return [];
  const { uid, gid } = idsOf({ user: account, group });
  const hasNewOwner = before.uid !== uid || before.gid !== gid;
  return changeIf(
    hasNewOwner
      ? findAsOwner(path, ['-maxdepth', '1']).length > 0
      : isShared && firstUnsharedFile(path, { uid, gid }) !== undefined,
    `give what is in ${path}/ to ${account} and the group ${group}`,
    () => chownTeamFiles(path, before.uid, idsOf({ user: account, group })),
  );
}

export const removal = (path: string): Change[] =>
  changeIf(existsSync(path), `remove ${path}`, () => (isDirectory(path) ? removeShared : remove)(path));

/** Runs a teamux command on the team's config. It starts as root, and gives that up by itself. */
export function runTeamux(setup: HostSetup, ...words: string[]): Promise<Buffer> {
  const [node, teamux] = selfCommand();
  return runTool(node, [teamux, ...words, ...setup.flags], {
    env: { TEAMUX_CONFIG: '', XDG_CONFIG_HOME: '/nonexistent' },
  });
}
