import { chmodSync, lstatSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { attempt } from '../../base/errors.js';
import { shellLine } from '../../base/shell.js';
import type { Config } from '../../config/config.js';
import type { Context } from '../../servers/context.js';
import { currentUid, findAccount } from '../../system/accounts.js';
import { findAsOwner } from '../../system/shared-folders.js';
import { statStored } from '../../system/store.js';

/** With own accounts only the team's account may enter. The group stays on what is inside, so one chmod changes the mode back. */
export const stateMode = ({ ownAccounts }: Config): number => (ownAccounts ? 0o2700 : 0o2770);

/** The first releases left the folder open to the group in both modes. This runs as its owner, so an upgrade needs no root. */
export function closeState({ config, server }: Context): void {
  const stats = config.ownAccounts ? attempt(() => lstatSync(server.stateDir)) : undefined;
  if (stats?.isDirectory() && stats.uid === currentUid() && stats.mode & 0o077)
    chmodSync(server.stateDir, stateMode(config));
}

/** What a member once kept to themselves in the team's folder. With own accounts, neither they nor the team's account can reach it. */
export const strandedIn = (stateDir: string): string[] =>
  findAsOwner(stateDir, ['!', '-type', 'l', '!', '-readable']);

/** The first thing that is wrong in the team's folder since an upgrade, and the command that mends it. */
export function strandedProblem({
  config,
  server: { stateDir },
}: Context): { detail: string; fix: string } | undefined {
  const [path] = config.ownAccounts ? strandedIn(stateDir) : [];
  const uid = path === undefined ? undefined : attempt(() => statStored(path)?.uid);
  if (path === undefined || uid === undefined) return undefined;
  const owner = findAccount(uid)?.name ?? `#${uid}`;
  const detail = `${path} is closed to the team's account by its owner, ${owner}`;
  // The log and the folders at the top are the team's, whoever happened to make them.
  if (dirname(path) === stateDir) return { detail, fix: 'sudo teamux setup' };
  const take = shellLine([
    'sudo',
    'tar',
    '-C',
    stateDir,
    '--remove-files',
    '-cf',
    '-',
    relative(stateDir, path),
  ]);
  const give = shellLine([
    'sudo',
    '-Hu',
    owner,
    'sh',
    '-c',
    'mkdir -p ~/.local/state/teamux && tar -C ~/.local/state/teamux -xf -',
  ]);
  return { detail, fix: `${take} | ${give}` };
}
