// A workspace runs commands, so one that someone else could have written needs the user's consent.
import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from '../base/errors.js';
import type { Context } from '../servers/context.js';
import { currentUid, findAccount, findGroup, loginName } from '../system/accounts.js';
import { personalStateDir } from '../system/directories.js';
import { storeFile } from '../system/store.js';
import type { LocatedWorkspace } from './find.js';
import { loadWorkspace, type LoadedWorkspace, type LoadOptions } from './load.js';
import { NeedsRuby } from './read/erb.js';
import { Parameters } from './read/parameters.js';

/** Consent is stored as a file that is named by the hash of the trusted content. */
async function markerOf(content: unknown): Promise<string> {
  const { createHash } = await import('node:crypto');
  return join(
    personalStateDir(),
    'trusted',
    createHash('sha256').update(JSON.stringify(content)).digest('hex'),
  );
}

export const wasTrusted = async (content: unknown): Promise<boolean> => existsSync(await markerOf(content));
export const rememberAsTrusted = async (content: unknown): Promise<void> =>
  storeFile(await markerOf(content), '1\n', {});

/**
 * Says who besides you and root could have changed this file, directly or through a directory above
 * it.
 */
function otherWriter(path: string, sharedAccount: boolean): string | undefined {
  const stats = lstatSync(path);
  const { uid, gid, mode } = stats;
  // A link's mode means nothing, and in a sticky directory such as /tmp, others can't replace what
  // is yours.
  const modeMatters = !stats.isSymbolicLink() && !(stats.isDirectory() && mode & 0o1000);
  if (uid !== 0 && (uid !== currentUid() || sharedAccount))
    return `${path} belongs to ${findAccount(uid)?.name ?? uid}`;
  if (modeMatters && mode & 0o002) return `anyone can write to ${path}`;
  const group = modeMatters && mode & 0o020 ? findGroup(String(gid)) : undefined;
  if (group?.members.some((name) => name !== loginName() && name !== 'root'))
    return `the group ${group.name} can write to ${path}`;
  return path === dirname(path) ? undefined : otherWriter(dirname(path), sharedAccount);
}

/**
 * Asks for consent if the file was found, not named by its path, and someone else could have
 * written it, one of its templates or a plugin.
 */
export async function requireTrust(
  { config, ui }: Context,
  sources: LoadedWorkspace['sources'],
  pluginFiles: readonly { file: string; text: string }[],
): Promise<void> {
  const [main] = sources;
  if (!main) return;
  const files = [...sources, ...pluginFiles.map((plugin) => ({ ...plugin, source: main.source }))];
  const isInTeamFolder = (file: string): boolean =>
    config.workspaces !== undefined && file.startsWith(`${config.workspaces}/`);
  // Every member can act as the team's account, so that account's own files aren't safe either.
  const sharedAccount = config.account === loginName();
  const [risk] = files
    .filter(({ file, source }) => source !== 'path' && source !== 'team' && !isInTeamFolder(file))
    .flatMap(({ file }) => [file, attempt(() => realpathSync(file)) ?? file])
    .flatMap((path) => otherWriter(path, sharedAccount) ?? []);
  const content = files.map(({ file, text }) => [file, text]);
  if (risk === undefined || (await wasTrusted(content))) return;
  await ui.confirm(
    `${main.file} runs commands as you, and ${risk}. Read it first${main.text.includes('<%') ? '' : ' (teamux up --dry-run shows what it does)'}. Trust it as it is now?`,
  );
  await rememberAsTrusted(content);
}

/**
 * Like `loadWorkspace`, but if the file's ERB needs Ruby, this checks trust and then runs Ruby on
 * it.
 */
export async function loadWorkspaceWithRuby(
  context: Context,
  located: LocatedWorkspace,
  options: LoadOptions = {},
): Promise<LoadedWorkspace> {
  try {
    return loadWorkspace(context.config, located, options);
  } catch (error) {
    if (!(error instanceof NeedsRuby)) throw error;
    const { findRuby, renderErb } = await import('./read/ruby.js');
    const ruby = findRuby(error);
    await requireTrust(context, [{ ...located, text: error.text }], []);
    const { parameters = new Parameters() } = options;
    const rendered = { from: error.text, text: await renderErb(ruby, located.file, error.text, parameters) };
    const loaded = loadWorkspace(context.config, located, { ...options, rendered });
    if (parameters.symbolic)
      loaded.warnings.push(
        `${located.file} holds Ruby, so the result is what that Ruby gave just now, with no parameters.`,
      );
    return loaded;
  }
}
